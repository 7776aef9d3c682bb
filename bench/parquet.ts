/** Loads about 300 MB of Parquet. */
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { withConnection } from '../src/engine/duckdb.js';
import { quoteString } from '../src/engine/sql.js';
import { duckdb, landfall } from './contenders.js';
import { WORK } from './data.js';
import { race, report } from './measure.js';

const FILES = 12;
const ROWS_PER_FILE = 500_000;

async function events(): Promise<string> {
  const folder = join(WORK, 'parquet-events');
  if (existsSync(folder)) return folder;
  const draft = `${folder}.draft`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  for (let file = 0; file < FILES; file++) {
    const rows = `SELECT id, md5(id::VARCHAR) AS token, 'city ' || id % 500 AS city, hash(id) % 1000000 / 100 AS amount,
      to_timestamp(1900000000 + id) AS seen FROM range(${file * ROWS_PER_FILE}, ${(file + 1) * ROWS_PER_FILE}) AS ids(id)`;
    await withConnection((db) => db.run(`COPY (${rows}) TO ${quoteString(join(draft, `${file}.parquet`))}`));
  }
  renameSync(draft, folder);
  return folder;
}

export async function parquet(): Promise<void> {
  const [path, rows] = [await events(), FILES * ROWS_PER_FILE];
  const times = race({
    ours: landfall('Parquet', { source: { path, format: 'parquet' } }, { rows, ids: rows }),
    duckdb: duckdb('Parquet to Parquet', `read_parquet('${path}/*.parquet')`, rows),
  });
  report('Landfall / DuckDB', times.ours.seconds / times.duckdb.seconds, 1.5);
  report('peak MB', times.ours.peakMb!, 1000);
}
