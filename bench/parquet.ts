/** Loads about 300 MB of Parquet. */
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { withConnection } from '../src/engine/duckdb.js';
import { quoteString } from '../src/engine/sql.js';
import { clickhouse, duckdb, landfall } from './contenders.js';
import { WORK } from './data.js';
import { against, report } from './measure.js';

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
  const ours = landfall('Parquet', { source: { path, format: 'parquet' } }, { rows, ids: rows });
  const { peakMb } = against(
    1.2,
    ours,
    duckdb('Parquet to Parquet', `read_parquet('${path}/*.parquet')`, rows),
    clickhouse(`${path}/*.parquet`, 'Parquet', rows),
  );
  report('peak MB', peakMb!, 1000);
}
