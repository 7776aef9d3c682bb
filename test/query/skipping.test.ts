import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatResult } from '../../src/cli/print/query-output.js';
import { withSession } from '../../src/query/session.js';
import { LocalStore } from '../../src/storage/local-store.js';
import { OtherEngine } from '../support/other-engine.js';
import { lines, Site } from '../support/site.js';

/** The rows of the last statement, and how many data files were fetched from a store that is not on this disk. */
async function run(site, sql, dialect = 'databricks') {
  const local = new LocalStore(site.table);
  let fetched = 0;
  const store = {
    ...Object.fromEntries(['urlOf', 'list', 'stat'].map((name) => [name, local[name].bind(local)])),
    read: (path, options) => ((fetched += Number(path.includes('part-'))), local.read(path, options)),
  };
  let text = '';
  await withSession({ dialect, tables: { t: { store } } }, (session) =>
    session.run(sql, async (result) => {
      text = '';
      for await (const piece of formatResult(result, 'ndjson')) text += piece;
    }),
  );
  return {
    fetched,
    rows: text
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line)),
  };
}

async function fourFiles(mapping) {
  const site = new Site({ sink: { autoCompact: false } });
  await new OtherEngine(site.table).create(
    'id BIGINT, s STRING, d DECIMAL(30,2), x DOUBLE, at TIMESTAMP, o STRUCT<n: INT>, p DATE, gap INT',
    { mapping, partitionBy: ['p'] },
  );
  for (const file of [1, 2, 3, 4]) {
    const day = `2031-01-0${file}`;
    const record = (id) => ({
      id,
      s: `s${id}`,
      d: id + 0.5,
      x: id,
      at: `${day}T00:00:00.0005Z`,
      o: { n: id },
      p: day,
      gap: file > 1 ? 1 : null,
    });
    await site.put({ [`${file}.json`]: lines(record(10 * file), record(10 * file + 1)) }).runOnce();
  }
  return site;
}

it.each([undefined, 'name'])('fetches only the files that a filter can match: mapping %s', async (mapping) => {
  const site = await fourFiles(mapping);
  for (const [from, n, fetched] of [
    ['t', 8, 4],
    ['t WHERE id = 21', 1, 1],
    ['t WHERE id > 31', 2, 1],
    ['t WHERE id IN (10, 41) AND x >= 11', 1, 2],
    ["t WHERE s LIKE 's3%'", 2, 1],
    ['t WHERE d < 11', 1, 1],
    ["t WHERE `at` > '2031-01-04 00:00:00.0004'", 2, 1],
    ['t WHERE o.n BETWEEN 20 AND 30', 3, 2],
    ['t WHERE gap IS NULL', 2, 1],
    ['t WHERE id = 15', 0, 0],
    ['t WHERE id = 10 OR x = 41', 2, 4],
    ['t a JOIN t b ON a.id = b.id WHERE a.id = 21', 1, 2],
    ['t a JOIN t b ON a.gap = b.gap WHERE a.id = 21 AND day(b.p) = 3', 2, 2],
    ['t a LEFT JOIN t b ON a.id = b.id + 10 AND b.id < 20 WHERE a.id >= 40 AND b.id IS NULL', 2, 2],
    ['t a LEFT JOIN t b ON a.id = b.id + 10 WHERE b.p IS NULL', 2, 8],
    ['(SELECT id AS k, p FROM t) WHERE k < 20 OR k = 41', 3, 2],
    ["t WHERE p = '2031-01-02' AND id > (SELECT max(id) FROM t WHERE id < 12)", 2, 2],
    ['(FROM t ORDER BY id LIMIT 3) WHERE id > 11', 1, 4],
  ])
    expect(await run(site, `SELECT count(*) AS n FROM ${from}`), from).toEqual({ rows: [{ n }], fetched });

  const view = 'CREATE VIEW v AS SELECT id FROM t; SELECT id FROM v WHERE id = 10; SELECT id FROM v WHERE id = 41';
  for (const dialect of ['databricks', 'duckdb'])
    expect(await run(site, view, dialect)).toEqual({ rows: [{ id: 41 }], fetched: 2 });
  expect((await run(site, 'DESCRIBE t')).fetched).toBe(0);
});

it("allows for the ways in which other writers' bounds fall short", async () => {
  const site = new Site();
  const other = await new OtherEngine(site.table).create(
    's STRING, ts TIMESTAMP, x DOUBLE, f DOUBLE, d DECIMAL(38,0)',
    {
      features: ['typeWidening'],
      notes: { f: { 'delta.typeChanges': [{ fromType: 'float', toType: 'double' }] } },
    },
  );
  const bounds = '{"s":"ab\ufffd","ts":"2031-01-02T01:00:00.001+01:00","x":1,"f":0.1,"d":1e22}';
  await other.insert(
    `SELECT 'ab😀' s, TIMESTAMPTZ '2031-01-02 00:00:00.001999Z' ts, 'NaN'::DOUBLE x, 0.1::FLOAT f, ${10n ** 22n + 1n}::DECIMAL(38,0) d`,
    { stats: `{"numRecords":1,"maxValues":${bounds}}` },
  );
  for (const filter of ["s = 'ab😀'", "ts > '2031-01-02 00:00:00.0015'", 'x > 5', 'f > 0.1', `d > ${10n ** 22n}`])
    expect((await run(site, `SELECT count(*) n FROM t WHERE ${filter}`)).rows, filter).toEqual([{ n: 1 }]);
});

it('compares a widened column in its new type, in old files too', async () => {
  const source = { schemaEvolutionMode: 'addNewColumnsWithTypeWidening', schemaHints: 'n INT, o STRUCT<d: DATE>' };
  const site = new Site({ source, transform: { flatten: false } });
  await site.put({ 'a.json': lines({ n: 1, o: { d: '2031-01-02' } }) }).runOnce();
  await site.put({ 'b.json': lines({ n: 0.5, o: { d: '2031-01-01T05:00:00' } }) }).runOnce();
  const count = async (filter) => (await run(site, `SELECT count(*) n FROM t WHERE ${filter}`)).rows[0].n;
  expect([await count('n < 1.4'), await count('n = 1.4'), await count("o.d < '2031-01-02 10:00:00'")]).toEqual([
    2, 0, 2,
  ]);
});

it('gives the rows that the same filter gives without skipping', async () => {
  const site = await fourFiles(undefined);
  const number = fc.constantFrom('9', '10', '11', '11.5', '20', '21.0', '35', '41', '42', 'NULL');
  const operator = fc.constantFrom('=', '<', '<=', '>', '>=', '<>', 'IS DISTINCT FROM');
  const { filter } = fc.letrec((tie) => ({
    filter: fc.oneof(
      { maxDepth: 2 },
      fc
        .tuple(fc.constantFrom('id', 'd', 'x', 'o.n', 'gap', 'id + 1', '-id'), operator, number)
        .map((parts) => parts.join(' ')),
      fc.tuple(operator, number).map(([sign, value]) => `s ${sign} 's${value}'`),
      fc
        .tuple(fc.constantFrom('p', '"at"'), operator, fc.integer({ min: 1, max: 5 }))
        .map(([name, sign, day]) => `${name} ${sign} '2031-01-0${day}'`),
      fc
        .tuple(tie('filter'), fc.constantFrom('AND', 'OR', 'AND NOT'), tie('filter'))
        .map(([a, word, b]) => `(${a}) ${word} (${b})`),
    ),
  }));
  await fc.assert(
    fc.asyncProperty(filter, async (condition) => {
      const sql = `SELECT (SELECT list(id ORDER BY id) FROM t WHERE ${condition}) AS ids`;
      const unskipped = `SELECT list(id ORDER BY id) FILTER (${condition}) AS ids FROM t`;
      expect((await run(site, sql, 'duckdb')).rows).toEqual((await run(site, unskipped, 'duckdb')).rows);
    }),
    { seed: 3, numRuns: Number(process.env.PROPERTY_RUNS ?? 60) },
  );
});
