/** Decides what a commit holds, and whether it may follow the commits that came before it. Pure but for new ids. */
import { randomUUID } from 'node:crypto';
import { ConfigError } from '../errors.js';
import type { Column } from '../values/types.js';
import type { Action, AddFile, Metadata, RemoveFile, Transaction } from './actions.js';
import { BLANK_PROPERTY, isBlank } from './blank.js';
import { assertWritable, protocolFor } from './features.js';
import { mergeSchema, ConflictError } from './merge-schema.js';
import { assertNotNull } from './not-null.js';
import { fieldNamed, redefinedField } from './redefine.js';
import type { DeltaStruct } from './schema-string.js';
import { keyOf, type Snapshot } from './snapshot.js';
import { countTypeChanges } from './type-changes.js';

export interface Change {
  operation: string;
  /** Those of the new files, with the partition columns. */
  columns: Column[];
  /** Empty adopts the table's. */
  partitionBy: string[];
  adds: AddFile[];
  /** Live files that this commit replaces. It is a conflict if another commit removed one first. */
  removes?: AddFile[];
  /** False when the adds hold exactly the rows of the removes, as in compaction. True by default. */
  dataChange?: boolean;
  /** Lets a column take a wider type, where Delta allows it. */
  mayWiden?: boolean;
  /** Columns that take their type in `columns`, or go if they are not there. `removes` must hold every file. */
  redefines?: string[];
  /** Leaves the table blank. `removes` must hold every file. */
  blanks?: boolean;
  txn?: Transaction | undefined;
}

const CHANGE_FEED_COLUMNS = ['_change_type', '_commit_version', '_commit_timestamp'];

export function assertSamePartitioning(table: Snapshot, partitionBy: string[]): void {
  if (partitionBy.length === 0 || isBlank(table) || sameNames(partitionBy, table.partitionColumns)) return;
  throw new ConfigError(
    `partitionBy is [${partitionBy.join(', ')}], but the table ${table.url} is partitioned by [${table.partitionColumns.join(', ')}]. ` +
      'Remove partitionBy, or run `landfall reset` to empty the table and load it anew.',
  );
}

/** The actions that make the change on top of `current`. Throws ConflictError if what happened since `base` rules it out. */
export function planCommit(
  base: Snapshot | undefined,
  current: Snapshot | undefined,
  change: Change,
  txnId: string,
  now: number,
): Action[] {
  checkNoConflict(base, current, change);
  if (current) assertWritable(current);
  const { removes = [], dataChange = true } = change;
  checkRemoves(current, removes, dataChange);
  const schema = mergeSchema(
    current ? redefined(current, change) : { type: 'struct', fields: [] },
    change.columns,
    change.mayWiden ?? false,
  );
  const widens = current !== undefined && countTypeChanges(schema) > countTypeChanges(current.schema);
  const schemaString = JSON.stringify(schema);
  const protocol = protocolFor(schema, widens, current?.protocol);
  const keptMetadata = current && { ...current.metadata, schemaString };
  const metaData = { ...(current ? changedMetadata(current, change, widens) : newMetadata(change, now)), schemaString };
  const schemaChanged = !current || schemaString !== JSON.stringify(current.schema);
  if (schemaChanged && !dataChange) throw new ConflictError('the columns of the table changed');
  checkReservedNames(current, change.columns);
  if (current && dataChange) assertNotNull(current.url, schema, change.adds);
  const isBlindAppend = dataChange && removes.length === 0;

  const commitInfo = {
    timestamp: now,
    operation: change.operation,
    operationParameters: isBlindAppend
      ? { mode: 'Append', partitionBy: JSON.stringify(metaData.partitionColumns) }
      : {},
    operationMetrics: {
      numFiles: String(change.adds.length),
      ...(removes.length > 0 && { numRemovedFiles: String(removes.length) }),
      numOutputBytes: String(change.adds.reduce((sum, add) => sum + add.size, 0)),
    },
    readVersion: current?.version,
    isBlindAppend,
    engineInfo: 'Landfall',
    txnId,
  };
  return [
    { commitInfo },
    ...(protocol === current?.protocol ? [] : [{ protocol }]),
    ...(schemaChanged || JSON.stringify(metaData) !== JSON.stringify(keptMetadata) ? [{ metaData }] : []),
    ...(change.txn ? [{ txn: { ...change.txn, lastUpdated: change.txn.lastUpdated ?? now } }] : []),
    ...removes.map((file) => ({ remove: removalOf(file, dataChange, now) })),
    ...change.adds.map((add) => ({ add: { ...withTablePartitions(add, metaData.partitionColumns), dataChange } })),
  ];
}

function redefined(table: Snapshot, change: Change): DeltaStruct {
  const { schema, files } = table;
  const { redefines = [], removes = [], columns } = change;
  if ((redefines.length > 0 || change.blanks) && files.size > removes.length)
    throw new ConflictError('another writer added rows');
  if (fillsBlank(table, change))
    return {
      ...schema,
      fields: columns.map((column) => redefinedField(fieldNamed(schema.fields, column.name), column)),
    };
  const fields = schema.fields.flatMap((field) =>
    redefines.includes(field.name)
      ? columns.filter(({ name }) => name === field.name).map((column) => redefinedField(field, column))
      : [field],
  );
  return { ...schema, fields };
}

function fillsBlank(table: Snapshot, { adds }: Change): boolean {
  return isBlank(table) && adds.length > 0;
}

function changedMetadata(table: Snapshot, change: Change, widens: boolean): Metadata {
  const metadata = { ...table.metadata, ...(widens && { configuration: withWidening(table) }) };
  if (change.blanks) return { ...metadata, configuration: { ...metadata.configuration, [BLANK_PROPERTY]: 'true' } };
  if (change.adds.length === 0 || change.dataChange === false || !(BLANK_PROPERTY in table.configuration))
    return metadata;
  const configuration = Object.entries(metadata.configuration ?? {}).filter(([key]) => key !== BLANK_PROPERTY);
  return {
    ...metadata,
    configuration: Object.fromEntries(configuration),
    partitionColumns: fillsBlank(table, change) ? partitionColumnsOf(change) : metadata.partitionColumns,
  };
}

function checkNoConflict(
  base: Snapshot | undefined,
  current: Snapshot | undefined,
  { txn, partitionBy }: Change,
): void {
  if (base && (base.tableId !== current?.tableId || current.version < base.version)) {
    throw new ConflictError(`the table was ${current ? 'replaced' : 'deleted'}`);
  }
  if (!current) return;
  if (txn) {
    const [before, after] = [base, current].map((snapshot) => snapshot?.transactions.get(txn.appId));
    if (before?.version !== after?.version || before?.lastUpdated !== after?.lastUpdated) {
      throw new ConflictError(`another writer committed as ${txn.appId}`);
    }
  }
  if (partitionBy.length > 0 && !isBlank(current) && !sameNames(partitionBy, current.partitionColumns)) {
    throw new ConflictError(`the table is now partitioned by [${current.partitionColumns.join(', ')}]`);
  }
}

function withWidening({ url, configuration }: Snapshot): Record<string, string> {
  if (configuration['delta.enableTypeWidening']?.toLowerCase() === 'false') {
    throw new ConfigError(
      `New values need a wider column type, but ${url} has delta.enableTypeWidening set to false. ` +
        'Set it to true, or use schemaEvolutionMode addNewColumns, which rescues such values.',
    );
  }
  return { ...configuration, 'delta.enableTypeWidening': 'true' };
}

function checkRemoves(table: Snapshot | undefined, removes: AddFile[], dataChange: boolean): void {
  if (removes.length > 0 && dataChange && table?.configuration['delta.appendOnly']?.toLowerCase() === 'true') {
    throw new ConfigError(`Cannot remove rows from ${table.url}: its property delta.appendOnly is true.`);
  }
  const gone = removes.find((file) => !table?.files.has(keyOf(file)));
  if (gone) throw new ConflictError(`another writer removed ${gone.path}`);
}

function removalOf({ path, partitionValues, size }: AddFile, dataChange: boolean, now: number): RemoveFile {
  return { path, deletionTimestamp: now, dataChange, extendedFileMetadata: true, partitionValues, size };
}

function checkReservedNames(table: Snapshot | undefined, columns: Column[]): void {
  if (table?.configuration['delta.enableChangeDataFeed'] !== 'true') return;
  const reserved = columns.find(({ name }) => CHANGE_FEED_COLUMNS.includes(name.toLowerCase()));
  if (reserved)
    throw new ConfigError(
      `The change data feed of ${table.url} reserves the name ${reserved.name}. Rename that column.`,
    );
}

function partitionColumnsOf({ columns, partitionBy }: Change): string[] {
  return partitionBy.map((name) => {
    const column = columns.find((each) => sameNames([each.name], [name]));
    if (!column)
      throw new ConfigError(
        `partitionBy names ${name}, which is not a column. Correct it, or add the column with a schema hint.`,
      );
    return column.name;
  });
}

function newMetadata(change: Change, now: number): Omit<Metadata, 'schemaString'> {
  return {
    id: randomUUID(),
    format: { provider: 'parquet', options: {} },
    partitionColumns: partitionColumnsOf(change),
    configuration: {},
    createdTime: now,
  };
}

/** Readers look partition values up under the table's spelling. */
function withTablePartitions(add: AddFile, partitionColumns: string[]): AddFile {
  const values = new Map(Object.entries(add.partitionValues).map(([name, value]) => [name.toLowerCase(), value]));
  if (values.size !== partitionColumns.length || !partitionColumns.every((name) => values.has(name.toLowerCase()))) {
    throw new ConflictError(
      `the table is partitioned by [${partitionColumns.join(', ')}], but the new files by [${[...values.keys()].join(', ')}]`,
    );
  }
  return {
    ...add,
    partitionValues: Object.fromEntries(partitionColumns.map((name) => [name, values.get(name.toLowerCase()) ?? null])),
  };
}

function sameNames(a: string[], b: string[]): boolean {
  return a.length === b.length && a.every((name, at) => name.toLowerCase() === b[at]?.toLowerCase());
}
