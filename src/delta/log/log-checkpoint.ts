/**
 * Writes classic checkpoints: a snapshot's actions as Parquet, so that a reader need not replay the whole log.
 * The protocol allows them in a table with V2 checkpoints too.
 */
import { stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withConnection } from '../../engine/duckdb.js';
import { duckType, fileList, quoteIdentifier, quoteString } from '../../engine/sql.js';
import type { ObjectStore } from '../../storage/object-store.js';
import { withScratchFolder } from '../../storage/scratch.js';
import type { Column } from '../../values/types.js';
import { vectorOf, type Action } from '../protocol/actions.js';
import { stringifyExact } from '../protocol/exact-json.js';
import { isOn } from '../protocol/features.js';
import { unexpiredTombstones } from '../protocol/retention.js';
import type { Snapshot } from '../protocol/snapshot.js';
import { CHECKPOINT_COLUMNS } from './checkpoint-columns.js';
import { deleteChecksumOf } from './hadoop-checksums.js';
import { checkpointPath, LAST_CHECKPOINT } from './log-names.js';
import { readCheckpointHint } from './log.js';
import type { StructFields } from './struct-stats.js';

const DEFAULT_INTERVAL = 10;

export function isCheckpointDue(version: number, configuration: Readonly<Record<string, string>>): boolean {
  const interval = Number(configuration['delta.checkpointInterval']) || DEFAULT_INTERVAL;
  return version > 0 && version % interval === 0;
}

export async function writeCheckpoint(store: ObjectStore, snapshot: Snapshot): Promise<void> {
  const structs = isOn(snapshot, 'delta.checkpoint.writeStatsAsStruct')
    ? (await import('./struct-stats.js')).structFieldsOf(snapshot)
    : undefined;
  const actions = actionsOf(snapshot, structs, Date.now());
  const sizeInBytes = await withScratchFolder(async (folder) => {
    const staged = join(folder, 'actions.json');
    const localFile = join(folder, 'checkpoint.parquet');
    await writeFile(staged, jsonLines(actions));
    const rows = rowsOf(staged, snapshot, structs);
    await withConnection((connection) =>
      connection.run(`COPY (${rows}) TO ${quoteString(localFile)} (FORMAT parquet, COMPRESSION snappy)`),
    );
    const { size } = await stat(localFile);
    await deleteChecksumOf(store, checkpointPath(snapshot.version));
    await store.put(checkpointPath(snapshot.version), { localFile });
    return size;
  });
  if (((await readCheckpointHint(store)) ?? -1) > snapshot.version) return;
  const hint = { version: snapshot.version, size: actions.length, sizeInBytes, numOfAddFiles: snapshot.files.size };
  await deleteChecksumOf(store, LAST_CHECKPOINT);
  await store.put(LAST_CHECKPOINT, Buffer.from(JSON.stringify(hint)));
}

function rowsOf(staged: string, { configuration }: Snapshot, structs: StructFields | undefined): string {
  const hasText = configuration['delta.checkpoint.writeStatsAsJson']?.toLowerCase() !== 'false';
  const { type } = CHECKPOINT_COLUMNS.find(({ name }) => name === 'add')!;
  const plain = (type as { fields: Column[] }).fields.filter(({ name }) => hasText || name !== 'stats');
  const add: Column = { name: 'add', type: { kind: 'struct', fields: [...plain, ...(structs?.staged ?? [])] } };
  const types = CHECKPOINT_COLUMNS.map((column) => (column.name === 'add' ? add : column)).map(
    (column) => `'${column.name}': ${quoteString(duckType(column.type))}`,
  );
  const rows = `FROM read_json(${fileList([staged])}, format = 'newline_delimited', hive_partitioning = false, columns = {${types.join(', ')}})`;
  if (!structs) return rows;
  const fields = [...plain.map(({ name }) => `'${name}': "add".${quoteIdentifier(name)}`), ...structs.typed('"add"')];
  return `SELECT * REPLACE (CASE WHEN "add" IS NOT NULL THEN {${fields.join(', ')}} END AS "add") ${rows}`;
}

function actionsOf(snapshot: Snapshot, structs: StructFields | undefined, now: number): Action[] {
  return [
    { protocol: snapshot.protocol },
    { metaData: snapshot.metadata },
    ...[...snapshot.transactions.values()].map((txn) => ({ txn })),
    ...[...snapshot.domains.values()].map((domainMetadata) => ({ domainMetadata })),
    ...[...snapshot.files.values()].map((add) => ({
      add: { ...add, deletionVector: vectorOf(add), dataChange: false, ...structs?.valuesOf(add) },
    })),
    ...unexpiredTombstones(snapshot, now).map((remove) => ({ remove: { ...remove, dataChange: false } })),
  ];
}

function* jsonLines(actions: Action[]): Generator<string> {
  for (let at = 0; at < actions.length; at += 1000) {
    yield actions
      .slice(at, at + 1000)
      .map((action) => `${stringifyExact(action)}\n`)
      .join('');
  }
}
