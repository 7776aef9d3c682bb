import fs from 'node:fs';
import { expect, test } from 'vitest';
import { said } from '../pipeline/harness.js';
import { OtherEngine } from '../support/other-engine.js';
import { plainRows } from '../support/rows.js';
import { lines, Site } from '../support/site.js';

const deriving = (derive, source = {}, transform = {}) =>
  new Site({ source: { inferColumnTypes: true, ...source }, transform: { derive, ...transform } });

test('after an input has widened, a value is kept if the column holds it, and else NULL with a warning', async () => {
  const site = deriving(
    { x: 'qty * 2' },
    { schemaHints: 'qty INT', schemaEvolutionMode: 'addNewColumnsWithTypeWidening' },
  );
  await site.put({ 'a.json': lines({ qty: 1 }) }).runOnce();
  await site.put({ 'b.json': lines({ qty: 1.5 }, { qty: 1.25 }) }).runOnce();
  expect(await plainRows(site)).toEqual([{ qty: 1, x: 2 }, { qty: 1.25 }, { qty: 1.5, x: 3 }]);
  expect(said(site, /derive\.x failed on 1 row.*gives DOUBLE, but the table's column is INT/)).toBe(1);
});

test('an input that comes out as another type gives NULL and a warning, also to what builds on it', async () => {
  const site = deriving({ x: 'size(l)', y: 'x + 1', z: 'n + 1' }).put({
    'a.json': lines({ n: 1, l: [1] }, { n: 2, l: 'none' }),
  });
  expect(await site.runOnce()).toMatchObject({ rows: 2 });
  expect(await site.rows('SELECT sum(z) AS z FROM t')).toEqual([{ z: 5 }]);
  expect(said(site, /derive\.x is NULL in this batch.*schema hint/s)).toBe(1);
  expect(Object.keys(await site.columns())).not.toContain('y');
});

test.each([
  ['size(1)', {}],
  ['size(n)', { schemaHints: 'n INT' }],
])('%s can never work, and is a config error', async (x, source) => {
  const site = deriving({ x }, source).put({ 'a.json': lines({ n: 1 }) });
  await expect(site.runOnce()).rejects.toThrow(/derive\.x: size takes array or map/);
  expect((await site.cli('validate')).status).toBe(2);
});

test("the file's metadata can be derived, under an explode and with transform.metadata off", async () => {
  const derive = { path: 'input_file_name()', name: '_metadata.file_name', size: '_metadata.file_size' };
  const site = deriving(derive, {}, { metadata: [], explode: ['l'] }).put({ 'in/a.json': '{"l":[1]}' });
  expect((await site.cli('validate')).status).toBe(0);
  await site.runOnce();
  expect(await plainRows(site)).toEqual([{ l: 1, path: site.path('landing/in/a.json'), name: 'a.json', size: 9 }]);
});

test('validate notes a function that is not Databricks SQL', async () => {
  const { status, stderr } = await deriving({ x: 'CAST(list_sum(l) AS DECIMAL(9,2)) + abs(1)' }).cli('validate');
  expect([status, stderr.match(/\w+ is a function of DuckDB/g)]).toEqual([0, ['list_sum is a function of DuckDB']]);
});

test('a spreadsheet keeps formulas as text, and numbers as numbers', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }) });
  await site.runOnce();
  const sql = "SELECT '=1+1' AS `@a`, -${n} AS b, '-x;=2' AS c FROM t";
  expect((await site.cli('query', sql, '--set', 'n=2', '--format', 'spreadsheet')).stdout).toBe(
    "\uFEFF'@a,b,c\n'=1+1,-2,\"'-x;=2\"\n",
  );
});

test("a derived struct's fields are stored under names that Delta accepts, and later expressions see their own", async () => {
  const derive = {
    st: "named_struct('a b', n, 'É', 1, 'é', 2, 'list', array(named_struct('x,y', n)), 'id', length(uuid()))",
    again: 'st.`a b`',
  };
  const site = new Site({ source: { inferColumnTypes: true }, transform: { derive } });
  for (const n of [1, 2]) await site.put({ [`${n}.json`]: lines({ n }) }).runOnce();
  expect(await site.rows('SELECT st, again FROM t ORDER BY n')).toEqual(
    [1, 2].map((n) => ({ st: { a_b: n, É: 1, é_2: 2, list: [{ x_y: n }], id: 36 }, again: n })),
  );
});

test('a derived struct goes on filling the fields that a table has under their given names', async () => {
  const site = new Site({ transform: { derive: { st: "named_struct('a b', n)" } } });
  await new OtherEngine(site.table).create('st STRUCT<`a b`: STRING>');
  await site.put({ 'a.json': lines({ n: 1 }) }).runOnce();
  expect(await site.rows('SELECT st FROM t')).toEqual([{ st: { 'a b': '1' } }]);
});

test('derived columns run in the order written, also one whose name is digits', async () => {
  const site = deriving({ qty: 'qty * 10', NAME: 'qty + 1' }).put({ 'a.json': lines({ qty: 1 }) });
  fs.writeFileSync(site.file, fs.readFileSync(site.file, 'utf8').replace('NAME', '2031'));
  await site.runOnce();
  expect(await plainRows(site)).toEqual([{ qty_2: 1, qty: 10, 2031: 11 }]);
});

test('beside uuid() and rand(), a bad value costs only that value', async () => {
  const derive = { k: "concat(uuid(), '-', cast(qty AS INT))", text: "'uuid()' || cast(qty AS INT)" };
  const site = deriving(derive, {}, { filter: 'rand() < cast(qty AS INT)' });
  await site.put({ 'a.json': lines({ qty: '1' }, { qty: '1' }, { qty: 'two' }) }).runOnce();
  expect(
    await site.rows('SELECT qty, count(DISTINCT k) AS keys, min(text) AS text FROM t GROUP BY 1 ORDER BY 1'),
  ).toEqual([
    { qty: '1', keys: 2, text: 'uuid()1' },
    { qty: 'two', keys: 0, text: null },
  ]);
  expect(said(site, /derive\.k failed on 1 row|filter failed on 1 row/)).toBe(2);
});
