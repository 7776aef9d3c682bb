/** Turns stored and rescued values back into what the reader would have given for them. Pure. */
import type { SchemaRules } from '../../schema/rules.js';
import { findField, isScalarNode, scalarTypeOf, type SourceNode } from '../../schema/tree.js';
import { JsonProblem, parseDocuments } from '../../values/json-parser.js';
import { isNumberText } from '../../values/numbers.js';
import { isNumeric, sameType } from '../../values/types.js';
import { ArrayValue, isNested, Numeral, ObjectValue, TypedValue, type Value } from '../../values/value.js';
import type { CellReader } from './cell-readers.js';

/** More digits than these, and a whole number's shortest text is not the one that it was read from. */
const SURE_DIGITS = { float: 6, double: 15 };

/** What an object's entry, or with no key an array's element, goes to. */
export function childOf(
  node: SourceNode | undefined,
  key: string | undefined,
  rules: SchemaRules,
): SourceNode | undefined {
  if (key === undefined) return node?.kind === 'array' ? node.element : undefined;
  if (node?.kind === 'map') return node.value;
  return node?.kind === 'struct' ? findField(node, key, rules.caseSensitive)?.node : undefined;
}

export class AsLoaded {
  constructor(
    private readonly rules: SchemaRules,
    /** Only for a format whose text has no types, such as CSV. */
    private readonly cells: CellReader | undefined,
  ) {}

  /** `node` is the value's new place, and `field` the record's field that it lies in. */
  stored(node: SourceNode | undefined, value: Value, field?: string): Value {
    if (value instanceof TypedValue) return this.storedScalar(node, value, field!);
    // What a variant held is whole as it is.
    if (isNested(value) && value.source !== undefined) return value;
    if (value instanceof ArrayValue)
      return value.map((item) => this.stored(childOf(node, undefined, this.rules), item, field));
    if (!(value instanceof ObjectValue)) return value;
    const object = new ObjectValue();
    value.keys.forEach((key, at) => {
      const child = this.stored(childOf(node, key, this.rules), value.values[at]!, field ?? key);
      // A struct has NULL for each field that its record lacked.
      if (child !== null || value.constructor !== ObjectValue) object.add(key, child);
    });
    return object;
  }

  /** Rescued values are as they were written. Only a cell of text has lost its reading. */
  rescued(value: Value, field: string): Value {
    if (!this.cells) return value;
    if (typeof value === 'string') return this.cells.rescued(value, field);
    if (!isNested(value)) return value;
    const each = (children: Value[]): Value[] => children.map((child) => this.rescued(child, field));
    return value instanceof ArrayValue
      ? new ArrayValue(each(value.items))
      : new ObjectValue(value.keys, each(value.values));
  }

  private storedScalar(node: SourceNode | undefined, value: TypedValue, field: string): Value {
    const { type, text } = value;
    if (node && isScalarNode(node) && sameType(scalarTypeOf(node), type)) return value;
    if (type.kind === 'string') return this.opened(node, text) ?? this.cells?.kept(text, field) ?? text;
    if (type.kind === 'boolean' && this.cells) return this.cells.kept(text, field);
    if (!isNumeric(type.kind) || this.rules.typedFormat) return value;
    const digits = type.kind === 'float' || type.kind === 'double' ? ownDigits(text, type.kind) : text;
    return this.cells?.number(digits, field) ?? (isNumberText(digits) ? new Numeral(digits) : digits);
  }

  /** The nested value whose JSON a STRING column held, if the new type takes one. */
  private opened(node: SourceNode | undefined, text: string): Value | undefined {
    // XML has no JSON: its nested types take plain text as it is.
    if (!node || (isScalarNode(node) && node.kind !== 'variant') || this.rules.valueTag !== undefined) return undefined;
    const parsed = parseDocuments(text);
    const only = parsed instanceof JsonProblem || parsed.length !== 1 ? null : parsed[0]!;
    return isNested(only) ? only : undefined;
  }
}

/** An integer fits a FLOAT or DOUBLE only if it is held exactly, so its every digit is known. */
function ownDigits(shortest: string, kind: 'float' | 'double'): string {
  const number = kind === 'float' ? Math.fround(Number(shortest)) : Number(shortest);
  const digits = shortest.replace(/e.*|\D/g, '').replace(/0+$/, '');
  const isLongInteger = Number.isInteger(number) && Math.abs(number) < 1e38 && digits.length > SURE_DIGITS[kind];
  return isLongInteger ? BigInt(number).toString() : shortest;
}
