import fs from 'node:fs';
import { expect, test } from 'vitest';
import { run } from '../pipeline/harness.js';
import { OtherEngine, ROW_TRACKING } from '../support/other-engine.js';
import { lines, Site } from '../support/site.js';

/** One file, whose statistics are as 0.4 could write them. */
async function oldTable(records, bounds) {
  const site = new Site({ source: { inferColumnTypes: true }, transform: { metadata: [] } });
  const features = ['deletionVectors', 'rowTracking', 'domainMetadata'];
  const other = await new OtherEngine(site.table).create('n LONG', { features, properties: ROW_TRACKING });
  await run(site.put({ 'a.json': lines(...records) }));
  const actions = other.actions(1);
  const { add } = actions.find((action) => action.add);
  delete add.tags;
  add.stats = JSON.stringify({ ...JSON.parse(add.stats), ...bounds });
  fs.writeFileSync(other.logFile(1), lines(...actions));
  return { site, other, add, file: async () => [...(await other.snapshot()).files.values()][0] };
}

test('old bounds hide no NaN from a query, and optimize takes them back', async () => {
  const bounds = { minValues: { n: 1, x: 1.5 }, maxValues: { n: 2, x: 1.5 } };
  const { site, other, add, file } = await oldTable(['{"n":1,"x":NaN}', '{"n":2,"x":1.5}'], bounds);
  expect(await site.rows('SELECT n FROM t WHERE x > 2')).toEqual([{ n: 1 }]);
  expect((await site.cli('status')).stderr).toMatch(/statistics of 1 data file.*landfall optimize/);

  expect((await site.cli('optimize')).stdout).toMatch(/Measured the statistics of 1 file anew/);
  expect(other.actions(2).filter((action) => action.remove)).toEqual([]);
  expect(await file()).toMatchObject({ path: add.path, baseRowId: 0, defaultRowCommitVersion: 1, dataChange: false });
  expect(JSON.parse((await file()).stats)).toEqual({ numRecords: 2, nullCount: { n: 0, x: 0, _rescued_data: 2 } });
  expect((await site.cli('status')).stderr).toBe('');
  expect(JSON.parse((await site.cli('optimize', '--json')).stdout).tableVersion).toBe(2);
});

test('missing bounds are measured, over deleted rows too', async () => {
  const records = [true, false].map((b, n) => ({ n, b }));
  const { site, other, file } = await oldTable(records, { minValues: { n: 0 }, maxValues: { n: 1 } });
  await other.delete('n', [0]);
  await site.cli('optimize');
  expect(JSON.parse((await file()).stats)).toMatchObject({
    numRecords: 2,
    minValues: { n: 0, b: false },
    maxValues: { n: 1, b: true },
    tightBounds: false,
  });
  expect(await site.rows('SELECT n FROM t')).toEqual([{ n: 1 }]);
});

test('old statistics that lack nothing are left alone', async () => {
  const { site } = await oldTable([{ n: 1, s: 'a' }], {});
  expect((await site.cli('status')).stderr).toBe('');
  expect(JSON.parse((await site.cli('optimize', '--json')).stdout).tableVersion).toBe(1);
});
