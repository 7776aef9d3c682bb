/** SQL between a partition column's values and their text in Delta's log. */
import { ConfigError } from '../errors.js';
import { formatType, isScalar, type Column, type DataType } from '../values/types.js';
import { duckType, quoteIdentifier, quoteString } from './sql.js';

export interface PartitionLimit {
  /** A condition that is true for a value that Delta's log cannot carry. */
  exceeded: string;
  /** Such a value, in words. */
  what: string;
}

/** Undefined for a type whose every value can be a partition value. `value` is SQL of that type. */
export function partitionLimit(value: string, type: DataType): PartitionLimit | undefined {
  switch (type.kind) {
    // Readers take an empty partition value as NULL.
    case 'string':
      return { exceeded: `${value} = ''`, what: 'an empty string' };
    case 'binary':
      return {
        exceeded: `(${value} IS NOT NULL AND coalesce(TRY(decode(${value})), '') = '')`,
        what: 'bytes that are empty or not UTF-8 text',
      };
    // One year of five digits makes Delta's kernel refuse the whole table.
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz': {
      const start = (day: string): string => `CAST('${day} 00:00:00+00' AS ${duckType(type)})`;
      return {
        exceeded: `(${value} < ${start('0001-01-01')} OR ${value} >= ${start('10000-01-01')})`,
        what: 'a time outside the years 0001 to 9999',
      };
    }
    default:
      return undefined;
  }
}

/** An empty value gives NULL. Any other that the log cannot carry fails the query, so callers must set those aside first. */
export function toPartitionText(column: Column): string {
  const value = quoteIdentifier(column.name);
  const text = uncheckedText(column);
  const limit = partitionLimit(value, column.type);
  if (!limit) return text;
  if (column.type.kind === 'string') return `nullif(${text}, '')`;
  const refusal = `The partition column ${column.name} holds ${limit.what}, which a Delta table cannot be partitioned by. Remove the file that has it, or partition a new table by another column.`;
  const whenEmpty = column.type.kind === 'binary' ? `WHEN ${value} = '' THEN NULL ` : '';
  return `CASE ${whenEmpty}WHEN ${limit.exceeded} THEN error(${quoteString(refusal)}) ELSE ${text} END`;
}

function uncheckedText({ name, type }: Column): string {
  if (!isScalar(type) || type.kind === 'variant')
    throw new ConfigError(
      `Cannot partition by ${name}, which is ${formatType(type)}. Choose a column that is not nested.`,
    );
  const value = quoteIdentifier(name);
  switch (type.kind) {
    case 'binary':
      return `decode(${value})`;
    case 'date':
      return `strftime(${value}, '%Y-%m-%d')`;
    case 'timestamp':
      return `strftime(make_timestamp(epoch_us(${value})), '%Y-%m-%dT%H:%M:%S.%fZ')`;
    case 'timestamp_ntz':
      return `strftime(${value}, '%Y-%m-%d %H:%M:%S.%f')`;
    case 'float':
    case 'double':
      return `CASE WHEN isnan(${value}) THEN 'NaN' ELSE replace(CAST(${value} AS VARCHAR), 'inf', 'Infinity') END`;
    default:
      return `CAST(${value} AS VARCHAR)`;
  }
}

export function fromPartitionText(text: string, type: DataType): string {
  return type.kind === 'binary' ? `encode(${text})` : `CAST(${text} AS ${duckType(type)})`;
}
