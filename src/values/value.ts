/** Records as they were written: numbers keep their text, objects keep the order and the repeats of their keys. */

import type { ScalarType } from './types.js';

/** Text with no type of its own, such as a CSV cell: it is a number, boolean or time if it reads as one. */
export class TextValue {
  constructor(
    /** What a STRING column takes, and what is rescued. */
    readonly text: string,
    /** What the other types read: trimmed, say, or with a point for a decimal comma. */
    readonly reading: string = text,
    /** The reading may fill a column that has its type already, but a new column stays text. */
    readonly inDoubt: boolean = false,
  ) {}
}

/** A value whose type the file declares. */
export class TypedValue {
  constructor(
    readonly type: ScalarType,
    /** A number in JSON's syntax, or NaN, Infinity or -Infinity; true or false; an ISO 8601 date or time; base64. */
    readonly text: string,
  ) {}
}

export class Numeral {
  /** A number in JSON's syntax. */
  constructor(readonly text: string) {}
}

export class ObjectValue {
  constructor(
    readonly keys: string[] = [],
    readonly values: Value[] = [],
    /** The JSON it was parsed from, so that its escapes survive. */
    readonly source?: string,
  ) {}

  add(key: string, value: Value): void {
    this.keys.push(key);
    this.values.push(value);
  }
}

/** An object whose keys are data. They are the text of values of `keyType`. */
export class MapValue extends ObjectValue {
  constructor(
    readonly keyType: ScalarType,
    keys: string[],
    values: Value[],
  ) {
    super(keys, values);
  }
}

export class ArrayValue {
  constructor(
    readonly items: Value[],
    readonly source?: string,
  ) {}

  /** The same array with other items in the same places. */
  map(change: (item: Value, position: number) => Value): ArrayValue {
    return new ArrayValue(this.items.map(change));
  }
}

/** The entries of an object that is exploded by key. They go the way of an array's elements. */
export class EntriesValue extends ArrayValue {
  constructor(
    readonly keys: string[],
    items: Value[],
  ) {
    super(items);
  }

  override map(change: (item: Value, position: number) => Value): EntriesValue {
    return new EntriesValue(this.keys, this.items.map(change));
  }
}

/** A value that is not what the config says its place holds. It shows no type, and is rescued as it was written. */
export class RefusedValue extends TextValue {
  constructor(
    readonly written: Value,
    readonly reason: 'not JSON' | 'bad type wrapper' | 'type mismatch',
  ) {
    super(written === null || isNested(written) ? toCompactJson(written) : textOf(written), '', true);
  }
}

export type ScalarValue = boolean | string | Numeral | TextValue | TypedValue;
export type Value = null | ScalarValue | ObjectValue | ArrayValue;

export function isNested(value: Value): value is ObjectValue | ArrayValue {
  return value instanceof ObjectValue || value instanceof ArrayValue;
}

export function textOf(value: ScalarValue): string {
  return typeof value === 'object' ? value.text : String(value);
}

export function childrenOf(value: ObjectValue | ArrayValue): Value[] {
  return value instanceof ObjectValue ? value.values : value.items;
}

/** Undefined unless the value is an object with this key. */
export function memberOf(value: Value | undefined, key: string): Value | undefined {
  return value instanceof ObjectValue ? value.values[value.keys.indexOf(key)] : undefined;
}

/** The value with each child changed. If none changes it is the same value, which keeps its source. */
export function withChildren(
  value: ObjectValue | ArrayValue,
  change: (child: Value, position: number) => Value,
): ObjectValue | ArrayValue {
  const before = childrenOf(value);
  const after = before.map(change);
  if (after.every((child, at) => child === before[at])) return value;
  if (value instanceof ArrayValue) return value.map((_, at) => after[at]!);
  return value instanceof MapValue
    ? new MapValue(value.keyType, value.keys, after)
    : new ObjectValue(value.keys, after);
}

/** True for null, and for objects and arrays with nothing but such values inside. */
export function isVacant(value: Value): boolean {
  return value === null || (isNested(value) && childrenOf(value).every(isVacant));
}

/** The types whose values JSON writes without quotes, NaN and the infinities apart. */
const BARE_KINDS = /^(?:byte|short|integer|long|float|double|decimal|boolean)$/;

export function toCompactJson(value: Value): string {
  if (value instanceof Numeral) return value.text;
  if (value instanceof RefusedValue) return toCompactJson(value.written);
  if (value instanceof TypedValue && BARE_KINDS.test(value.type.kind) && !/N|I/.test(value.text)) return value.text;
  if (value instanceof TypedValue || value instanceof TextValue) return JSON.stringify(value.text);
  if (!isNested(value)) return JSON.stringify(value);
  if (value.source !== undefined) return withoutWhitespace(value.source);
  if (value instanceof ArrayValue) return `[${value.items.map(toCompactJson).join(',')}]`;
  return `{${value.keys.map((key, at) => `${JSON.stringify(key)}:${toCompactJson(value.values[at]!)}`).join(',')}}`;
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const SPACE = 0x20;

function withoutWhitespace(json: string): string {
  let compact = '';
  let runStart = 0;
  let inString = false;
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) inString = !inString;
    else if (code === BACKSLASH) at++;
    else if (code <= SPACE && !inString) {
      compact += json.slice(runStart, at);
      runStart = at + 1;
    }
  }
  return compact + json.slice(runStart);
}
