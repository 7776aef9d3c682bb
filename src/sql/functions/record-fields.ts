/** What from_json and from_csv share. Each gives JSON of exactly the wanted type, whose scalars are texts that DuckDB reads exactly. */
import { ConfigError } from '../../errors.js';
import { toUnscaled } from '../../values/numbers.js';
import type { DataType, ScalarType } from '../../values/types.js';
import { ObjectValue, toCompactJson, type Value } from '../../values/value.js';
import { NUMBER, rounded } from './spark-numbers.js';
import { clockText, readByPattern, readDay, readTime } from './spark-times.js';

export interface RecordOptions {
  type: DataType;
  failFast: boolean;
  /** The field that takes the whole text of a record that does not fit. */
  corruptField?: string;
  dateFormat?: string;
  timestampFormat?: string;
  timestampNTZFormat?: string;
}

/** The result for the record `text`. `fault` says what of it did not fit. */
export function finished(value: Value, text: string, fault: string | undefined, options: RecordOptions): string | null {
  if (fault !== undefined && options.failFast)
    throw new ConfigError(`${fault}: ${text.slice(0, 60)}. Remove the mode FAILFAST to get NULL.`);
  if (options.type.kind !== 'struct') return value === null ? null : toCompactJson(value);
  const record = value instanceof ObjectValue ? value : new ObjectValue();
  if (fault !== undefined && options.corruptField !== undefined) record.add(options.corruptField, text);
  return toCompactJson(record);
}

export function decimalField(text: string, { precision, scale }: ScalarType & { kind: 'decimal' }): string | undefined {
  const digits = text.replaceAll(',', '');
  if (!NUMBER.test(digits) || /e.?\d{4}/i.test(digits)) return undefined;
  const scaled = rounded(digits, String(scale), 'up');
  return toUnscaled(scaled, precision, scale) === undefined ? undefined : scaled;
}

/** A number past the range of its type is an infinity, which DuckDB would not read. */
export function floatField(digits: string, kind: 'float' | 'double'): string {
  const nearest = kind === 'float' ? Math.fround(Number(digits)) : Number(digits);
  return Math.abs(nearest) === Infinity ? String(nearest) : digits;
}

export function timeField(
  text: string,
  kind: 'date' | 'timestamp' | 'timestamp_ntz',
  options: RecordOptions,
): string | undefined {
  const pattern = {
    date: options.dateFormat,
    timestamp: options.timestampFormat,
    timestamp_ntz: options.timestampNTZFormat,
  }[kind];
  let clock: string | undefined;
  if (pattern !== undefined) {
    const micros = readByPattern(text, pattern, kind !== 'timestamp');
    clock = micros === undefined ? undefined : clockText(micros);
  } else if (kind === 'date') return readDay(text);
  // A time with a zone is no TIMESTAMP_NTZ.
  else if (kind === 'timestamp' || !/:[\d.]+\s*[^\d\s.:]/.test(text)) clock = readTime(text, false);
  return clock && (kind === 'date' ? clock.slice(0, 10) : kind === 'timestamp' ? `${clock}Z` : clock);
}

/** As text with escapes, which only a cast reads. */
export function bytesField(bytes: Buffer): string {
  return bytes.toString('hex').replace(/../g, '\\x$&');
}
