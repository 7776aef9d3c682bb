/**
 * The format of the rescued data column: a JSON object with each rescued value under its source path, as it was written,
 * and last `_file_path`. For a record that cannot be parsed, it has `_corrupt_record` and `_line` in place of values.
 */
import { JsonProblem, parseDocuments } from '../../values/json-parser.js';
import { ArrayValue, Numeral, ObjectValue, toCompactJson, type Value } from '../../values/value.js';

const FILE_PATH = '_file_path';
const CORRUPT_KEYS = ['_corrupt_record', '_line'];

export function rescuedText(rescued: ObjectValue, filePath: Value): string {
  const { keys, values } = rescued.keys.includes(FILE_PATH) ? withDistinctKeys(rescued, [FILE_PATH]) : rescued;
  return toCompactJson(new ObjectValue([...keys, FILE_PATH], [...values, filePath]));
}

/** The way back from `rescuedText`. Undefined if the text is no JSON object. */
export function parseRescued(text: string): { values: ObjectValue; filePath: Value } | undefined {
  const parsed = parseDocuments(text);
  const object = parsed instanceof JsonProblem ? undefined : parsed[0];
  if (!(object instanceof ObjectValue)) return undefined;
  const at = object.keys.lastIndexOf(FILE_PATH);
  const without = <T>(list: T[]): T[] => list.filter((_, place) => place !== at);
  const keys = without(object.keys).map((key) => (key === `${FILE_PATH}#2` ? FILE_PATH : key));
  return { values: new ObjectValue(keys, without(object.values)), filePath: object.values[at] ?? null };
}

export function corruptRecord(text: string, line: number): ObjectValue {
  return new ObjectValue([...CORRUPT_KEYS], [text, new Numeral(String(line))]);
}

export function isCorruptRecord({ keys }: ObjectValue): boolean {
  return keys.length === CORRUPT_KEYS.length && CORRUPT_KEYS.every((key, at) => keys[at] === key);
}

/** A regular expression for the end of every text that `rescuedText` gives. */
export const RESCUED_ENDING = `,"${FILE_PATH}":"(?:[^"\\\\]|\\\\.)*"\\}$`;

/** Adds an array's rescued element at its own position. Null holds the place of each earlier element that fitted. */
export function withElement(rescued: ArrayValue | null, position: number, element: Value): ArrayValue {
  const array = rescued ?? new ArrayValue([]);
  while (array.items.length < position) array.items.push(null);
  array.items.push(element);
  return array;
}

/** JSON parsers keep one of two equal keys, so a repeat becomes `key#2`. */
export function withDistinctKeys(object: ObjectValue, reserved: readonly string[] = []): ObjectValue {
  const uses = new Map(reserved.map((key) => [key, 1]));
  const keys = object.keys.map((key) => {
    let distinct = key;
    while (uses.has(distinct)) {
      uses.set(key, uses.get(key)! + 1);
      distinct = `${key}#${uses.get(key)}`;
    }
    uses.set(distinct, 1);
    return distinct;
  });
  return new ObjectValue(keys, object.values);
}

/** The way back from `withDistinctKeys`. `isField` tells a key that has its `#2` from the source. */
export function withRepeatedKeys(object: ObjectValue, isField: (key: string) => boolean): ObjectValue {
  const keys = object.keys.map((key, at) => {
    const bare = key.replace(/#\d+$/, '');
    return bare !== key && object.keys.slice(0, at).includes(bare) && !isField(key) ? bare : key;
  });
  return new ObjectValue(keys, object.values);
}
