/** Decides what a commit holds, and whether it may follow the commits that came before it. Pure but for new ids. */
import { ConfigError } from '../../errors.js';
import type { Column } from '../../values/types.js';
import { vectorOf, type Action, type AddFile, type RemoveFile } from '../protocol/actions.js';
import { isBlank } from '../protocol/blank.js';
import { assertWritable, feedsChanges, isOn, mapsColumns } from '../protocol/features.js';
import { identitiesOf } from '../protocol/identity.js';
import { underKnownNames } from '../protocol/known-names.js';
import { rowColumnsOf, withRowIds } from '../protocol/row-tracking.js';
import { keyOf, type Snapshot } from '../protocol/snapshot.js';
import { liveRowsOf } from '../protocol/stats.js';
import { fileSchemaOf, targetOf } from '../write/write-target.js';
import { bringsRows, partsOf, type Change } from './change.js';
import { ConflictError } from './merge-schema.js';
import { assertNotNull } from './not-null.js';
import { planMetadata } from './plan-metadata.js';

export interface CommitStamp {
  txnId: string;
  /** Epoch milliseconds. */
  now: number;
  /** For a table that has them. */
  inCommitTimestamp?: number | undefined;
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
  latest: Snapshot | undefined,
  change: Change,
  { txnId, now, inCommitTimestamp }: CommitStamp,
): Action[] {
  const current = latest && base?.knownNames ? underKnownNames(latest, base.knownNames) : latest;
  checkNoConflict(base, current, change);
  const { columns, changeFiles, ...files } = partsOf(change);
  const dataChange = change.kind !== 'rearrange';
  if (current) assertWritable(current, dataChange);
  const removes = liveRemoves(current, files.removes, dataChange);
  if (current) checkSameRules(base, current, change);
  const { schema, schemaChanged, protocol, metaData, partitionKeys } = planMetadata(current, change, now);
  const keptMetadata = current && { ...current.metadata, schemaString: metaData.schemaString };
  if (schemaChanged && !dataChange) throw new ConflictError('the columns of the table changed');
  checkReservedNames(current, columns);
  if (current && dataChange) assertNotNull(current.url, schema, files.adds, mapsColumns(current));
  const isBlindAppend = change.kind === 'append';
  const { adds, domain } = withRowIds(current, files.adds);
  const added = new Set(adds.map(keyOf));
  const removed = removes.filter((file) => !added.has(keyOf(file)));

  const commitInfo = {
    inCommitTimestamp,
    timestamp: now,
    operation: change.operation,
    operationParameters: isBlindAppend
      ? { mode: 'Append', partitionBy: JSON.stringify(metaData.partitionColumns) }
      : {},
    operationMetrics: {
      numFiles: String(adds.length),
      ...(removed.length > 0 && { numRemovedFiles: String(removed.length) }),
      numOutputRows: String(adds.reduce((sum, add) => sum + (liveRowsOf(add) ?? 0), 0)),
      numOutputBytes: String(adds.reduce((sum, add) => sum + add.size, 0)),
    },
    readVersion: current?.version,
    // A replacement commits after another writer's append without reading its rows.
    isolationLevel: isBlindAppend ? 'Serializable' : dataChange ? 'WriteSerializable' : 'SnapshotIsolation',
    isBlindAppend,
    ...(current && rowColumnsOf(current).length > 0 && { tags: { 'delta.rowTracking.preserved': 'true' } }),
    engineInfo: 'Landfall',
    txnId,
  };
  return [
    { commitInfo },
    ...(protocol === current?.protocol ? [] : [{ protocol }]),
    ...(schemaChanged || JSON.stringify(metaData) !== JSON.stringify(keptMetadata) ? [{ metaData }] : []),
    ...(change.txn ? [{ txn: { ...change.txn, lastUpdated: change.txn.lastUpdated ?? now } }] : []),
    ...(domain ? [{ domainMetadata: domain }] : []),
    ...removed.map((file) => ({ remove: removalOf(file, dataChange, now) })),
    ...adds.map((add) => ({ add: { ...withTablePartitions(add, partitionKeys), dataChange } })),
    ...changeFiles.map((file) => {
      const { path, partitionValues, size } = withTablePartitions(file, partitionKeys);
      return { cdc: { path, partitionValues, size, dataChange: false } };
    }),
  ];
}

/** The change's files were written for `base`, and must be what `current` would ask for too. */
function checkSameRules(base: Snapshot | undefined, current: Snapshot, change: Change): void {
  const { columns, removes } = partsOf(change);
  const rulesOf = (table: Snapshot | undefined): string => {
    const target = targetOf(table);
    const ofRewrites = table && removes.length > 0 ? [feedsChanges(table), rowColumnsOf(table)] : [];
    const identities = change.kind === 'rearrange' ? [] : identitiesOf(table);
    return JSON.stringify([
      (target.mapping ?? target.renamed) && fileSchemaOf(target, columns),
      target.indexing.paths,
      ofRewrites,
      identities,
    ]);
  };
  if (base?.version !== current.version && rulesOf(base) !== rulesOf(current))
    throw new ConflictError("another writer changed the table's columns or features");
}

function checkNoConflict(base: Snapshot | undefined, current: Snapshot | undefined, change: Change): void {
  const { txn } = change;
  const partitionBy = bringsRows(change) ? change.partitionBy : [];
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

/** The files as the table has them now, which may be with other row ids. */
function liveRemoves(table: Snapshot | undefined, removes: AddFile[], dataChange: boolean): AddFile[] {
  if (removes.length > 0 && dataChange && table && isOn(table, 'delta.appendOnly'))
    throw new ConfigError(`Cannot remove rows from ${table.url}: its property delta.appendOnly is true.`);
  return removes.map((file) => {
    const live = table?.files.get(keyOf(file));
    if (!live) throw new ConflictError(`another writer removed ${file.path}, or rows of it`);
    return live;
  });
}

function removalOf(add: AddFile, dataChange: boolean, now: number): RemoveFile {
  const { path, partitionValues, size } = add;
  return {
    ...{ path, deletionTimestamp: now, dataChange, extendedFileMetadata: true, partitionValues, size },
    deletionVector: vectorOf(add),
    baseRowId: add.baseRowId ?? undefined,
    defaultRowCommitVersion: add.defaultRowCommitVersion ?? undefined,
  };
}

function checkReservedNames(table: Snapshot | undefined, columns: Column[]): void {
  if (!table || !isOn(table, 'delta.enableChangeDataFeed')) return;
  const reserved = columns.find(({ name }) => CHANGE_FEED_COLUMNS.includes(name.toLowerCase()));
  if (reserved)
    throw new ConfigError(
      `The change data feed of ${table.url} reserves the name ${reserved.name}. Rename that column.`,
    );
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
