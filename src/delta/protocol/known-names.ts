/**
 * Under column mapping, another engine can rename a field at any time. A writer goes on knowing it by the name that it
 * wrote it under, and the physical name says which field that is today. If mapping is dropped afterwards, the
 * field's own name takes the physical name's place. Pure.
 */
import { distinctNames, foldCase, safeName } from '../../schema/names.js';
import { physicalName, storedName } from './column-mapping.js';
import { mapsColumns, type TableTraits } from './features.js';
import { fieldNamed, structAt, toColumns, withStructs, type DeltaField, type DeltaStruct } from './schema-string.js';
import type { Snapshot } from './snapshot.js';

/** From the JSON of a field's physical path to the writer's name for the field. */
export type KnownNames = Record<string, string>;

const GENERATED_NAME = /^col-[\da-f-]{36}$/;

/**
 * The snapshot with the writer's names, and with each field's own as `ownName`. A field that the writer does not know
 * gets its own name in a form that a table without mapping could have, as the writer would spell it.
 */
export function underKnownNames(table: Snapshot, knownNames: KnownNames): Snapshot {
  const isRenamed = ([key, name]: [string, string]): boolean => (JSON.parse(key) as string[]).at(-1) !== name;
  if (!mapsColumns(table) && !Object.entries(knownNames).some(isRenamed)) return table;
  const renamed = (struct: DeltaStruct, parent: string[]): DeltaStruct => {
    const pathOf = (field: DeltaField): string[] => [...parent, storedName(table, field)];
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

/** Gives a file's fields the names that they have, or will get, in a table without column mapping. */
export function withOwnNames(struct: DeltaStruct, inTable: DeltaStruct | undefined): DeltaStruct {
  const known = inTable?.fields ?? [];
  const all = [...known, ...struct.fields.filter(({ name }) => !fieldNamed(known, name))];
  const names = underOwnNames({ ...struct, fields: all }).fields.map(({ name }) => name);
  const fields = struct.fields.map((field) => {
    const at = all.indexOf(fieldNamed(all, field.name)!);
    const type = withStructs(field.type, (inner, steps) => withOwnNames(inner, structAt(known[at]?.type, steps)));
    return { ...field, type, ownName: names[at]! };
  });
  return { ...struct, fields };
}

/** Each field of a schema, by the key that it has in KnownNames. `nameOf` gives a step of that key. */
export function fieldsByPhysicalPath(
  table: TableTraits,
  schema: DeltaStruct = table.schema,
  nameOf: (field: DeltaField) => string = (field) => storedName(table, field),
): Map<string, { field: DeltaField; parents: DeltaField[] }> {
  const found = new Map<string, { field: DeltaField; parents: DeltaField[] }>();
  const visit = (struct: DeltaStruct, path: string[], parents: DeltaField[]): DeltaStruct => {
    for (const field of struct.fields) {
      const own = [...path, nameOf(field)];
      found.set(JSON.stringify(own), { field, parents });
      withStructs(field.type, (inner, steps) => visit(inner, [...own, ...steps], [...parents, field]));
    }
    return struct;
  };
  visit(schema, [], []);
  return found;
}

/** For a writer that last wrote before mapping was turned on, which made each name of that time a physical name. */
export function namesBeforeMapping(table: Snapshot): KnownNames {
  return Object.fromEntries(
    [...fieldsByPhysicalPath(table)]
      .map(([key, { field }]): [string, string] => [key, physicalName(field)])
      .filter(([, name]) => !GENERATED_NAME.test(name)),
  );
}

/** For a table that has dropped column mapping. `last` is its last version with mapping, under the writer's names. */
export function namesAfterMapping(last: Snapshot): KnownNames {
  const written = new Set(
    [...fieldsByPhysicalPath(last)].flatMap(([key, { field }]) => (Object.hasOwn(last.knownNames!, key) ? field : [])),
  );
  const byOwnPath = fieldsByPhysicalPath(last, last.schema, ({ ownName }) => ownName!);
  return Object.fromEntries(
    [...byOwnPath].flatMap(([key, { field }]) => (written.has(field) ? [[key, field.name]] : [])),
  );
}
