import { expect, it } from 'vitest';
import { write } from '../delta/tables.js';

it('writes no file for no rows', async () => {
  expect(await write('a INT', 'SELECT 1 a WHERE false')).toEqual([]);
  expect(await write('a INT, p INT', 'SELECT 1 a, 2 p WHERE false', { partitionBy: ['p'] })).toEqual([]);
});

it('keeps only statistics that can be trusted', async () => {
  const [file] = await write(
    'nan DOUBLE, inf DOUBLE, `w"x` STRUCT<`a.b`: INT>, list ARRAY<INT>, long STRING, none INT',
    `FROM (VALUES ('nan'::DOUBLE, 'inf'::DOUBLE, {'a.b': 4}, [1, NULL], repeat('z', 300), NULL), (1, 1, NULL, NULL, 'a', NULL)) v(nan, inf, "w""x", list, long, none)`,
  );
  expect(file.stats).toEqual([
    { path: ['nan'], nullCount: 0 },
    { path: ['inf'], nullCount: 0, min: '1.0', max: 'inf' },
    { path: ['w"x', 'a.b'], nullCount: 1, min: '4', max: '4' },
    { path: ['list'] },
    { path: ['long'], nullCount: 0, min: 'a', max: `${'z'.repeat(255)}{` },
    { path: ['none'], nullCount: 2 },
  ]);
});

it('has true bounds across row groups', async () => {
  const [file] = await write(
    'd DECIMAL(38,2), n LONG, late DOUBLE, s STRING, sparse INT',
    `SELECT i - 200000 d, i - 200000 n, if(i = 399999, 'nan'::DOUBLE, i) late, if(i = 399999, repeat('é', 300), 'a') s, if(i > 300000, i, NULL) sparse FROM range(400000) r(i)`,
  );
  const [d, n, late, s, sparse] = file.stats;
  expect([d.min, d.max, n.min, n.max]).toEqual(['-200000.00', '199999.00', '-200000', '199999']);
  expect(late.max).toBeUndefined();
  expect([s.min, s.max]).toEqual(['a', 'é'.repeat(300)]);
  expect(sparse.nullCount).toBe(300001);
  expect([sparse.min, sparse.max]).toEqual(['300001', '399999']);
});

it.each([0, 70_000, 139_999])('sees a NaN, an infinity and a long text in row %i of three row groups', async (row) => {
  const [file] = await write(
    'nan DOUBLE, s STRUCT<nan: FLOAT>, low DOUBLE, text STRING',
    `SELECT if(i = ${row}, 'nan'::DOUBLE, 1.5) nan, {nan: nan} s, if(i = ${row}, '-inf'::DOUBLE, 1.5) low,
       if(i = ${row}, repeat('😀', 99), 'a') AS text FROM range(140000) r(i)`,
  );
  expect(file.stats.map(({ min, max }) => [min, max])).toEqual([
    [undefined, undefined],
    [undefined, undefined],
    ['-inf', '1.5'],
    ['a', '😀'.repeat(99)],
  ]);
});

it.each([[[]], [['p']]])('keeps files near the target size, partitioned by %j', async (partitionBy) => {
  const files = await write('s STRING, p INT', 'SELECT md5(i::VARCHAR) s, 1 p FROM range(200000) r(i)', {
    targetFileSize: 1_000_000,
    partitionBy,
  });
  expect(files.reduce((sum, file) => sum + file.rows, 0)).toBe(200000);
  expect(Math.max(...files.map((file) => file.size))).toBeLessThan(3_000_000);
  expect(files.length).toBeLessThan(12);
});

it('writes more partitions than it may have files open', async () => {
  const files = await write('a INT, p INT', 'SELECT i a, i % 1200 p FROM range(2400) r(i)', { partitionBy: ['P'] });
  expect(new Set(files.map((file) => file.partitionValues.p)).size).toBe(1200);
  expect(files.reduce((sum, file) => sum + file.rows, 0)).toBe(2400);
});

it('refuses partitioning that Delta cannot have', async () => {
  await expect(write('a INT', 'SELECT 1 a', { partitionBy: ['a'] })).rejects.toThrow('every column');
  await expect(write('a INT', 'SELECT 1 a', { partitionBy: ['b'] })).rejects.toThrow('not a column');
  await expect(write('a INT, b ARRAY<INT>', 'SELECT 1 a, [1] b', { partitionBy: ['b'] })).rejects.toThrow('nested');
});
