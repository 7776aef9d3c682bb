/** Tells from the log's statistics and partition values which files cannot hold a row that a filter wants. Pure. */
import { isIntegerText } from '../../values/numbers.js';
import { parseDate, parseTimestamp } from '../../values/time.js';
import { isFloating, isScalar, type ScalarType } from '../../values/types.js';
import { isNested, memberOf, textOf, type Value } from '../../values/value.js';
import type { AddFile } from '../protocol/actions.js';
import { storedName } from '../protocol/column-mapping.js';
import { fieldNamed, structAt, toDataType, type DeltaField } from '../protocol/schema-string.js';
import type { Snapshot } from '../protocol/snapshot.js';
import { exactStatsOf } from '../protocol/stats.js';
import { hasSoundStats } from '../write/format-stats.js';
import { partitionText } from './scan.js';

/** Integers, booleans, epoch days and epoch microseconds are bigints, and other numbers their nearest double. */
export type Key = bigint | number | string;

export type Operator = '=' | '<' | '<=' | '>' | '>=';

/** A path has the names of a column and of the struct fields below it. */
export type Filter =
  | { kind: 'and' | 'or'; parts: Filter[] }
  | { kind: 'null' | 'notNull'; path: string[] }
  | { kind: 'compare'; path: string[]; operator: Operator; key: Key };

export const ANY_ROW: Filter = { kind: 'and', parts: [] };

/** What the log says of one field in one file. */
interface Range {
  min: Key | undefined;
  max: Key | undefined;
  hasNull: boolean;
  hasValue: boolean;
  /** Its strings may go on past `max`. */
  isCut?: boolean;
  /** It may hold NaN, which is above every bound. */
  mayHoldNaN?: boolean;
}

const UNKNOWN: Range = { min: undefined, max: undefined, hasNull: true, hasValue: true };
/** Of a bound's size. Some writers give a decimal as a double, and a column of floats may have been widened. */
const SLACK = 1e-6;

export function mayMatch(table: Snapshot, add: AddFile, filter: Filter): boolean {
  let stats: Value | undefined;
  const rangeAt = (path: string[]): Range => {
    const fields = fieldsAt(table, path);
    const type = fields && toDataType(fields.at(-1)!.type, '');
    if (!type || !isScalar(type)) return UNKNOWN;
    if (table.partitionColumns.some((name) => name.toLowerCase() === path[0]!.toLowerCase()))
      return partitionRange(partitionText(table, path[0]!, add), type);
    const names = fields.map((field) => storedName(table, field));
    const range = statsRange((stats ??= exactStatsOf(add)), names, type);
    // Many writers leave NaN out of their bounds.
    return { ...range, mayHoldNaN: isFloating(type) && !hasSoundStats(add) };
  };
  const test = (each: Filter): boolean => {
    if ('parts' in each) return each.kind === 'and' ? each.parts.every(test) : each.parts.some(test);
    const range = rangeAt(each.path);
    if (each.kind === 'compare') return range.hasValue && mayHold(range, each.operator, each.key);
    return each.kind === 'null' ? range.hasNull : range.hasValue;
  };
  return test(filter);
}

function fieldsAt({ schema }: Snapshot, path: string[]): DeltaField[] | undefined {
  const fields: DeltaField[] = [];
  for (const name of path) {
    const field = fieldNamed(structAt(fields.at(-1)?.type ?? schema, [])?.fields ?? [], name);
    if (!field) return undefined;
    fields.push(field);
  }
  return fields;
}

function mayHold({ min, max, isCut, mayHoldNaN }: Range, operator: Operator, key: Key): boolean {
  // A double stands for the numbers around it too, so it cannot rule out an equal one.
  const isStrict = (operator === '<' || operator === '>') && typeof key !== 'number';
  const fromMin = typeof min === typeof key ? compare(key, min!) : 1;
  const goesOn = isCut && typeof max === 'string' && String(key).startsWith(max);
  const toMax = typeof max === typeof key && !goesOn ? compare(max!, key) : 1;
  const reaches = (distance: number): boolean => (isStrict ? distance > 0 : distance >= 0);
  if (operator === '=') return reaches(fromMin) && reaches(toMax);
  return operator.startsWith('<') ? reaches(fromMin) : reaches(toMax) || Boolean(mayHoldNaN);
}

function compare(a: Key, b: Key): number {
  if (typeof a === 'string') return Buffer.compare(Buffer.from(a), Buffer.from(b as string));
  return a < (b as number) ? -1 : a > (b as number) ? 1 : 0;
}

function partitionRange(text: string | null, type: ScalarType): Range {
  if (text === null) return { ...UNKNOWN, hasValue: false };
  return { min: keyOf(text, type, -1), max: keyOf(text, type, 1), hasNull: false, hasValue: true };
}

function statsRange(stats: Value, names: string[], type: ScalarType): Range {
  const textAt = (...path: string[]): string | undefined => {
    const value = path.reduce<Value | undefined>(memberOf, stats);
    return value === undefined || value === null || isNested(value) ? undefined : textOf(value);
  };
  const [min, max, nulls] = ['minValues', 'maxValues', 'nullCount'].map((key) => textAt(key, ...names));
  const range = {
    min: min === undefined ? undefined : keyOf(min, type, -1),
    max: max === undefined ? undefined : keyOf(max, type, 1),
    hasNull: nulls !== '0',
    hasValue: nulls === undefined || nulls !== textAt('numRecords'),
  };
  // A bound that was cut may end in half a character, or in one that was meant to be the greatest.
  if (type.kind === 'string') return { ...range, min: uncut(min), max: uncut(max), isCut: true };
  // Writers cut a time down to its millisecond.
  return type.kind.startsWith('timestamp') && typeof range.max === 'bigint'
    ? { ...range, max: range.max + 999n }
    : range;
}

function uncut(bound: string | undefined): string | undefined {
  return bound?.toWellFormed().replace(/\ufffd.*/s, '');
}

/** `side` is the way in which an inexact key gives room. Undefined for text that is no value of the type. */
function keyOf(text: string, { kind }: ScalarType, side: -1 | 1): Key | undefined {
  switch (kind) {
    case 'string':
      return text;
    case 'boolean':
      return /^(?:true|false)$/i.test(text) ? BigInt(text.length === 4) : undefined;
    case 'byte':
    case 'short':
    case 'integer':
    case 'long':
      return isIntegerText(text) ? BigInt(text) : undefined;
    case 'float':
    case 'double':
    case 'decimal': {
      const number = text.trim() === '' ? NaN : Number(text);
      return Number.isFinite(number) ? number + side * (Math.abs(number) * SLACK + 2 ** -149) : undefined;
    }
    case 'date': {
      const days = parseDate(text);
      return days === undefined ? undefined : BigInt(days);
    }
    case 'timestamp':
    case 'timestamp_ntz':
      return parseTimestamp(text, 'UTC');
    default:
      return undefined;
  }
}
