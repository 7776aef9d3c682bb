/** JSON functions with Spark's and Synapse's meaning. DuckDB's own match names exactly, round numbers and cast silently. */
import { ConfigError } from '../../errors.js';
import { fitScalar } from '../../schema/fit-scalar.js';
import { JsonProblem, parseDocuments } from '../../values/json-parser.js';
import { isScalar, type DataType } from '../../values/types.js';
import { ArrayValue, isNested, Numeral, ObjectValue, toCompactJson, type Value } from '../../values/value.js';
import { follow, plainText, textAt, type JsonPath } from './json-path.js';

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

/** from_json: JSON that has exactly this type, with null for what does not fit. */
export function jsonAs(json: string, { type, failFast }: { type: DataType; failFast: boolean }): string | null {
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
    if (isScalar(wanted) && fitScalar(wanted, value, { timeZone: 'UTC' }) !== undefined) return plainText(value);
    if (wanted.kind === 'float' && value instanceof Numeral) return value.text;
    if (failFast)
      throw new ConfigError(`The value ${toCompactJson(value).slice(0, 60)} does not fit the schema of from_json.`);
    return null;
  };
  let root = parsed(json);
  if (root === undefined) return failFast ? malformed(json) : type.kind === 'struct' ? '{}' : null;
  if (type.kind === 'array' && type.element.kind === 'struct' && root instanceof ObjectValue)
    root = new ArrayValue([root]);
  return toCompactJson(conform(root, type));
}

/** Spark's to_json leaves out fields that are null. */
export function withoutNulls(json: string): string {
  const strip = (value: Value): Value => {
    if (value instanceof ArrayValue) return new ArrayValue(value.items.map(strip));
    if (!(value instanceof ObjectValue)) return value;
    return new ObjectValue(
      value.keys.filter((_, at) => value.values[at] !== null),
      value.values.filter((item) => item !== null).map(strip),
    );
  };
  const root = parsed(json);
  return root === undefined ? json : toCompactJson(strip(root));
}
