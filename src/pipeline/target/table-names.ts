/** Keeps a pipeline's values in their columns when another engine renames those, under column mapping. */
import { readCommit } from '../../delta/log/log.js';
import { mapsColumns } from '../../delta/protocol/features.js';
import {
  fieldsByPhysicalPath,
  namesAfterMapping,
  namesBeforeMapping,
  underKnownNames,
} from '../../delta/protocol/known-names.js';
import { fieldNamed, type DeltaField } from '../../delta/protocol/schema-string.js';
import type { Snapshot } from '../../delta/protocol/snapshot.js';
import { fileNameOf, fileSchemaOf, targetOf } from '../../delta/write/write-target.js';
import type { SchemaState } from '../../schema/state.js';
import { formatPath, type Column } from '../../values/types.js';
import { appIdOf, type PipelineHistory } from './history/pipeline-history.js';

/** The table with each field under the name that the config and the stored schema have for it. */
export async function asPipelineKnows(
  history: PipelineHistory,
  state: SchemaState | undefined,
  table: Snapshot,
): Promise<Snapshot> {
  if (!state) return underKnownNames(table, {});
  const underNames = (mapped: Snapshot): Snapshot =>
    underKnownNames(mapped, state.knownNames ?? namesBeforeMapping(mapped));
  if (mapsColumns(table)) return underNames(table);
  const last = mayHaveRenamed(table, state) ? await lastWithMapping(history, table) : undefined;
  return underKnownNames(table, last ? namesAfterMapping(underNames(last)) : (state.knownNames ?? {}));
}

/** False for most tables, which spares them a look back through the log. */
function mayHaveRenamed(table: Snapshot, { knownNames, columns }: SchemaState): boolean {
  return (
    knownNames !== undefined ||
    table.configuration['delta.columnMapping.mode'] !== undefined ||
    Boolean(table.protocol.writerFeatures?.includes('checkpointProtection')) ||
    columns.some(({ name }) => !fieldNamed(table.schema.fields, name))
  );
}

/** The table just before it dropped column mapping, if it has since the pipeline's last commit. */
async function lastWithMapping(
  { name, store, table }: PipelineHistory,
  latest: Snapshot,
): Promise<Snapshot | undefined> {
  for (let version = latest.version; version > 0; version--) {
    const actions = await readCommit(store, version);
    if (!actions || actions.some(({ txn }) => txn?.appId === appIdOf(name))) return undefined;
    if (!actions.some(({ metaData }) => metaData)) continue;
    // The log may be cleaned up to here.
    const before = await table.snapshotAt(version - 1).catch(() => undefined);
    if (!before || mapsColumns(before)) return before;
  }
  return undefined;
}

/** The fields of new files with these columns. */
function writtenFields(table: Snapshot, columns: Column[]): ReturnType<typeof fieldsByPhysicalPath> {
  const target = targetOf(table);
  return fieldsByPhysicalPath(table, fileSchemaOf(target, columns), (field) => fileNameOf(target, field));
}

/** The state to store with a commit in which the pipeline writes these columns. */
export function withKnownNames(state: SchemaState, table: Snapshot | undefined, columns: Column[]): SchemaState {
  if (!table?.knownNames) return state;
  const present = fieldsByPhysicalPath(table);
  const written = writtenFields(table, columns);
  const knownNames = Object.fromEntries([
    ...Object.entries(table.knownNames).filter(([key]) => present.has(key)),
    ...[...written].map(([key, { field }]): [string, string] => [key, field.name]),
  ]);
  return { ...state, knownNames };
}

/** A sentence for each of the pipeline's fields that the table has under another name. */
export function renamedFields(table: Snapshot | undefined): string[] {
  if (!table?.knownNames) return [];
  return [...fieldsByPhysicalPath(table)].flatMap(([key, { field, parents }]) => {
    if (!Object.hasOwn(table.knownNames!, key) || field.name === field.ownName) return [];
    const spelt = (nameOf: (each: DeltaField) => string): string => formatPath([...parents, field].map(nameOf));
    return `The table has ${spelt(({ name }) => name)} under the name ${spelt(({ ownName }) => ownName!)}, so its values go there.`;
  });
}

/** A warning for each of the pipeline's fields that another engine has dropped, and that these columns bring back. */
export function droppedFields(table: Snapshot | undefined, columns: Column[]): string[] {
  if (!table?.knownNames) return [];
  const present = fieldsByPhysicalPath(table);
  const gone = new Set(Object.entries(table.knownNames).flatMap(([key, name]) => (present.has(key) ? [] : name)));
  const added = [...writtenFields(table, columns)].filter(([key]) => !present.has(key));
  const addedFields = new Set(added.map(([, { field }]) => field));
  return added.flatMap(([, { field, parents }]) => {
    if (!gone.has(field.name) || parents.some((parent) => addedFields.has(parent))) return [];
    const path = formatPath([...parents, field].map(({ name }) => name));
    return `Another engine has dropped ${path} from the table. It is added again, so that no new value is lost. To leave it out, list it in transform.drop, and then drop it again.`;
  });
}
