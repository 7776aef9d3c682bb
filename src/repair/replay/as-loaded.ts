/** Turns stored and rescued values back into what the reader would have given for them. Pure. */
import { ConfigError } from '../../errors.js';
import { READ_TEXT, type Notation } from '../../schema/decode/notation.js';
import { isBase64 } from '../../schema/fit/fit-scalar.js';
import type { SchemaRules } from '../../schema/rules.js';
import { findField, isScalarNode, scalarTypeOf, type SourceNode } from '../../schema/tree.js';
import { JsonProblem, parseDocuments } from '../../values/json-parser.js';
import { isNumberText } from '../../values/numbers.js';
import { formatPath, isNumeric, sameType } from '../../values/types.js';
import {
  ArrayValue,
  isNested,
  Numeral,
  ObjectValue,
  TypedValue,
  withChildren,
  type Value,
} from '../../values/value.js';
import type { CellReader } from './cell-readers.js';
import type { NotationAt } from './notations.js';
import type { RescueHistory } from './rescue-history.js';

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
    private readonly notationAt: NotationAt,
    private readonly cells: CellReader,
    private readonly history: RescueHistory,
  ) {}

  /** `node` is the value's new place, and `path` leads to it from the record. */
  stored(node: SourceNode | undefined, value: Value, path: string[] = []): Value {
    if (value instanceof TypedValue) return this.storedScalar(node, value, path);
    // What a variant held is whole as it is.
    if (isNested(value) && value.source !== undefined) return value;
    if (value instanceof ArrayValue)
      return value.map((item) => this.stored(childOf(node, undefined, this.rules), item, [...path, 'element']));
    if (!(value instanceof ObjectValue)) return value;
    const object = new ObjectValue();
    value.keys.forEach((key, at) => {
      const child = this.stored(childOf(node, key, this.rules), value.values[at]!, [...path, key]);
      // A struct has NULL for each field that its record lacked.
      if (child !== null || value.constructor !== ObjectValue) object.add(key, child);
    });
    return object;
  }

  /** Rescued values are as they were written. Only a text with no type of its own has lost its reading. */
  rescued(value: Value, path: string[]): Value {
    if (typeof value === 'string') return this.rescuedText(value, path);
    if (!isNested(value)) return value;
    return withChildren(value, (child, at) =>
      this.rescued(child, [...path, value instanceof ArrayValue ? 'element' : value.keys[at]!]),
    );
  }

  private rescuedText(text: string, path: string[]): Value {
    const notation = this.notationAt(path, text);
    const kind = notation === 'typed' ? this.history.bytesOrText(path) : undefined;
    if (kind === 'string' || (kind === 'binary' && isBase64(text))) return new TypedValue({ kind }, text);
    return this.read('rescued', notation, text, path) ?? text;
  }

  private storedScalar(node: SourceNode | undefined, value: TypedValue, path: string[]): Value {
    const { type, text } = value;
    if (node && isScalarNode(node) && sameType(scalarTypeOf(node), type)) return value;
    const notation = this.notationAt(path, type.kind === 'string' ? text : undefined);
    if (notation === 'typed' && node?.kind === 'binary') {
      if (type.kind === 'string') refuseBase64(text, path);
      return value;
    }
    if (type.kind === 'string')
      return this.opened(node, notation, text) ?? this.read('kept', notation, text, path) ?? text;
    if (type.kind === 'boolean') return this.read('kept', notation, text, path) ?? value;
    if (!isNumeric(type.kind) || notation === 'typed') return value;
    const digits = type.kind === 'float' || type.kind === 'double' ? ownDigits(text, type.kind) : text;
    return this.read('number', notation, digits, path) ?? (isNumberText(digits) ? new Numeral(digits) : digits);
  }

  /** Undefined in a notation whose values have types of their own. */
  private read(held: keyof CellReader, notation: Notation, text: string, path: string[]): Value | undefined {
    if (notation === 'cell') return this.cells[held](text, path[0]!);
    return notation === 'element' || notation === 'folder' ? READ_TEXT[notation](text) : undefined;
  }

  /** The nested value whose JSON a STRING column held, if the new type takes one. */
  private opened(node: SourceNode | undefined, notation: Notation, text: string): Value | undefined {
    // XML has no JSON: its nested types take plain text as it is.
    if (!node || (isScalarNode(node) && node.kind !== 'variant') || notation === 'element') return undefined;
    const parsed = parseDocuments(text);
    const only = parsed instanceof JsonProblem || parsed.length !== 1 ? null : parsed[0]!;
    return isNested(only) ? only : undefined;
  }
}

/** A row does not say which release loaded it, so such text may be bytes as well as their letters. */
function refuseBase64(text: string, path: string[]): void {
  if (text === '' || !isBase64(text)) return;
  throw new ConfigError(
    `${formatPath(path)} holds "${text.slice(0, 40)}", which may be text, or bytes that Landfall 0.4 or earlier stored as base64. ` +
      'replay cannot tell which, so nothing was changed. Take the BINARY hint back, or run `landfall reset` to empty the table and load it anew.',
  );
}

/** An integer fits a FLOAT or DOUBLE only if it is held exactly, so its every digit is known. */
function ownDigits(shortest: string, kind: 'float' | 'double'): string {
  const number = kind === 'float' ? Math.fround(Number(shortest)) : Number(shortest);
  const digits = shortest.replace(/e.*|\D/g, '').replace(/0+$/, '');
  const isLongInteger = Number.isInteger(number) && Math.abs(number) < 1e38 && digits.length > SURE_DIGITS[kind];
  return isLongInteger ? BigInt(number).toString() : shortest;
}
