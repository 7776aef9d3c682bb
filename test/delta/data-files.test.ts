import { expect, it } from 'vitest';
import { discardDataFiles } from '../../src/delta/write/data-files.js';
import { quoteString } from '../../src/engine/sql.js';
import { listed } from '../storage/store-contract.js';
import { newTable } from './tables.js';

it('escapes a partition folder once on disk and twice in the log', async () => {
  const { store, change } = newTable();
  const { adds } = await change('a INT, p STRING', `SELECT 1 a, 'a:b c' p`, ['p']);
  expect(adds[0].path).toMatch(/^p=a%253Ab%20c\/part-/);
  expect(await listed(store)).toEqual([expect.stringMatching(/^p=a%3Ab c\/part-/)]);
  await discardDataFiles(store, adds);
  expect(await listed(store)).toEqual([]);
});

it('gives back any partition value', async () => {
  const { append, rows } = newTable();
  const values = [
    null,
    '',
    'NULL',
    '__HIVE_DEFAULT_PARTITION__',
    '../a/b',
    'é'.repeat(900),
    `%20+'"\\*?[x]#\n\0`,
    'A',
    'a',
  ];
  await append(
    'i INT, p STRING',
    `FROM (VALUES ${values.map((p, i) => `(${i}, ${p === null ? 'NULL' : quoteString(p)})`).join()}) v(i, p)`,
    ['p'],
  );
  expect(await rows('FROM t ORDER BY i')).toEqual(values.map((p, i) => ({ i, p: p || null })));
});

it('writes typed partition values as the log spells them', async () => {
  const { append, table, rows } = newTable();
  await append(
    'i INT, ts TIMESTAMP, ntz TIMESTAMP_NTZ, d DATE, n DECIMAL(5,2), f DOUBLE, b BOOLEAN',
    `SELECT 1 i, '2024-01-31 12:00:00.123456+02' ts, '2024-01-31 10:00:00' ntz, '2024-01-31' d, 1.5 n, '-inf' f, true b`,
    ['ts', 'ntz', 'd', 'n', 'f', 'b'],
  );
  const same = { ts: '2024-01-31T10:00:00.123456Z', d: '2024-01-31', f: '-Infinity' };
  const [add] = (await table.refresh()).files.values();
  expect(add.partitionValues).toEqual({ ...same, ntz: '2024-01-31 10:00:00.000000', n: '1.50', b: 'true' });
  expect(await rows('FROM t')).toEqual([{ ...same, i: 1, ntz: '2024-01-31T10:00:00', n: 1.5, b: true }]);
});

it('writes bounds that hold every row', async () => {
  const { adds } = await newTable().change(
    'n LONG, s STRUCT<text: STRING>, ts TIMESTAMP, d DECIMAL(2,2)',
    `SELECT 9007199254740993 n, {text: repeat('😀', 40)} s, '2024-01-31 10:00:00.123456Z' ts, -0.5 d`,
  );
  const prefix = '😀'.repeat(32);
  expect(adds[0].stats).toBe(
    `{"numRecords":1,"minValues":{"n":9007199254740993,"s":{"text":"${prefix}"},"ts":"2024-01-31T10:00:00.123Z","d":-0.50},` +
      `"maxValues":{"n":9007199254740993,"s":{"text":"${prefix}\u{10FFFF}"},"ts":"2024-01-31T10:00:00.124Z","d":-0.50},` +
      `"nullCount":{"n":0,"s":{"text":0},"ts":0,"d":0}}`,
  );
});

it('names folders in ASCII alone, within the length that a file system takes', async () => {
  const long = '名'.repeat(90);
  const { adds } = await newTable().change(
    `a INT, \`año\` STRING, \`${long}\` STRING`,
    `SELECT 1 a, 'Zürich' "año", '東京' "${long}"`,
    ['año', long],
  );
  const [first, second] = decodeURIComponent(adds[0].path).split('/');
  expect(first).toBe('a%C3%B1o=Z%C3%BCrich');
  expect(second).toMatch(/^(?:%E5%90%8D){12}=[\da-f]{32}$/);
});
