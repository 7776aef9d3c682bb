/** The results of an expression that a table cannot carry. */
import { partitionLimit } from '../../engine/partition-text.js';
import { EACH, fieldAt, mapped } from '../../sql/dialect/scripted.js';
import { isTime } from '../../sql/dialect/sql-type.js';
import type { DataType } from '../../values/types.js';

export interface Limit {
  /** A condition on the value. */
  exceeded: string;
  what: string;
  reason: string;
}

export function limitOf(value: string, type: DataType, isPartition: boolean): Limit | undefined {
  const partition = isPartition ? partitionLimit(value, type) : undefined;
  if (partition) return { ...partition, reason: 'Delta has no such partition value' };
  const exceeded = hasFarTime(value, type);
  return exceeded === undefined
    ? undefined
    : { exceeded, what: 'a time outside the years 0001 to 9999', reason: 'not every engine can read one' };
}

function hasFarTime(value: string, type: DataType): string | undefined {
  const inList = (list: string, element: DataType): string | undefined => {
    const condition = hasFarTime(EACH, element);
    return condition && `list_contains(${mapped(list, condition)}, true)`;
  };
  const any = (conditions: (string | undefined)[]): string | undefined =>
    conditions.filter(Boolean).join(' OR ') || undefined;
  if (type.kind === 'array') return inList(value, type.element);
  if (type.kind === 'map')
    return any([inList(`map_keys(${value})`, type.key), inList(`map_values(${value})`, type.value)]);
  if (type.kind === 'struct') return any(type.fields.map((field, at) => hasFarTime(fieldAt(value, at), field.type)));
  return isTime(type) ? partitionLimit(value, type)?.exceeded : undefined;
}
