/** DynamoDB's JSON, in which every attribute is an object such as `{"N": "7"}`. */
import { isNumberText } from '../../values/numbers.js';
import {
  ArrayValue,
  isNested,
  Numeral,
  ObjectValue,
  RefusedValue,
  withChildren,
  type Value,
} from '../../values/value.js';
import { bytesOf } from './base64.js';

/** Undefined for a payload that the type cannot have. */
type Reader = (payload: Value) => Value | undefined;

const text: Reader = (payload) => (typeof payload === 'string' ? payload : undefined);
const number: Reader = (payload) =>
  typeof payload === 'string' && isNumberText(payload) ? new Numeral(payload) : undefined;
const setOf =
  (read: Reader): Reader =>
  (payload) => {
    const items = payload instanceof ArrayValue ? payload.items.map(read) : [undefined];
    return items.includes(undefined) ? undefined : new ArrayValue(items as Value[]);
  };

const READERS = new Map<string, Reader>([
  ['S', text],
  ['N', number],
  ['B', bytesOf],
  ['BOOL', (payload) => (typeof payload === 'boolean' ? payload : undefined)],
  ['NULL', (payload) => (payload === true ? null : undefined)],
  ['SS', setOf(text)],
  ['NS', setOf(number)],
  ['BS', setOf(bytesOf)],
  ['L', (payload) => (payload instanceof ArrayValue ? withChildren(payload, attribute) : undefined)],
  ['M', (payload) => (payload instanceof ObjectValue ? withChildren(payload, attribute) : undefined)],
]);

export function isDynamoType(key: string): boolean {
  return READERS.has(key);
}

/** The attributes of `Item` become the record's own fields. Streams and incremental exports keep their outer fields. */
export function plainItem(record: ObjectValue): ObjectValue {
  const plain = new ObjectValue();
  record.keys.forEach((key, at) => {
    const value = record.values[at]!;
    if (key === 'Item' && isItem(value))
      value.keys.forEach((name, place) => plain.add(name, attribute(value.values[place]!)));
    else plain.add(key, outsideItem(value));
  });
  return plain;
}

/** An object whose only attribute is named like a type, as in `{"S": {"N": "1"}}`, is no wrapper. */
function isItem(value: Value): value is ObjectValue {
  return value instanceof ObjectValue && !isWrapper(value);
}

export function isWrapper(value: Value): value is ObjectValue {
  if (!(value instanceof ObjectValue) || value.keys.length !== 1 || !READERS.has(value.keys[0]!)) return false;
  const [payload] = value.values;
  if (!(payload instanceof ObjectValue)) return true;
  return value.keys[0] === 'M' && payload.values.every((each) => each instanceof ObjectValue);
}

function outsideItem(value: Value): Value {
  if (isWrapper(value)) return attribute(value);
  return isNested(value) ? withChildren(value, outsideItem) : value;
}

function attribute(value: Value): Value {
  if (value === null) return null;
  const plain =
    value instanceof ObjectValue && value.keys.length === 1
      ? READERS.get(value.keys[0]!)?.(value.values[0]!)
      : undefined;
  return plain === undefined ? new RefusedValue(value, 'bad type wrapper') : plain;
}
