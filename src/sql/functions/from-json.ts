/** from_json. A value that does not fit costs its field of a struct, but the whole of an array or map. */
import { toInteger } from '../../values/numbers.js';
import { isScalar, type DataType, type ScalarType } from '../../values/types.js';
import { ArrayValue, Numeral, ObjectValue, TypedValue, type Value } from '../../values/value.js';
import { bytesField, decimalField, finished, floatField, timeField, type RecordOptions } from './record-fields.js';
import { bareText, firstValue } from './spark-json.js';
import { clockText } from './spark-times.js';

const BASE64 = /^(?:\s*[A-Za-z\d+/]{4})*\s*(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?\s*$/;

export function fromJson(json: string, options: RecordOptions): string | null {
  if (/^[ \t\r\n]*$/.test(json)) return null;
  const { type, corruptField } = options;
  let root = firstValue(json, { allowSingleQuotes: true, allowNonNumericNumbers: true });
  if (root === undefined) return finished(null, json, 'This is not valid JSON', options);
  if (type.kind === 'array' && type.element.kind === 'struct' && root instanceof ObjectValue)
    root = new ArrayValue([root]);
  const wanted =
    type.kind === 'struct' ? { ...type, fields: type.fields.filter(({ name }) => name !== corruptField) } : type;
  const reader = new Reader(options);
  const value = root === null ? undefined : reader.read(root, wanted);
  const fits = value !== undefined && !reader.hasLostField;
  return finished(value ?? null, json, fits ? undefined : 'This does not fit the schema of from_json', options);
}

class Reader {
  hasLostField = false;

  constructor(private readonly options: RecordOptions) {}

  /** Undefined if it does not fit. */
  read(value: Value, type: DataType): Value | undefined {
    if (value === null) return null;
    if (isScalar(type)) return scalarText(value, type, this.options);
    if (type.kind === 'array') {
      const items = value instanceof ArrayValue ? this.all(value.items, type.element) : undefined;
      return items && new ArrayValue(items);
    }
    if (!(value instanceof ObjectValue)) return undefined;
    if (type.kind === 'map') {
      const values = this.all(value.values, type.value);
      return (
        values &&
        new ObjectValue(
          value.keys.map((key) => key.toWellFormed()),
          values,
        )
      );
    }
    const record = new ObjectValue();
    for (const field of type.fields) {
      // Of a repeated key, the last value that fits wins.
      let last: Value = null;
      for (let at = value.keys.indexOf(field.name); at >= 0; at = value.keys.indexOf(field.name, at + 1)) {
        const member = this.read(value.values[at]!, field.type);
        if (member === undefined) this.hasLostField = true;
        else last = member;
      }
      record.add(field.name, last);
    }
    return record;
  }

  private all(values: Value[], type: DataType): Value[] | undefined {
    const read = values.map((value) => this.read(value, type));
    return read.includes(undefined) ? undefined : (read as Value[]);
  }
}

function scalarText(value: NonNullable<Value>, type: ScalarType, options: RecordOptions): string | undefined {
  const text = typeof value === 'string' ? value : undefined;
  const digits = value instanceof Numeral ? value.text : undefined;
  switch (type.kind) {
    case 'string':
      return bareText(value).toWellFormed();
    case 'boolean':
      return typeof value === 'boolean' ? String(value) : undefined;
    case 'float':
    case 'double':
      if (value instanceof TypedValue) return value.text;
      if (digits !== undefined) return floatField(digits === '-0' ? '0' : digits, type.kind);
      return /^(?:NaN|[+-]INF|[+-]?Infinity)$/.test(text ?? '') ? text : undefined;
    case 'decimal':
      return decimalField(digits ?? text ?? '', type);
    case 'binary':
      return text !== undefined && BASE64.test(text) ? bytesField(Buffer.from(text, 'base64')) : undefined;
    case 'variant':
      return undefined;
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz':
      if (text !== undefined) return timeField(text, type.kind, options);
      return type.kind === 'timestamp' && /^-?\d{1,11}$/.test(digits ?? '')
        ? `${clockText(BigInt(digits!) * 1_000_000n)}Z`
        : undefined;
    default:
      return /^-?\d+$/.test(digits ?? '') ? toInteger(digits!, type.kind)?.toString() : undefined;
  }
}
