/** The table's columns as ADX types them, and the commands that declare them. */
import type { DataType } from '../values/types.js';
import type { NamedColumn } from './column-names.js';
import { digest } from './progress.js';

const DECIMAL_DIGITS = 34;
const KUSTO_TYPES: Partial<Record<DataType['kind'], string>> = {
  long: 'long',
  integer: 'long',
  short: 'long',
  byte: 'long',
  float: 'real',
  double: 'real',
  boolean: 'bool',
  date: 'datetime',
  timestamp: 'datetime',
  timestamp_ntz: 'datetime',
  struct: 'dynamic',
  array: 'dynamic',
  map: 'dynamic',
  variant: 'dynamic',
};

export function kustoType(type: DataType): string {
  if (type.kind === 'decimal' && type.precision <= DECIMAL_DIGITS) return 'decimal';
  return KUSTO_TYPES[type.kind] ?? 'string';
}

/** Each set of columns has its own mapping, so a blob that waits in the queue keeps the one it was made for. */
export function declarationOf(table: string, columns: NamedColumn[]): { mapping: string; commands: string[] } {
  const names = columns.map(({ adxName }) => adxName);
  const typed = columns.map(({ type }, at) => `['${names[at]}']:${kustoType(type)}`);
  const paths = JSON.stringify(names.map((name) => ({ Column: name, Properties: { Path: `$['${name}']` } })));
  const mapping = `landfall_${digest(typed)}`;
  const target = `table ['${table}']`;
  return {
    mapping,
    commands: [
      `.create-merge ${target} (${typed.join(', ')})`,
      `.create-or-alter ${target} ingestion json mapping '${mapping}' ${JSON.stringify(paths)}`,
    ],
  };
}
