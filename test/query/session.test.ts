import fs from 'node:fs';
import path from 'node:path';
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { CLI, lines, REPO, scratchFolder, Site, startCli } from '../support/site.js';

const csv = async (site, ...args) => {
  const { status, stdout, stderr } = await site.cli('query', ...args, '--format', 'csv');
  expect(status, stderr).toBe(0);
  return stdout;
};

async function twoBatches(): Promise<Site> {
  const site = new Site({ source: { inferColumnTypes: true }, sink: { partitionBy: ['p'] } });
  await site.put({ 'a.json': lines({ n: 1, p: 'a' }) }).runOnce();
  await site.put({ 'b.json': lines({ n: 2, p: 'b' }, { n: 'x', p: 'b' }), 'c.json': 'no' }).runOnce();
  return site;
}

test('the examples in docs/querying.md print what it shows', async () => {
  const dir = scratchFolder();
  fs.cpSync(path.join(REPO, 'config'), dir, {
    recursive: true,
    filter: (file) => !/bronze|\.landfall/.test(path.basename(file)),
  });
  const examples = [
    ...fs
      .readFileSync(path.join(REPO, 'docs/querying.md'), 'utf8')
      .matchAll(/```sql (\S+)\n([^]*?)```\s*```csv\n([^]*?)```/g),
  ];
  expect(examples).toHaveLength(5);
  await startCli(['run', ...new Set(examples.map(([, config]) => path.join(dir, config))), '--once']).done;
  for (const [, config, sql, output] of examples) {
    expect(await startCli(['query', path.join(dir, config), sql, '--format', 'csv']).done).toMatchObject({
      stdout: output,
      stderr: '',
    });
  }
});

test('a script names tables and views, travels in time, and reads the log and the ledger', async () => {
  const site = await twoBatches();
  const script = `
    CREATE TABLE IF NOT EXISTS db.other USING DELTA LOCATION 'bronze'; -- a comment; with a semicolon
    CREATE OR REPLACE TEMP VIEW v AS SELECT _rescued_data:n AS lost FROM db.other WHERE n IS NULL;
    SELECT * FROM v;
    SELECT (SELECT count(*) FROM t VERSION AS OF 0) AS old, count(*) AS new FROM delta.\`bronze\` TIMESTAMP AS OF '2999-01-01';
    WITH t AS (SELECT 7 AS n) SELECT n FROM t;
    SELECT explode(map('k', 1));
    DESCRIBE TABLE v;
    SELECT ingestion_state, count(commit_time) AS n FROM cloud_files_state(TABLE(t)) GROUP BY 1 ORDER BY 1;
    SELECT sum(n) AS n FROM OPENROWSET(BULK 'bronze/**', FORMAT = 'PARQUET') AS r`;
  fs.writeFileSync(site.path('script.sql'), `\uFEFF${script}`);
  expect((await csv(site, '--file', site.path('script.sql'))).split('\n').join(' ')).toBe(
    'lost x old,new 1,3 n 7 key,value k,1 col_name,data_type,comment lost,string, ingestion_state,n INGESTED,2 SKIPPED_CORRUPTED,0 n 3 ',
  );
  const piped = spawnSync(process.execPath, [CLI, 'query', site.table, '--format', 'ndjson'], {
    input: 'DESCRIBE HISTORY t LIMIT 1',
    encoding: 'utf8',
  });
  expect(JSON.parse(piped.stdout)).toMatchObject({ version: 1, operation: 'STREAMING UPDATE' });
  expect(
    await csv(site, 'SELECT count(*) AS "n", [5][1] AS first FROM t', '--dialect', 'duckdb', '--version', '0'),
  ).toBe('n,first\n1,5\n');
});

test('a partition filter skips the files of other partitions', async () => {
  const site = await twoBatches();
  fs.rmSync(site.path('bronze/p=a'), { recursive: true });
  expect(await csv(site, "SELECT n FROM t x WHERE n BETWEEN 1 AND 2 AND upper(x.p) IN ('B')")).toBe('n\n2\n');
  expect((await site.cli('query', "SELECT n FROM t WHERE p = 'b' AND true OR n = 1")).status).toBe(1);
});

test("an error points at the user's own SQL", async () => {
  const { status, stderr } = await (
    await twoBatches()
  ).cli('query', "SELECT 'é', _rescued_data:n::int,\n  size(nope) FROM t");
  expect(status).toBe(2);
  expect(stderr).toMatch(/"nope" not found[^]*\nLINE 2: {3}size\(nope\) FROM t\n {15}\^\n$/);
  expect(stderr).not.toContain('landfall_');
});

test('derive casts, reads JSON and builds on itself; a row that fails is NULL and counted', async () => {
  const derive = { qty: 'CAST(qty AS INT)', twice: 'qty * 2', city: 'at:City', id: 'uuid()' };
  const site = new Site({ source: { schemaHints: 'at STRING' }, transform: { derive } });
  expect((await site.cli('validate')).status).toBe(0);
  await site
    .put({ 'a.json': lines({ qty: 2, at: { city: 'Oslo' } }, { qty: 'two', at: { city: 1, CITY: 2 } }, {}) })
    .runOnce();
  expect(site.messages.filter((message) => message.includes('failed on'))).toEqual([
    expect.stringContaining('qty failed on 1 row'),
    expect.stringContaining('city failed on 1 row'),
  ]);
  await site.put({ 'b.json': lines({ qty: 3 }) }).runOnce();
  expect(
    await site.rows('SELECT qty_2, qty, twice, city, len(id) AS id FROM t WHERE qty_2 IS NOT NULL ORDER BY 1'),
  ).toEqual([
    { qty_2: '2', qty: 2, twice: 4, city: 'Oslo', id: 36 },
    { qty_2: '3', qty: 3, twice: 6, city: null, id: 36 },
    { qty_2: 'two', qty: null, twice: null, city: null, id: 36 },
  ]);
});

test.each([
  ['DATE(', {}, /never closes/],
  ['a +', {}, /syntax error/],
  ['no_such(a)', {}, /no_such does not exist/],
  ['sum(a)', {}, /cannot contain aggregates/],
  ['(SELECT 1)', {}, /no query in it/],
  ['typo + 1', { schema: 'a INT' }, /"typo" not found/],
])('validate refuses to derive %s', async (expression, source, message) => {
  const { status, stderr } = await new Site({ source, transform: { derive: { x: expression } } }).cli('validate');
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(stderr).toContain('transform.derive.x');
});
