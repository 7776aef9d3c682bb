/** The table decides its columns' names and types, whatever the pipeline has stored. */
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { OtherEngine } from '../../support/other-engine.js';
import { lines, Site, writeFiles } from '../../support/site.js';
import { numbers, run } from '../harness.js';

const retype = (type) => (fields) => Object.assign(fields[0], { type, metadata: {} });
const removesOf = async (other, keep = []) =>
  [...(await other.snapshot()).files.values()].flatMap((add) =>
    keep.includes(add.path) ? [] : { remove: { ...add, deletionTimestamp: Date.now(), dataChange: true } },
  );

test('a hinted column loads on after a restore to before its widening', async () => {
  const source = { schemaHints: 'n INT', schemaEvolutionMode: 'addNewColumnsWithTypeWidening' };
  const site = new Site({ source, sink: { autoCompact: false } }).put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  const other = new OtherEngine(site.table);
  const first = [...(await other.snapshot()).files.values()].map(({ path }) => path);
  await run(site.put({ 'b.json': lines({ n: 2 ** 40 }) }));
  await other.alter(retype('integer'), ...(await removesOf(other, first)));
  await run(site.put({ 'c.json': lines({ n: 3 }) }));
  expect(await numbers(site)).toEqual([1, 3]);
});

test.each([
  ['declares that type', 'n STRING', undefined],
  ['replays', 'n INT', 'replay'],
])('a hinted column that was overwritten with another type loads on once the user %s', async (_, hints, command) => {
  const site = new Site({ source: { schemaHints: 'n INT' } }).put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  const other = new OtherEngine(site.table);
  const [{ path }] = (await other.snapshot()).files.values();
  await other.alter(retype('string'), ...(await removesOf(other)));
  await other.insert(`SELECT * REPLACE (n::VARCHAR AS n) FROM '${site.table}/${path}'`);
  await expect(run(site.put({ 'b.json': lines({ n: 2 }) }))).rejects.toThrow(/n is stored as STRING.*Declare.*replay/);
  site.configure({ source: { schemaHints: hints } });
  if (command) expect((await site.cli(command)).status).toBe(0);
  await run(site);
  expect(await numbers(site)).toEqual([1, 2]);
});

test('a hint holds for every batch after another writer has widened its column', async () => {
  const site = new Site({ source: { schemaHints: 'n INT' } }).put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  await new OtherEngine(site.table).alter(retype('long'), ...(await removesOf(new OtherEngine(site.table))));
  for (const n of [2, 3]) await run(site.put({ [`${n}.json`]: lines({ n }) }));
  await run(site.configure({ source: { schemaHints: 'n BIGINT' } }).put({ '4.json': lines({ n: 4 }) }));
  expect(await numbers(site)).toEqual([2, 3, 4]);
});

test('a renamed column keeps its values after column mapping is dropped, and with a lost checkpoint', async () => {
  const site = new Site();
  const other = await new OtherEngine(site.table).create('old STRING', { mapping: 'name' });
  await run(site.put({ 'a.json': lines({ old: 1 }) }));
  await other.rename({ old: 'n' });
  const unmap = (fields, { configuration }) => {
    for (const field of fields) field.metadata = {};
    configuration['delta.columnMapping.mode'] = 'none';
  };
  await other.alter(unmap, ...(await removesOf(other)));
  await run(site.put({ 'b.json': lines({ old: 2 }) }));
  fs.rmSync(site.path('.landfall'), { recursive: true });
  await run(site.put({ 'c.json': lines({ old: 3 }) }));
  expect(await numbers(site)).toEqual([2, 3]);
  expect((await other.snapshot()).columns.map(({ name }) => name)).not.toContain('old');
});

test('a retyping replay keeps NOT NULL, and warns of the change feed', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }) });
  const properties = { 'delta.enableChangeDataFeed': 'true' };
  const other = await new OtherEngine(site.table).create('n STRING', { features: ['changeDataFeed'], properties });
  await other.alter((fields) => (fields[0].nullable = false));
  await run(site);
  const { status, stderr } = await site.configure({ source: { schemaHints: 'n INT' } }).cli('replay');
  expect([status, stderr]).toEqual([0, expect.stringMatching(/Spark cannot read a change feed.*reach version 2/)]);
  expect((await other.snapshot()).schema.fields[0]).toMatchObject({ type: 'integer', nullable: false });
});

test('the statistics columns lose the names that do not come back after a reset', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1, gone: 2 }) });
  await run(site);
  const other = new OtherEngine(site.table);
  await other.alter((_, { configuration }) => (configuration['delta.dataSkippingStatsColumns'] = 'gone, n'));
  await site.cli('reset', '--yes');
  await run(site.configure({ transform: { drop: ['gone'] } }));
  expect((await other.snapshot()).configuration['delta.dataSkippingStatsColumns']).toBe('n');
});

test("a filter's column is remembered from a batch that gave no rows", async () => {
  const site = new Site({ transform: { filter: "kind IS DISTINCT FROM 'test'" } });
  await run(site.put({ 'a.json': lines({ n: 1, kind: 'test' }) }));
  await run(site.put({ 'b.json': lines({ n: 2 }) }));
  expect(await numbers(site)).toEqual([2]);
});

test.each([
  ['mongodb', { _id: { $oid: 'ab' }, o: { n: { $numberInt: '7' } } }, '_id AS id, o_n AS n'],
  ['dynamodb', { Keys: { id: { S: 'ab' } }, NewImage: { n: { N: '7' } } }, 'Keys_id AS id, NewImage_n AS n'],
])('typedJson: %s, set later, gives plain columns after a reload', async (typedJson, record, columns) => {
  const site = new Site().put({ 'a.json': lines(record) });
  await run(site);
  expect((await site.configure({ source: { typedJson } }).cli('reload', '**')).status).toBe(0);
  await run(site.put({ 'b.json': lines(record) }));
  const row = { id: 'ab', n: '7', _rescued_data: null };
  expect(await site.rows(`SELECT ${columns}, _rescued_data FROM t`)).toEqual([row, row]);
});

test('a rewrite keeps the dates of a file in the legacy calendar', async () => {
  const site = new Site();
  const other = await new OtherEngine(site.table).create('d DATE');
  const legacy = ", KV_METADATA {'org.apache.spark.legacyDateTime': '', 'org.apache.spark.version': '3.5.0'}";
  // The day that the Julian calendar calls 1000-01-01.
  await other.insert("SELECT DATE '1000-01-06' AS d", {}, legacy);
  await other.insert("SELECT DATE '1000-01-01' AS d");
  expect((await site.cli('optimize')).stdout).toMatch('Compacted 2 files');
  const [add] = (await other.snapshot()).files.values();
  expect((await other.rowsOf(add)).map(({ d }) => d)).toEqual(['1000-01-01', '1000-01-01']);
});

test("vacuum spares Iceberg's metadata folder", async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  writeFiles(site.table, { 'metadata/v1.metadata.json': '{}', 'litter.parquet': '' });
  for (const name of ['metadata/v1.metadata.json', 'litter.parquet']) fs.utimesSync(`${site.table}/${name}`, 1, 1);
  expect(JSON.parse((await site.cli('vacuum', '--json')).stdout).paths).toEqual(['litter.parquet']);
});
