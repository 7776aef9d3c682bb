/** Copies of the projects that scripts/release/freeze.ts made with a released build. */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { play } from '../../scripts/release/cosmos-stand-in.js';
import { startCosmos } from '../support/cosmos.js';
import { sorted } from '../support/rows.js';
import { Site } from '../support/site.js';
import { parseExact } from '../support/table.js';

export const FIXTURES = path.join(import.meta.dirname, 'fixtures');

export const sha256 = (content) => createHash('sha256').update(content).digest('hex');

export const filesIn = (dir) =>
  fs
    .readdirSync(dir, { recursive: true, encoding: 'utf8' })
    .filter((name) => fs.statSync(path.join(dir, name)).isFile());

export const only = (object, keys) => Object.fromEntries(keys.map((key) => [key, object[key]]));

const parseLines = (text) => text.split('\n').filter(Boolean).map(parseExact);

export class Thawed extends Site {
  /** What the release made of the project. */
  readonly frozen;

  constructor(release, name) {
    super();
    fs.cpSync(path.join(FIXTURES, release, name), this.dir, { recursive: true });
    const read = (file) => fs.readFileSync(this.path('expected', file), 'utf8');
    this.frozen = {
      ...JSON.parse(read('facts.json')),
      schema: JSON.parse(read('schema.json')),
      rows: parseLines(read('rows.ndjson')),
      files: parseLines(read('files.ndjson')),
    };
    // Git keeps no times, and a file's time is part of its version. The table's files stay new, so no log entry expires.
    const { landedAt } = this.frozen;
    for (const file of filesIn(this.path('landing'))) fs.utimesSync(this.path('landing', file), landedAt, landedAt);
  }

  loseLedger() {
    fs.rmSync(this.path('.landfall'), { recursive: true });
  }

  /** The JSON lines that a command prints. It must succeed. */
  async ask(command, ...args) {
    const { status, stdout, stderr } = await this.cli(command, ...args);
    expect(status, stderr).toBe(0);
    return parseLines(stdout);
  }

  query(sql) {
    return this.ask('query', sql, '--dialect', 'duckdb', '--format', 'ndjson');
  }

  /** A run must quarantine nothing, and must not get by on setting the ledger aside. */
  async load() {
    const summary = await this.runOnce();
    expect(summary.quarantinedFiles).toBe(0);
    expect(filesIn(this.path('.landfall')).filter((name) => name.includes('damaged'))).toEqual([]);
    return summary;
  }

  /** Compares only the columns that the release stored, since a later one may add some. */
  async expectRows(added, kept = this.frozen.rows) {
    const stored = this.frozen.schema.columns.map(({ name }) => name);
    const rows = await this.query('SELECT * FROM t');
    const isOld = (row) => row._source_file.startsWith(`${this.frozen.root}/`);
    expect(sorted(rows.filter(isOld).map((row) => only(row, stored)))).toEqual(sorted(kept));
    const named = Object.keys(added[0] ?? {});
    expect(sorted(rows.filter((row) => !isOld(row)).map((row) => only(row, named)))).toEqual(sorted(added));
  }

  /** For each value of a partition column, the statistics of the file that the log added last. */
  lastStatsBy(column) {
    const log = path.join(this.table, '_delta_log');
    const commits = filesIn(log)
      .filter((name) => /^\d+\.json$/.test(name))
      .sort();
    const actions = commits.flatMap((name) => parseLines(fs.readFileSync(path.join(log, name), 'utf8')));
    const adds = actions.flatMap(({ add }) => add ?? []);
    return Object.fromEntries(adds.map(({ partitionValues, stats }) => [partitionValues[column], JSON.parse(stats)]));
  }

  /**
   * Progress is filed under a digest of the cluster's URL, whose port is another each time. So this files it under the
   * new URL, by the release's own rule: a build that looks elsewhere finds no progress, and sends all again.
   */
  moveAdxTo(url) {
    const progress = (cluster) =>
      this.path('bronze/_landfall/t', `adx-${sha256(JSON.stringify([cluster, 'db', 'T'])).slice(0, 32)}.json`);
    fs.renameSync(progress(this.frozen.adx.cluster), progress(url));
    vi.stubEnv('ADX_CLUSTER', url);
    onTestFinished(() => void vi.unstubAllEnvs());
  }

  /** The container as the release last saw it, under another address and key. */
  async restoreCosmos() {
    const cosmos = await startCosmos();
    cosmos.makeAnew(this.frozen.cosmos.rid);
    play(cosmos, this.frozen.cosmos.events);
    vi.stubEnv('COSMOS_ENDPOINT', cosmos.endpoint);
    vi.stubEnv('COSMOS_KEY', cosmos.key);
    onTestFinished(() => void vi.unstubAllEnvs());
    return cosmos;
  }
}
