/** An expression may give a struct's fields any names. Later expressions see those, and the table gets names that Delta accepts. */
import { quoteIdentifier } from '../../engine/sql.js';
import { distinctNames, foldCase, safeName } from '../../schema/names.js';
import { castText } from '../../sql/dialect/casts.js';
import { sameType, type Column, type DataType } from '../../values/types.js';

interface Rows {
  select: string;
  columns: Column[];
}

/** The same rows, with the fields of the `derived` columns under the names that they are stored by. */
export function underStoredNames({ select, columns }: Rows, derived: string[], tableColumns: Column[]): Rows {
  const stored = columns.map(({ name, type }): Column => {
    if (!derived.some((each) => foldCase(each) === foldCase(name))) return { name, type };
    return { name, type: tableColumns.find((each) => each.name === name)?.type ?? storable(type) };
  });
  const renamed = columns.flatMap(({ name, type }, at) => {
    const [value, to] = [quoteIdentifier(name), stored[at]!.type];
    return sameType(type, to) ? [] : `${castText(value, type, to, 'spark')} AS ${value}`;
  });
  return {
    select: renamed.length === 0 ? select : `SELECT * REPLACE (${renamed.join(', ')}) FROM (${select})`,
    columns: stored,
  };
}

/** A stored type, with each field that `given` fills under the name that it has there. */
export function underGivenNames(stored: DataType, given: DataType): DataType {
  if (stored.kind === 'array' && given.kind === 'array')
    return { ...stored, element: underGivenNames(stored.element, given.element) };
  if (stored.kind === 'map' && given.kind === 'map')
    return {
      ...stored,
      key: underGivenNames(stored.key, given.key),
      value: underGivenNames(stored.value, given.value),
    };
  if (stored.kind !== 'struct' || given.kind !== 'struct') return stored;
  const names = storableNames(given.fields);
  const fields = stored.fields.map((field) => {
    const own = given.fields.find(({ name }) => name === field.name) ?? given.fields[names.indexOf(field.name)];
    return own ? { name: own.name, type: underGivenNames(field.type, own.type) } : field;
  });
  return { ...stored, fields };
}

function storable(type: DataType): DataType {
  if (type.kind === 'array') return { ...type, element: storable(type.element) };
  if (type.kind === 'map') return { ...type, key: storable(type.key), value: storable(type.value) };
  if (type.kind !== 'struct') return type;
  const names = storableNames(type.fields);
  return { ...type, fields: type.fields.map((field, at) => ({ name: names[at]!, type: storable(field.type) })) };
}

function storableNames(fields: Column[]): string[] {
  return distinctNames(
    [],
    fields.map(({ name }) => name),
    safeName,
  );
}
