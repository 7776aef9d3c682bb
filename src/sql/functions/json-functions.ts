/** The JSON functions of Synapse, and the colon paths of Databricks. DuckDB's own match names exactly, and round numbers. */
import { ConfigError } from '../../errors.js';
import { JsonProblem, parseDocuments } from '../../values/json-parser.js';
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
