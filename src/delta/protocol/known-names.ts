/**
 * Under column mapping, another engine can rename a field at any time. A writer goes on knowing it by the name that it
 * wrote it under, and the physical name says which field that is today. Pure.
 */
import { distinctNames, foldCase, safeName } from '../../schema/names.js';
import { physicalName } from './column-mapping.js';
import { mapsColumns } from './features.js';
import { toColumns, withStructs, type DeltaField, type DeltaStruct } from './schema-string.js';
import type { Snapshot } from './snapshot.js';

/** From the JSON of a field's physical path to the writer's name for the field. */
export type KnownNames = Record<string, string>;

const GENERATED_NAME = /^col-[\da-f-]{36}$/;

/**
 * The snapshot with the writer's names, and with each field's own as `ownName`. A field that the writer does not know
 * gets its own name in a form that a table without mapping could have, as the writer would spell it.
 */
export function underKnownNames(table: Snapshot, knownNames: KnownNames): Snapshot {
  if (!mapsColumns(table)) return table;
  const renamed = (struct: DeltaStruct, parent: string[]): DeltaStruct => {
    const pathOf = (field: DeltaField): string[] => [...parent, physicalName(field)];
    const names = distinctNames(
      struct.fields.map((field) => knownNames[JSON.stringify(pathOf(field))]),
      struct.fields.map(({ name }) => name),
      safeName,
    );
    const fields = struct.fields.map((field, at) => ({
      ...field,
      name: names[at]!,
      ownName: field.name,
      type: withStructs(field.type, (inner, steps) => renamed(inner, [...pathOf(field), ...steps])),
    }));
    return { ...struct, fields };
  };
  const schema = renamed(table.schema, []);
  const partitionColumns = table.partitionColumns.map(
    (name) => schema.fields.find(({ ownName }) => foldCase(ownName!) === foldCase(name))?.name ?? name,
  );
  return { ...table, schema, columns: toColumns(schema), partitionColumns, knownNames };
}

/** The way back. A new field whose name the table has given to another gets a suffix. */
export function underOwnNames(struct: DeltaStruct): DeltaStruct {
  const names = distinctNames(
    struct.fields.map(({ ownName }) => ownName),
    struct.fields.map(({ name }) => name),
    String,
  );
  const fields = struct.fields.map((field, at) => ({
    ...field,
    name: names[at]!,
    ownName: undefined,
    type: withStructs(field.type, underOwnNames),
  }));
  return { ...struct, fields };
}

/** Each field of a mapped schema, by the key that it has in KnownNames. */
export function fieldsByPhysicalPath(schema: DeltaStruct): Map<string, { field: DeltaField; parents: DeltaField[] }> {
  const found = new Map<string, { field: DeltaField; parents: DeltaField[] }>();
  const visit = (struct: DeltaStruct, path: string[], parents: DeltaField[]): DeltaStruct => {
    for (const field of struct.fields) {
      const own = [...path, physicalName(field)];
      found.set(JSON.stringify(own), { field, parents });
      withStructs(field.type, (inner, steps) => visit(inner, [...own, ...steps], [...parents, field]));
    }
    return struct;
  };
  visit(schema, [], []);
  return found;
}

/** For a writer that last wrote before mapping was turned on, which made each name of that time a physical name. */
export function namesBeforeMapping({ schema }: Snapshot): KnownNames {
  return Object.fromEntries(
    [...fieldsByPhysicalPath(schema)]
      .map(([key, { field }]): [string, string] => [key, physicalName(field)])
      .filter(([, name]) => !GENERATED_NAME.test(name)),
  );
}
