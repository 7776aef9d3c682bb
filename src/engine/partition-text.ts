/** SQL between a partition column's values and their text in Delta's log. */
import { ConfigError } from '../errors.js';
import { formatType, isScalar, type Column, type DataType } from '../values/types.js';
import { duckType, quoteIdentifier } from './sql.js';

export function toPartitionText({ name, type }: Column): string {
  if (!isScalar(type))
    throw new ConfigError(
      `Cannot partition by ${name}, which is ${formatType(type)}. Choose a column that is not nested.`,
    );
  const value = quoteIdentifier(name);
  switch (type.kind) {
    // Delta has no empty partition value: readers take it as NULL.
    case 'string':
      return `nullif(${value}, '')`;
    case 'binary':
      return `nullif(decode(${value}), '')`;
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
