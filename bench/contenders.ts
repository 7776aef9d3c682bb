/** Landfall and its peers, each as a whole process that turns the same files into Snappy Parquet. */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { WORK } from './data.js';
import { node, type Contender } from './measure.js';

const REPO = fileURLToPath(new URL('..', import.meta.url));
export const CLI = join(REPO, 'dist/cli/main.js');
const PEER_OUTPUT = join(WORK, 'peer.parquet');

export interface Settings {
  source: Record<string, unknown>;
  [option: string]: unknown;
}

/** Ids run from 0, so their count and sum show a lost or doubled row. */
export interface Expected {
  rows: number;
  ids: number;
  rescued?: number;
}

/** Writes a config into an empty folder, and returns its path. */
export function freshPipeline({ source, ...others }: Settings, name: string = 'pipeline'): string {
  const folder = join(WORK, name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const file = join(folder, 'pipeline.yaml');
  writeFileSync(
    file,
    JSON.stringify({
      name: 't',
      sink: { path: 'bronze' },
      ...others,
      source: { format: 'json', settleTime: '0s', ...source },
    }),
  );
  return file;
}

export function landfall(name: string, settings: Settings, expected: Expected): Contender {
  const config = freshPipeline(settings);
  return {
    name: `Landfall, ${name}`,
    prepare: () => void freshPipeline(settings),
    command: node(CLI, 'run', config, '--once'),
    check: () => checkTable(config, expected),
  };
}

export function checkTable(config: string, { rows, ids, rescued = 0 }: Expected): void {
  const sql =
    'SELECT count(*) AS rows, sum(DISTINCT CAST(id AS BIGINT)) AS total, count(_rescued_data) AS rescued FROM t';
  const found: unknown = JSON.parse(
    execFileSync(process.execPath, [CLI, 'query', config, sql, '--format', 'ndjson'], { encoding: 'utf8' }),
  );
  assert.deepEqual(found, { rows, total: (ids * (ids - 1)) / 2, rescued });
}

const DUCKDB = `require('@duckdb/node-api').DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' })
  .then((db) => db.connect()).then((db) => db.runAndReadAll(process.argv[1])).then((result) => console.log(String(result.getRows())))`;

function peer(name: string, command: string[], cwd: string, rows: number): Contender {
  const count = (): string =>
    execFileSync(
      process.execPath,
      [
        '-e',
        DUCKDB,
        `SELECT count(*) FROM read_parquet('${PEER_OUTPUT}${statSync(PEER_OUTPUT).isDirectory() ? '/*/*' : ''}')`,
      ],
      {
        cwd: REPO,
        encoding: 'utf8',
      },
    );
  return {
    name,
    command,
    cwd,
    prepare: () => rmSync(PEER_OUTPUT, { force: true, recursive: true }),
    check: () => assert.equal(Number(count()), rows),
  };
}

export function duckdb(name: string, from: string, rows: number, options: string = ''): Contender {
  return peer(
    `DuckDB, ${name}`,
    node('-e', DUCKDB, `COPY (FROM ${from}) TO '${PEER_OUTPUT}' (COMPRESSION snappy${options})`),
    REPO,
    rows,
  );
}

export function clickhouse(glob: string, format: string, rows: number, select: string = '*'): Contender {
  const home = join(REPO, 'test/clickhouse');
  if (!existsSync(join(home, 'node_modules/chdb')))
    execFileSync('npm', ['install', '--no-audit', '--no-fund'], { cwd: home, stdio: 'ignore' });
  const sql = `INSERT INTO FUNCTION file('${PEER_OUTPUT}', Parquet) SELECT ${select} FROM file('${glob}', ${format})
    SETTINGS output_format_parquet_compression_method = 'snappy'`;
  return peer(
    'ClickHouse',
    node('-e', 'require(process.argv[1]).query(process.argv[2])', join(home, 'node_modules/chdb'), sql),
    WORK,
    rows,
  );
}
