import { expect, test } from 'vitest';
import { run } from '../pipeline/harness.js';
import { OtherEngine } from '../support/other-engine.js';
import { lines, Site } from '../support/site.js';

const SETTINGS = { source: { inferColumnTypes: true }, transform: { flatten: false, metadata: [] } };

async function lastStats(site) {
  return JSON.parse([...(await new OtherEngine(site.table).snapshot()).files.values()].at(-1).stats);
}

test("the first 32 fields are counted in the table's order", async () => {
  const site = new Site({ ...SETTINGS, transform: { metadata: [] } });
  await run(site.put({ 'a.json': lines({ o: { k: 1 }, z: 5 }) }));
  const wide = Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`c${n}`, n]));
  await run(site.put({ 'b.json': lines({ o: wide, z: 5 }) }));
  const { nullCount, maxValues } = await lastStats(site);
  const added = Array.from({ length: 29 }, (_, n) => `o_c${n}`);
  expect(Object.keys(nullCount)).toEqual(['o_k', 'z', '_rescued_data', ...added]);
  expect(maxValues.z).toBe(5);
});

test.each([
  [{ 'delta.dataSkippingNumIndexedCols': '3' }, { theirs: 1, s: { x: 0, 'y.z': 1 } }],
  [{ 'delta.dataSkippingNumIndexedCols': '0' }, {}],
  [{ 'delta.dataSkippingNumIndexedCols': '-1' }, { theirs: 1, s: { x: 0, 'y.z': 1, new: 0 }, n: 0, _rescued_data: 1 }],
  [{ 'delta.dataSkippingStatsColumns': 'N, `s`.`y.z`' }, { s: { 'y.z': 1 }, n: 0 }],
  [
    { 'delta.dataSkippingStatsColumns': 's', 'delta.dataSkippingNumIndexedCols': '1' },
    { s: { x: 0, 'y.z': 1, new: 0 } },
  ],
])('under %j the null counts are %j', async (properties, expected) => {
  const site = new Site(SETTINGS);
  const ddl = 'p LONG, theirs LONG, s STRUCT<x: LONG, `y.z`: LONG>, n LONG';
  await new OtherEngine(site.table).create(ddl, { properties, partitionBy: ['p'] });
  await run(site.put({ 'a.json': lines({ n: 1, p: 2, s: { new: 3, x: 4 } }) }));
  expect((await lastStats(site)).nullCount).toEqual(expected);
});

test('a listed column is found by its present name under column mapping', async () => {
  const site = new Site(SETTINGS);
  const other = await new OtherEngine(site.table).create('a LONG, b LONG', { mapping: 'name' });
  await run(site.put({ 'a.json': lines({ a: 1, b: 2 }) }));
  await other.rename({ b: 'c' });
  await other.alter((_, { configuration }) => (configuration['delta.dataSkippingStatsColumns'] = 'c'));
  await run(site.put({ 'b.json': lines({ a: 3, b: 4 }) }));
  expect((await lastStats(site)).maxValues).toEqual({ [await other.storedName('c')]: 4 });
});
