/** How a batch's columns compare with those that its table has. Pure. */
import type { ConvertResult } from '../convert/job.js';
import { foldCase } from '../schema/names.js';
import { formatPath, sameType, type Column, type DataType } from '../values/types.js';

/** Their paths. A field of a struct counts too, where the batch fills others of that struct. */
export function emptyColumns(
  inTable: Column[],
  { columns, parquet }: Pick<ConvertResult, 'columns' | 'parquet'>,
): string[] {
  if (parquet.length === 0) return [];
  // Every file has a value for each partition column, also for one that nothing fills.
  const filled = columns.filter(({ name }) => parquet.some(({ partitionValues }) => partitionValues[name] !== null));
  return missing({ kind: 'struct', fields: inTable }, { kind: 'struct', fields: filled }, []);
}

function missing(theirs: DataType, ours: DataType, path: string[]): string[] {
  if (theirs.kind === 'array' && ours.kind === 'array')
    return missing(theirs.element, ours.element, [...path, 'element']);
  if (theirs.kind === 'map' && ours.kind === 'map') return missing(theirs.value, ours.value, [...path, 'value']);
  if (theirs.kind !== 'struct' || ours.kind !== 'struct') return [];
  const own = new Map(ours.fields.map(({ name, type }) => [foldCase(name), type]));
  return theirs.fields.flatMap(({ name, type }) => {
    const filled = own.get(foldCase(name));
    return filled ? missing(type, filled, [...path, name]) : [formatPath([...path, name])];
  });
}

/** Whether the table's column has all that the batch's has, in the same types. */
export function holds(theirs: Column, ours: Column): boolean {
  return foldCase(theirs.name) === foldCase(ours.name) && covers(theirs.type, ours.type);
}

function covers(theirs: DataType, ours: DataType): boolean {
  if (theirs.kind === 'array' && ours.kind === 'array') return covers(theirs.element, ours.element);
  if (theirs.kind === 'map' && ours.kind === 'map')
    return covers(theirs.key, ours.key) && covers(theirs.value, ours.value);
  if (theirs.kind !== 'struct' || ours.kind !== 'struct') return sameType(theirs, ours);
  return ours.fields.every((own) => theirs.fields.some((field) => holds(field, own)));
}
