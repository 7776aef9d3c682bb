/** Reads a log checkpoint of any kind: classic, in parts, or V2 with its sidecars. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { fromDuck } from '../../engine/duck-values.js';
import { withConnection } from '../../engine/duckdb.js';
import { parquetScan } from '../../engine/read-parquet.js';
import { readParquet } from '../../engine/sql.js';
import { parseSchema } from '../../schema/ddl.js';
import type { ObjectStore } from '../../storage/object-store.js';
import { withLocalFiles } from '../../storage/scratch.js';
import { ObjectValue, toCompactJson, TypedValue, type Value } from '../../values/value.js';
import type { Action, AddFile } from '../protocol/actions.js';
import { parseExact } from '../protocol/exact-json.js';
import { decodeLogPath } from '../protocol/paths.js';
import { CHECKPOINT_COLUMNS } from './checkpoint-columns.js';
import { SIDECAR_FOLDER, type CheckpointFiles } from './log-names.js';
import { readActions } from './log.js';

const COLUMNS = [...CHECKPOINT_COLUMNS, ...parseSchema('sidecar STRUCT<path STRING>')];

export async function readCheckpoint(store: ObjectStore, checkpoint: CheckpointFiles): Promise<Action[]> {
  const own = await ownActions(store, checkpoint);
  if (!own.some((action) => action.metaData)) throw new Error('it has no metaData action');
  const sidecars = sidecarPaths(own);
  return sidecars.length === 0 ? own : own.concat(await parquetActions(store, sidecars));
}

export async function sidecarsOf(store: ObjectStore, checkpoint: CheckpointFiles): Promise<string[]> {
  return sidecarPaths(await ownActions(store, checkpoint));
}

async function ownActions(store: ObjectStore, { paths }: CheckpointFiles): Promise<Action[]> {
  return paths[0]!.endsWith('.json') ? ((await readActions(store, paths[0]!)) ?? []) : parquetActions(store, paths);
}

/** A sidecar always lies in its table's own folder for them, so its name is enough. */
function sidecarPaths(actions: Action[]): string[] {
  return actions.flatMap(({ sidecar }) =>
    sidecar?.path ? SIDECAR_FOLDER + decodeLogPath(sidecar.path).split('/').at(-1)! : [],
  );
}

function parquetActions(store: ObjectStore, paths: string[]): Promise<Action[]> {
  const row = COLUMNS.map(({ name }, at) => `'${name}': c${at}`).join(', ');
  return withLocalFiles(store, paths, (files) =>
    withConnection(async (connection) => {
      const result = await connection.run(`SELECT to_json({${row}}) FROM ${parquetScan(files, COLUMNS)}`);
      const actions: Action[] = [];
      for await (const rows of result.yieldRowsJs())
        for (const [json] of rows) actions.push(parseExact(json as string) as Action);
      const bare = new Map(
        actions.flatMap(({ add }): [string, AddFile][] => (add && !add.stats ? [[add.path, add]] : [])),
      );
      if (bare.size > 0) for (const file of files) await fillStats(connection, file, bare);
      return actions;
    }),
  );
}

/** Gives adds the text of the statistics that the file has only as a struct. Statistics are optional, so a failure is none. */
async function fillStats(connection: DuckDBConnection, file: string, adds: Map<string, AddFile>): Promise<void> {
  const result = await connection
    .run(
      `SELECT "add".path, "add".stats_parsed FROM ${readParquet([file])}
       WHERE "add".stats_parsed IS NOT NULL`,
    )
    .catch(() => undefined);
  const type = result?.columnType(1);
  for await (const rows of result?.yieldRows() ?? []) {
    for (const [path, stats] of rows) {
      const add = adds.get(path as string);
      if (add) add.stats = toCompactJson(withKnownValues(fromDuck(stats!, type)));
    }
  }
}

/** Bytes are the parts of a variant, whose bounds have another form in text. */
function withKnownValues(value: Value): Value {
  if (value instanceof TypedValue && value.type.kind === 'binary') return null;
  if (!(value instanceof ObjectValue)) return value;
  const known = new ObjectValue();
  value.keys.forEach((key, at) => {
    const inner = withKnownValues(value.values[at]!);
    if (inner !== null) known.add(key, inner);
  });
  return known.keys.length > 0 ? known : null;
}
