/** JSON functions with Spark's and Synapse's meaning. DuckDB's own match names exactly, round numbers and cast silently. */
import { ConfigError } from '../../errors.js';
import { fitScalar } from '../../schema/fit/fit-scalar.js';
import { JsonProblem, parseDocuments } from '../../values/json-parser.js';
import { toInteger, toUnscaled } from '../../values/numbers.js';
import { isScalar, type DataType, type ScalarType } from '../../values/types.js';
import { ArrayValue, isNested, Numeral, ObjectValue, toCompactJson, type Value } from '../../values/value.js';
import { follow, plainText, textAt, type JsonPath } from './json-path.js';
import { readDecimal, rounded } from './spark-numbers.js';
import { clockText, readByPattern, readDay, readTime } from './spark-times.js';

/** Undefined for anything but one valid document. A byte-order mark before it is no part of it. */
function parsed(json: string): Value | undefined {
  const documents = parseDocuments(json.replace(/^\uFEFF/, ''));
  return documents instanceof JsonProblem || documents.length !== 1 ? undefined : documents[0];
}

function malformed(json: string): never {
  throw new ConfigError(`This is not valid JSON: ${json.slice(0, 60)}`);
}

export function jsonAt(json: string, path: JsonPath): string | null {
  const root = parsed(json);
  return root === undefined ? (path.strict ? malformed(json) : null) : textAt(root, path);
}

/** OPENJSON's rows, each as its key, value, type code and JSON. */
export function jsonEntries(json: string, { steps, strict, wholeObject }: JsonPath & { wholeObject: boolean }): string {
  const root = parsed(json);
  const value = follow(root === undefined ? malformed(json) : root, steps) ?? null;
  if (!isNested(value) && strict) throw new ConfigError('The strict path of OPENJSON found no array or object.');
  const row = (key: string | number, item: Value): unknown[] => [
    String(key),
    plainText(item),
    String(typeCode(item)),
    toCompactJson(item),
  ];
  if (value instanceof ArrayValue) return JSON.stringify(value.items.map((item, at) => row(at, item)));
  if (!(value instanceof ObjectValue)) return '[]';
  return JSON.stringify(wholeObject ? [row('', value)] : value.keys.map((key, at) => row(key, value.values[at]!)));
}

function typeCode(value: Value): number {
  return [
    value === null,
    typeof value === 'string',
    value instanceof Numeral,
    typeof value === 'boolean',
    value instanceof ArrayValue,
    true,
  ].indexOf(true);
}

export interface JsonOptions {
  type: DataType;
  failFast: boolean;
  dateFormat: string | undefined;
  timestampFormat: string | undefined;
}

/** from_json: JSON that has exactly this type, with null for what does not fit. */
export function jsonAs(json: string, options: JsonOptions): string | null {
  const { type, failFast } = options;
  const conform = (value: Value, wanted: DataType): Value => {
    if (value === null) return null;
    if (wanted.kind === 'struct' && value instanceof ObjectValue) {
      const values = wanted.fields.map((field) =>
        conform(value.values[value.keys.lastIndexOf(field.name)] ?? null, field.type),
      );
      return new ObjectValue(
        wanted.fields.map(({ name }) => name),
        values,
      );
    }
    if (wanted.kind === 'array' && value instanceof ArrayValue)
      return new ArrayValue(value.items.map((item) => conform(item, wanted.element)));
    if (wanted.kind === 'map' && value instanceof ObjectValue)
      return new ObjectValue(
        value.keys,
        value.values.map((item) => conform(item, wanted.value)),
      );
    // As text, a number reaches DuckDB with all its digits.
    const text = isScalar(wanted) ? scalarText(value, wanted, options) : undefined;
    if (text !== undefined) return text;
    if (failFast)
      throw new ConfigError(`The value ${toCompactJson(value).slice(0, 60)} does not fit the schema of from_json.`);
    return null;
  };
  let root = parsed(json);
  if (root === undefined) return failFast ? malformed(json) : type.kind === 'struct' ? '{}' : null;
  if (type.kind === 'array' && type.element.kind === 'struct' && root instanceof ObjectValue)
    root = new ArrayValue([root]);
  const conformed = conform(root, type);
  return conformed === null && root !== null && type.kind === 'struct' ? '{}' : toCompactJson(conformed);
}

/** As Spark's reader takes a value, in the text that DuckDB reads as the same. Undefined if it does not fit. */
function scalarText(
  value: NonNullable<Value>,
  type: ScalarType,
  { dateFormat, timestampFormat }: JsonOptions,
): string | undefined {
  const [text, digits] = [
    typeof value === 'string' ? value : undefined,
    value instanceof Numeral ? value.text : undefined,
  ];
  const byPattern = (pattern: string): string | undefined => {
    const micros = readByPattern(text!, pattern);
    return micros === undefined ? undefined : clockText(micros);
  };
  switch (type.kind) {
    case 'string':
      return plainText(value)!;
    case 'boolean':
      return typeof value === 'boolean' ? String(value) : undefined;
    case 'float':
    case 'double':
      return digits ?? (/^(?:NaN|[+-]?(?:INF|Infinity))$/.test(text ?? '') ? text : undefined);
    case 'decimal': {
      const number = digits ?? readDecimal(text?.replaceAll(',', '') ?? '');
      const scaled =
        number === undefined || /e.?\d{4}/i.test(number) ? undefined : rounded(number, String(type.scale), 'up');
      return scaled !== undefined && toUnscaled(scaled, type.precision, type.scale) !== undefined ? scaled : undefined;
    }
    case 'binary':
      return text === undefined || fitScalar(type, text, { timeZone: 'UTC' }) === undefined
        ? undefined
        : Buffer.from(text, 'base64').toString('hex').replace(/../g, '\\x$&');
    case 'variant':
      return undefined;
    case 'date':
      return text === undefined ? undefined : dateFormat ? byPattern(dateFormat)?.slice(0, 10) : readDay(text);
    case 'timestamp':
    case 'timestamp_ntz': {
      const isInstant = type.kind === 'timestamp';
      const seconds =
        isInstant && /^-?\d{1,11}$/.test(digits ?? '') ? clockText(BigInt(digits!) * 1_000_000n) : undefined;
      const clock =
        text === undefined
          ? seconds
          : isInstant && timestampFormat
            ? byPattern(timestampFormat)
            : readTime(text, !isInstant);
      return clock && (isInstant ? `${clock}Z` : clock);
    }
    default:
      return digits !== undefined && /^-?\d+$/.test(digits) && toInteger(digits, type.kind) !== undefined
        ? digits
        : undefined;
  }
}

/** One column of json_tuple. */
export function jsonMember(json: string, key: string): string | null {
  return jsonAt(json, { steps: [{ key }], want: 'any' });
}

export function jsonKeys(json: string): string | undefined {
  const root = parsed(json);
  return root instanceof ObjectValue ? JSON.stringify(root.keys) : undefined;
}

export function jsonLength(json: string): string | undefined {
  const root = parsed(json);
  return root instanceof ArrayValue ? String(root.items.length) : undefined;
}
