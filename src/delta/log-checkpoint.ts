/** Classic checkpoints: a snapshot's actions as Parquet, so that a reader need not replay the whole log. */
import { stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withConnection } from '../engine/duckdb.js';
import { parquetScan } from '../engine/read-parquet.js';
import { duckType, fileList, quoteString } from '../engine/sql.js';
import { parseSchema } from '../schema/ddl.js';
import type { ObjectStore } from '../storage/object-store.js';
import { withLocalFiles, withScratchFolder } from '../storage/scratch.js';
import type { Action } from './actions.js';
import { checkpointPath, LAST_CHECKPOINT, type CheckpointFiles } from './log-names.js';
import { readCheckpointHint } from './log.js';
import { unexpiredTombstones } from './retention.js';
import type { Snapshot } from './snapshot.js';

const TEXT_MAP = 'MAP<STRING, STRING>';
const VECTOR =
  'deletionVector STRUCT<storageType STRING, pathOrInlineDv STRING, offset INT, sizeInBytes INT, cardinality LONG>';
const COLUMNS = parseSchema(`
  protocol STRUCT<minReaderVersion INT, minWriterVersion INT, readerFeatures ARRAY<STRING>, writerFeatures ARRAY<STRING>>,
  metaData STRUCT<id STRING, name STRING, description STRING, format STRUCT<provider STRING, options ${TEXT_MAP}>,
    schemaString STRING, partitionColumns ARRAY<STRING>, createdTime LONG, configuration ${TEXT_MAP}>,
  txn STRUCT<appId STRING, version LONG, lastUpdated LONG>,
  add STRUCT<path STRING, partitionValues ${TEXT_MAP}, size LONG, modificationTime LONG, dataChange BOOLEAN,
    stats STRING, tags ${TEXT_MAP}, ${VECTOR}>,
  remove STRUCT<path STRING, deletionTimestamp LONG, dataChange BOOLEAN, extendedFileMetadata BOOLEAN,
    partitionValues ${TEXT_MAP}, size LONG, ${VECTOR}>`);

const DEFAULT_INTERVAL = 10;

/** Checkpoints are optional, so a table that wants statistics in another form gets none from Landfall. */
export function takesCheckpoints(configuration: Readonly<Record<string, string>>): boolean {
  return (
    configuration['delta.checkpoint.writeStatsAsStruct'] !== 'true' &&
    configuration['delta.checkpoint.writeStatsAsJson'] !== 'false'
  );
}

export function isCheckpointDue(version: number, configuration: Readonly<Record<string, string>>): boolean {
  const interval = Number(configuration['delta.checkpointInterval']) || DEFAULT_INTERVAL;
  return takesCheckpoints(configuration) && version > 0 && version % interval === 0;
}

export function readCheckpoint(store: ObjectStore, { paths }: CheckpointFiles): Promise<Action[]> {
  const row = COLUMNS.map(({ name }, at) => `'${name}': c${at}`).join(', ');
  return withLocalFiles(store, paths, (files) =>
    withConnection(async (connection) => {
      const result = await connection.run(`SELECT to_json({${row}}) FROM ${parquetScan(files, COLUMNS)}`);
      const actions: Action[] = [];
      for await (const rows of result.yieldRowsJs())
        for (const [json] of rows) actions.push(JSON.parse(json as string) as Action);
      if (!actions.some((action) => action.metaData)) throw new Error('it has no metaData action');
      return actions;
    }),
  );
}

export async function writeCheckpoint(store: ObjectStore, snapshot: Snapshot): Promise<void> {
  const actions = actionsOf(snapshot, Date.now());
  const sizeInBytes = await withScratchFolder(async (folder) => {
    const staged = join(folder, 'actions.json');
    const localFile = join(folder, 'checkpoint.parquet');
    await writeFile(staged, jsonLines(actions));
    const types = COLUMNS.map(({ name, type }) => `'${name}': ${quoteString(duckType(type))}`).join(', ');
    const rows = `FROM read_json(${fileList([staged])}, format = 'newline_delimited', hive_partitioning = false, columns = {${types}})`;
    await withConnection((connection) =>
      connection.run(`COPY (${rows}) TO ${quoteString(localFile)} (FORMAT parquet, COMPRESSION snappy)`),
    );
    const { size } = await stat(localFile);
    await store.put(checkpointPath(snapshot.version), { localFile });
    return size;
  });
  if (((await readCheckpointHint(store)) ?? -1) > snapshot.version) return;
  const hint = { version: snapshot.version, size: actions.length, sizeInBytes, numOfAddFiles: snapshot.files.size };
  await store.put(LAST_CHECKPOINT, Buffer.from(JSON.stringify(hint)));
}

function actionsOf(snapshot: Snapshot, now: number): Action[] {
  return [
    { protocol: snapshot.protocol },
    { metaData: snapshot.metadata },
    ...[...snapshot.transactions.values()].map((txn) => ({ txn })),
    ...[...snapshot.files.values()].map((add) => ({ add: { ...add, dataChange: false } })),
    ...unexpiredTombstones(snapshot, now).map((remove) => ({ remove: { ...remove, dataChange: false } })),
  ];
}

function* jsonLines(actions: Action[]): Generator<string> {
  for (let at = 0; at < actions.length; at += 1000) {
    yield actions
      .slice(at, at + 1000)
      .map((action) => `${JSON.stringify(action)}\n`)
      .join('');
  }
}
