import fs from 'node:fs';
import { expect, it } from 'vitest';
import { OtherEngine } from '../support/other-engine.js';
import { lines, Site } from '../support/site.js';

const ids = async (site) => (await site.rows('SELECT id FROM t ORDER BY id')).map(({ id }) => id);
const vectorFiles = (site) => fs.readdirSync(site.path('bronze/ab'));

async function withVectors(properties = {}) {
  const site = new Site({ source: { inferColumnTypes: true } });
  const other = await new OtherEngine(site.table).create('id BIGINT', { features: ['deletionVectors'], properties });
  return { site, other };
}

it("reads the protocol's own inline example", async () => {
  const { site, other } = await withVectors();
  const pathOrInlineDv = 'wi5b=000010000siXQKl0rr91000f55c8Xg0@@D72lkbi5=-{L';
  await other.insert('SELECT range AS id FROM range(30)', {
    deletionVector: { storageType: 'i', pathOrInlineDv, sizeInBytes: 40, cardinality: 6 },
  });
  const left = await ids(site);
  expect([...Array(30).keys()].filter((id) => !left.includes(id))).toEqual([3, 4, 7, 11, 18, 29]);
});

it.each(['i', 'u', 'p'])('leaves out runs, dense and sparse rows across row groups, stored as %s', async (storage) => {
  const { site, other } = await withVectors();
  const isDeleted = (id) => id < 65_536 || (id < 131_072 ? id % 3 === 0 : id % 9973 === 0);
  const all = [...Array(300_000).keys()];
  await other.insert('SELECT range AS id FROM range(300000) ORDER BY 1', {
    deletionVector: other.vector(all.filter(isDeleted), storage),
  });
  await other.insert('SELECT 1::BIGINT AS id');
  const left = [1, ...all.filter((id) => !isDeleted(id))];
  const expected = [{ n: left.length, total: left.reduce((a, b) => a + b) }];
  const totals = () => site.rows('SELECT count(*) n, sum(id) total FROM t');
  expect(await totals()).toEqual(expected);
  expect(await site.rows('SELECT id FROM t WHERE id BETWEEN 131068 AND 131071 ORDER BY id')).toEqual(
    [131068, 131069, 131071].map((id) => ({ id })),
  );
  expect((await site.cli('optimize')).stdout).toContain('Compacted 2 files into 1 file');
  expect(await totals()).toEqual(expected);
});

it('carries vectors through a log checkpoint, and vacuums only those that no version in use has', async () => {
  const { site, other } = await withVectors({ 'delta.checkpointInterval': '4' });
  await site.put({ 'a.json': lines({ id: 1 }, { id: 2 }, { id: 3 }) }).runOnce();
  await other.delete('id', [1]);
  await other.delete('id', [2]);
  await site.put({ 'b.json': lines({ id: 4 }) }).runOnce();
  for (const version of [0, 1, 2, 3]) fs.rmSync(other.logFile(version));
  for (const name of vectorFiles(site)) fs.utimesSync(site.path('bronze/ab', name), 1, 1);

  await site.cli('vacuum');
  expect(vectorFiles(site)).toHaveLength(2);
  await site.cli('vacuum', '--retain', '0s', '--force');
  expect(vectorFiles(site)).toHaveLength(1);
  expect(await ids(site)).toEqual([3, 4]);
  expect((await site.cli('status')).status).toBe(0);
});

it('refuses a damaged vector, and compacts nothing', async () => {
  const { site, other } = await withVectors();
  await other.insert('SELECT range AS id FROM range(3)');
  await other.insert('SELECT 7::BIGINT AS id');
  await other.delete('id', [1]);
  const file = site.path('bronze/ab', vectorFiles(site)[0]);
  const bytes = fs.readFileSync(file);
  bytes[bytes.length - 5] ^= 1;
  fs.writeFileSync(file, bytes);
  await expect(ids(site)).rejects.toThrow(/deletion vector of part-.*fails its checksum\. Restore it/);
  expect(await site.cli('optimize')).toMatchObject({ status: 1, stderr: expect.stringContaining('left as it was') });
});
