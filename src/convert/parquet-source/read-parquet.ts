/** Reads a Parquet source file through DuckDB. */
import { rm } from 'node:fs/promises';
import type { DuckDBConnection } from '@duckdb/node-api';
import { withConnection } from '../../engine/duckdb.js';
import { messageOf } from '../../errors.js';
import type { RecordSink } from '../../formats/reader.js';
import { reshaperOf } from '../../schema/decode/reshape.js';
import type { StructNode } from '../../schema/tree.js';
import { ObjectChangedError, type ReadableStore } from '../../storage/object-store.js';
import type { RebaseContext } from '../../values/spark-calendar.js';
import { ObjectValue } from '../../values/value.js';
import { isMachineFault } from '../errors.js';
import { folderValuesOf } from '../pieces/folder-values.js';
import type { DirectFile, PieceTask, Split } from '../pieces/piece.js';
import { directColumns, directSelects, scanOf } from './direct.js';
import { exampleOf, fileStruct, scalarsOf, valueOf, type FileStruct } from './file-types.js';
import type { RawTimes } from './footer.js';
import { hasChanged, localParquet } from './local-file.js';
import { probe } from './probe.js';
import { damaged, unsupported } from './refusals.js';
import { followZonelessColumns, flagCalendars } from './times.js';

const MILLIS_OVERFLOW = /Could not convert Timestamp\(MS\)/;
/** How DuckDB words a feature that it lacks. */
const NOT_SUPPORTED = /^Not implemented|\bunsupported\b|\b(?:not|only) (?:yet )?supported\b/i;

/** Gives the rows to the sink, unless DuckDB can select them itself: then it returns how. */
export async function readParquet(
  task: PieceTask,
  store: ReadableStore,
  { file, byValues }: Split,
  sink: RecordSink,
  currentRoot: () => StructNode,
): Promise<DirectFile | undefined> {
  if (file.size === 0) return undefined;

  const checkVersion = async (): Promise<void> => {
    if (await hasChanged(store, file)) throw new ObjectChangedError(`${file.path} changed while it was read.`);
  };
  try {
    const direct = await withConnection(async (connection) => {
      const { timeZone, caseSensitive } = task.settings.rules;
      const times = { timeZone, notice: (message: string): void => sink.notice(message) };
      const { path, type, rows } = await open(connection, store, file, task.folder, times);
      followZonelessColumns(type, currentRoot(), caseSensitive);
      const scan = scanOf([path]);
      sink.declare(exampleOf(type) as ObjectValue);
      if (task.goal === 'sample' || rows === 0) return undefined;
      const folders = folderValuesOf(file.path, task);
      const select =
        byValues || reshaperOf(task.settings) ? undefined : directColumns(currentRoot(), type, folders, task.settings);
      if (select) {
        const { rowsPerRecord, ...layout } = select;
        const schema = JSON.stringify(type, (key, value: unknown) => (key === 'inexact' ? undefined : value));
        const exploded =
          rowsPerRecord === '1'
            ? undefined
            : await blamingFile(connection.runAndReadAll(`SELECT sum(${rowsPerRecord}) FROM ${scan} AS source`));
        return { ...layout, path, schema, records: rows, rows: Number(exploded?.getRows()[0]![0] ?? rows) };
      }
      const read = await streamRows(connection, scan, type, sink);
      // A stream that meets a bad page may just end.
      if (read !== rows) throw damaged(`only ${read} of its ${rows} rows can be read`);
      return undefined;
    });
    await checkVersion();
    return direct;
  } catch (error) {
    await checkVersion();
    throw error;
  }
}

/**
 * DuckDB cuts INT96 times to microseconds and lets far ones overflow, so they are first looked at as bytes, and stay so if
 * need be. Milliseconds go the other way: they are read as plain numbers only once DuckDB's reading has met a far one.
 */
async function open(
  connection: DuckDBConnection,
  store: ReadableStore,
  file: Split['file'],
  scratch: string,
  times: Omit<RebaseContext, 'metadata'>,
  raw: RawTimes = { int96: true, millis: false },
): Promise<{ path: string; type: FileStruct; rows: number }> {
  const { path, footer } = await localParquet(store, file, scratch, raw);
  const hasBytes = raw.int96 && footer.leaves.some(({ int96 }) => int96);
  const empty = await blamingFile(connection.run(`FROM ${scanOf([path])} LIMIT 0`));
  const type = fileStruct(empty.columnNames(), empty.columnTypes(), footer.leaves);
  flagCalendars(type, { ...times, metadata: (key) => footer.metadata.get(key) });
  const rows = await blamingFile(probe(connection, scanOf([path]), type)).catch((error: unknown) => {
    if (raw.millis || !MILLIS_OVERFLOW.test(messageOf(error))) throw error;
  });
  const scalars = scalarsOf(type);
  // DuckDB takes the largest number for infinity, and fails on those just below it.
  if (rows === undefined || (!raw.millis && scalars.some(({ leaf, irregular }) => leaf.millis && irregular)))
    return open(connection, store, file, scratch, times, { ...raw, millis: true });
  if (!hasBytes || scalars.some(({ needsBytes }) => needsBytes)) return { path, type, rows };
  await rm(path);
  return open(connection, store, file, scratch, times, { ...raw, int96: false });
}

async function streamRows(
  connection: DuckDBConnection,
  scan: string,
  type: FileStruct,
  sink: RecordSink,
): Promise<number> {
  const result = await blamingFile(connection.stream(`FROM ${scan}`));
  const keys = type.fields.map(({ key }) => key);
  for (let count = 0; ;) {
    const chunk = await blamingFile(result.fetchChunk());
    if (!chunk?.rowCount) return count;
    for (const row of chunk.getRows())
      sink.record(
        new ObjectValue(
          keys,
          type.fields.map((field, at) => valueOf(field.type, row[at] ?? null)),
        ),
      );
    count += chunk.rowCount;
  }
}

async function blamingFile<T>(work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (isMachineFault(error)) throw error;
    const cause = messageOf(error).split('\n')[0]!;
    if (cause.includes('Invalid string encoding'))
      throw unsupported('A string column has bytes that are not UTF-8', 'with that column as binary, or as UTF-8');
    if (!NOT_SUPPORTED.test(cause)) throw damaged(cause);
    throw unsupported(`The file asks for a feature of Parquet (${cause})`, "again with the writer's default settings");
  }
}

/** The splits that changed since their scan and, after a failed write, those that DuckDB cannot select: for a damaged page, or a repeated map key. */
export async function spoiledSplits(
  store: ReadableStore,
  files: { split: Split; direct: DirectFile }[],
  writeFailed: boolean,
): Promise<Split[]> {
  const isBroken = (file: (typeof files)[number]): Promise<boolean> =>
    withConnection((connection) =>
      connection.runAndReadAll(`SELECT count(*), max(hash(COLUMNS(*))) FROM (${directSelects([file])[0]})`),
    ).then(
      (result) => Number(result.getRows()[0]![0]) !== file.direct.records,
      () => true,
    );
  const spoiled: Split[] = [];
  for (const { split, direct } of files)
    if ((await hasChanged(store, split.file)) || (writeFailed && (await isBroken({ split, direct }))))
      spoiled.push(split);
  return spoiled;
}
