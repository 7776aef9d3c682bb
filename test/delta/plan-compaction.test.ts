import { expect, test } from 'vitest';
import { planFullCompaction, planTieredCompaction } from '../../src/delta/upkeep/plan-compaction.js';

const file = (size, partitionValues = {}) => ({ size, partitionValues });
const sizes = (bins) => bins.map((bin) => bin.map(({ size }) => size));

test('packs up to the target, within a partition, and rewrites no lone file', () => {
  expect(
    sizes(
      planFullCompaction(
        [10, 95, 20, 100, 60, 50, 40].map((size) => file(size)),
        100,
      ),
    ),
  ).toEqual([
    [10, 20, 60],
    [50, 40],
  ]);
  const files = [file(1, { p: 'a' }), file(2, { p: null }), file(3, { p: 'null' }), file(4, { P: '' })];
  expect(sizes(planFullCompaction(files, 100))).toEqual([[2, 4]]);
});

test('a day of one small file a second keeps few files, and rewrites each byte a few times', () => {
  const [size, count, target] = [3000, 86_400, 128 << 20];
  let files = [];
  let [written, most] = [0, 0];
  for (let second = 0; second < count; second++) {
    files.push(file(size));
    most = Math.max(most, files.length);
    for (const bin of planTieredCompaction(files, target)) {
      const merged = file(bin.reduce((sum, each) => sum + each.size, 0));
      written += merged.size;
      files = [...files.filter((each) => !bin.includes(each)), merged];
    }
  }
  expect(most).toBeGreaterThanOrEqual(50);
  expect(most).toBeLessThan(55);
  expect(written / (size * count)).toBeLessThan(Math.log(target / size) / Math.log(8));
});
