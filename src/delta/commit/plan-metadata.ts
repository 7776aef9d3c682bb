/** Decides the schema, properties and protocol that a table has after a change. Pure but for a new table's id. */
import { randomUUID } from 'node:crypto';
import { ConfigError } from '../../errors.js';
import type { Column } from '../../values/types.js';
import type { Metadata, Protocol } from '../protocol/actions.js';
import { BLANK_PROPERTY, isBlank } from '../protocol/blank.js';
import { MAX_COLUMN_ID, maxColumnIdOf, physicalName, storedName, withMapping } from '../protocol/column-mapping.js';
import { stringifyExact } from '../protocol/exact-json.js';
import { protocolFor } from '../protocol/features.js';
import { identitiesOf, withRowsNumbered } from '../protocol/identity.js';
import { underOwnNames } from '../protocol/known-names.js';
import { fieldNamed, type DeltaField, type DeltaStruct } from '../protocol/schema-string.js';
import type { Snapshot } from '../protocol/snapshot.js';
import { countTypeChanges } from '../protocol/type-changes.js';
import { clusteringPaths, STATS_COLUMNS, withoutLostNames } from '../write/indexed-fields.js';
import { fileSchemaOf, targetOf } from '../write/write-target.js';
import { bringsRows, partsOf, type Change } from './change.js';
import { ConflictError, mergeSchema } from './merge-schema.js';
import { redefinedField, retypedField } from './redefine.js';

export interface PlannedMetadata {
  /** Under the table's own names. */
  schema: DeltaStruct;
  schemaChanged: boolean;
  protocol: Protocol;
  metaData: Metadata;
  /** The partition columns, as adds name them. */
  partitionKeys: string[];
}

/** `table` has the names that the change uses. */
export function planMetadata(table: Snapshot | undefined, change: Change, now: number): PlannedMetadata {
  const start: DeltaStruct = table ? redefined(table, change) : { type: 'struct', fields: [] };
  const { columns } = partsOf(change);
  const { rowsNumbered = 0, mayWiden = false, partitionBy = [] } = bringsRows(change) ? change : {};
  const merged = mergeSchema(withRowsNumbered(start, identitiesOf(table), rowsNumbered), columns, mayWiden);
  const target = targetOf(table);
  const mapped = target.mapping
    ? withMapping(merged, { ...target.mapping, schema: fileSchemaOf(target, columns) })
    : merged;
  const schema = underOwnNames(mapped);
  const schemaString = stringifyExact(schema);
  const widens = table !== undefined && countTypeChanges(schema) > countTypeChanges(table.schema);

  const wanted = !table || fillsBlank(table, change) ? checkedPartitions(columns, partitionBy) : table.partitionColumns;
  const partitions = wanted.map((name) => schema.fields[mapped.fields.indexOf(fieldNamed(mapped.fields, name)!)]!);
  const metaData = { ...(table ? table.metadata : newMetadata(now)), schemaString };
  if (!table || fillsBlank(table, change)) metaData.partitionColumns = partitions.map(({ name }) => name);
  if (table) {
    checkClustering(table, schema, partitions.length > 0);
    const configuration = changedProperties(table, change, schema, widens);
    const maxColumnId = maxColumnIdOf({ schema, configuration });
    if (target.mapping && maxColumnId > target.mapping.maxColumnId) configuration[MAX_COLUMN_ID] = String(maxColumnId);
    if (JSON.stringify(configuration) !== JSON.stringify(table.configuration)) metaData.configuration = configuration;
  }
  return {
    schema,
    schemaChanged: !table || schemaString !== stringifyExact(underOwnNames(table.schema)),
    protocol: protocolFor(schema, widens, table),
    metaData,
    partitionKeys: target.mapping ? partitions.map(physicalName) : metaData.partitionColumns,
  };
}

function redefined(table: Snapshot, change: Change): DeltaStruct {
  const { schema, files } = table;
  const { removes, columns } = partsOf(change);
  const redefines = change.kind === 'update' ? change.redefines : [];
  if ((redefines.length > 0 || change.kind === 'empty') && files.size > removes.length)
    throw new ConflictError('another writer added rows');
  if (fillsBlank(table, change))
    return {
      ...schema,
      fields: columns.map((column) => redefinedField(fieldNamed(schema.fields, column.name), column)),
    };
  const fields = schema.fields.flatMap((field) =>
    redefines.includes(field.name)
      ? columns.filter(({ name }) => name === field.name).map((column) => retypedField(field, column))
      : [field],
  );
  return { ...schema, fields };
}

function fillsBlank(table: Snapshot, change: Change): boolean {
  return isBlank(table) && bringsRows(change) && change.columns.length > 0;
}

/** Whether columns may go, or take a type that the table's old files do not have. */
export function redefinesColumns(table: Snapshot, change: Change): boolean {
  return fillsBlank(table, change) || (change.kind === 'update' && change.redefines.length > 0);
}

/** Other engines cannot write to a clustered table that has partitions, or that has lost a clustering column. */
function checkClustering(table: Snapshot, schema: DeltaStruct, isPartitioned: boolean): void {
  const names = clusteringPaths(table).map(([name]) => name!.toLowerCase());
  const keyOf = (field: DeltaField): string => storedName(table, field).toLowerCase();
  const lost = table.schema.fields.find(
    (field) => names.includes(keyOf(field)) && !schema.fields.some((other) => keyOf(other) === keyOf(field)),
  );
  if (!lost && !(isPartitioned && names.length > 0)) return;
  const problem = lost ? `take away its clustering column ${lost.ownName ?? lost.name}` : 'partition it';
  throw new ConfigError(
    `${table.url} is clustered, and this change would ${problem}. Nothing was changed. Run ALTER TABLE ... CLUSTER BY NONE in the engine that clusters it, or load into a new table.`,
  );
}

function changedProperties(
  table: Snapshot,
  change: Change,
  schema: DeltaStruct,
  widens: boolean,
): Record<string, string> {
  const configuration = { ...table.configuration };
  if (widens && configuration['delta.enableTypeWidening']?.toLowerCase() === 'false') {
    throw new ConfigError(
      `New values need a wider column type, but ${table.url} has delta.enableTypeWidening set to false. ` +
        'Set it to true, or use schemaEvolutionMode addNewColumns, which rescues such values.',
    );
  }
  if (widens) configuration['delta.enableTypeWidening'] = 'true';
  if (change.kind === 'empty') configuration[BLANK_PROPERTY] = 'true';
  else if (bringsRows(change) && change.columns.length > 0) delete configuration[BLANK_PROPERTY];
  const listed = configuration[STATS_COLUMNS];
  if (listed && redefinesColumns(table, change)) {
    configuration[STATS_COLUMNS] = withoutLostNames(listed, schema);
    if (configuration[STATS_COLUMNS] === '') delete configuration[STATS_COLUMNS];
  }
  return configuration;
}

function checkedPartitions(columns: Column[], partitionBy: string[]): string[] {
  const stranger = partitionBy.find((name) => !columns.some((each) => each.name.toLowerCase() === name.toLowerCase()));
  if (stranger === undefined) return partitionBy;
  throw new ConfigError(
    `partitionBy names ${stranger}, which is not a column. Correct it, or add the column with a schema hint.`,
  );
}

function newMetadata(now: number): Omit<Metadata, 'schemaString'> {
  return {
    id: randomUUID(),
    format: { provider: 'parquet', options: {} },
    partitionColumns: [],
    configuration: {},
    createdTime: now,
  };
}
