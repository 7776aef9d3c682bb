/** Keeps a pipeline's values in their columns when another engine renames those, under column mapping. */
import type { Ledger } from '../../checkpoint/ledger.js';
import { mapsColumns } from '../../delta/protocol/features.js';
import { fieldsByPhysicalPath, namesBeforeMapping, underKnownNames } from '../../delta/protocol/known-names.js';
import type { DeltaField } from '../../delta/protocol/schema-string.js';
import type { Snapshot } from '../../delta/protocol/snapshot.js';
import { fileSchemaOf, targetOf } from '../../delta/write/write-target.js';
import type { SchemaState } from '../../schema/state.js';
import { formatPath, type Column } from '../../values/types.js';

/** The table with each field under the name that the config and the stored schema have for it. */
export function asPipelineKnows(ledger: Ledger, table: Snapshot | undefined): Snapshot | undefined {
  if (!table || !mapsColumns(table)) return table;
  const state = ledger.get('schemaState');
  return underKnownNames(table, state ? (state.knownNames ?? namesBeforeMapping(table)) : {});
}

/** The state to store with a commit in which the pipeline writes these columns. */
export function withKnownNames(state: SchemaState, table: Snapshot | undefined, columns: Column[]): SchemaState {
  if (!table?.knownNames) return state;
  const present = fieldsByPhysicalPath(table.schema);
  const written = fieldsByPhysicalPath(fileSchemaOf(targetOf(table), columns));
  const knownNames = Object.fromEntries([
    ...Object.entries(table.knownNames).filter(([key]) => present.has(key)),
    ...[...written].map(([key, { field }]): [string, string] => [key, field.name]),
  ]);
  return { ...state, knownNames };
}

/** A sentence for each of the pipeline's fields that the table has under another name. */
export function renamedFields(table: Snapshot | undefined): string[] {
  if (!table?.knownNames) return [];
  return [...fieldsByPhysicalPath(table.schema)].flatMap(([key, { field, parents }]) => {
    if (!Object.hasOwn(table.knownNames!, key) || field.name === field.ownName) return [];
    const spelt = (nameOf: (each: DeltaField) => string): string => formatPath([...parents, field].map(nameOf));
    return `The table has ${spelt(({ name }) => name)} under the name ${spelt(({ ownName }) => ownName!)}, so its values go there.`;
  });
}

/** A warning for each of the pipeline's fields that another engine has dropped, and that these columns bring back. */
export function droppedFields(table: Snapshot | undefined, columns: Column[]): string[] {
  if (!table?.knownNames) return [];
  const present = fieldsByPhysicalPath(table.schema);
  const gone = new Set(Object.entries(table.knownNames).flatMap(([key, name]) => (present.has(key) ? [] : name)));
  const added = [...fieldsByPhysicalPath(fileSchemaOf(targetOf(table), columns))].filter(([key]) => !present.has(key));
  const addedFields = new Set(added.map(([, { field }]) => field));
  return added.flatMap(([, { field, parents }]) => {
    if (!gone.has(field.name) || parents.some((parent) => addedFields.has(parent))) return [];
    const path = formatPath([...parents, field].map(({ name }) => name));
    return `Another engine has dropped ${path} from the table. It is added again, so that no new value is lost. To leave it out, list it in transform.drop, and then drop it again.`;
  });
}
