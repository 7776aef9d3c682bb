import { expect, it, vi } from 'vitest';
import { queryCommand } from '../../src/cli/commands/query.js';
import { quoteString } from '../../src/engine/sql.js';
import { ConfigError } from '../../src/errors.js';
import { newTable } from '../delta/tables.js';
import { listed } from '../storage/store-contract.js';

async function oneRow() {
  const site = newTable();
  await site.append('n INT', 'SELECT 1 n');
  return site;
}

it('reads what older files lack as NULL, at any depth', async () => {
  const { append, rows } = newTable();
  await append(
    'file_index INT, s STRUCT<a: INT>, l ARRAY<STRUCT<a: INT>>, m MAP<STRING, STRUCT<a: INT>>',
    `SELECT 1 file_index, {a: 1} s, [{a: 1}] l, MAP {'k': {a: 1}} m`,
  );
  await append(
    'FILE_INDEX INT, s STRUCT<b: INT>, l ARRAY<STRUCT<b: INT>>, m MAP<STRING, STRUCT<b: INT>>, c0 INT',
    `SELECT 2 file_index, {b: 2} s, [{b: 2}] l, MAP {'k': {b: 2}} m, 3 c0`,
  );
  const [old, added] = [
    { a: 1, b: null },
    { a: null, b: 2 },
  ];
  expect(await rows('FROM t ORDER BY 1')).toEqual([
    { file_index: 1, s: old, l: [old], m: { k: old }, c0: null },
    { file_index: 2, s: added, l: [added], m: { k: added }, c0: 3 },
  ]);
  expect(await rows('SELECT s.b FROM t WHERE s.a IS NULL AND c0 = 3')).toEqual([{ b: 2 }]);
});

it('filters by partition', async () => {
  const { append, rows } = newTable();
  await append('a INT, p INT', 'SELECT i a, i % 5 p FROM range(10) r(i)', ['p']);
  expect(await rows('FROM t WHERE p = 3 ORDER BY a')).toEqual([
    { a: 3, p: 3 },
    { a: 8, p: 3 },
  ]);
  expect(await rows('SELECT sum(p) s FROM t WHERE p > 2')).toEqual([{ s: 14 }]);
});

it('queries a table without files', async () => {
  const { append, text } = newTable();
  await append('a INT', 'SELECT 1 a WHERE false');
  expect(await text('FROM t', 'table')).toBe('a\n-\n(0 rows)\n');
});

it('prints every digit', async () => {
  const { text } = await oneRow();
  expect(
    await text(
      `SELECT [{n: 9007199254740993, d: -0.10::DECIMAL(38,20), f: 0.1::FLOAT}] x, 'nan'::DOUBLE y, '1969-12-31 23:59:59.000001Z'::TIMESTAMPTZ z`,
    ),
  ).toBe(
    '{"x":[{"n":9007199254740993,"d":-0.10000000000000000000,"f":0.1}],"y":"NaN","z":"1969-12-31T23:59:59.000001Z"}\n',
  );
});

it('prints a field named __proto__', async () => {
  const { text } = await oneRow();
  expect(await text(`SELECT {'__proto__': 1, 'b': [{'__proto__': {'c': 2}}]} x`)).toBe(
    '{"x":{"__proto__":1,"b":[{"__proto__":{"c":2}}]}}\n',
  );
});

it('quotes CSV, and keeps control characters out of a table', async () => {
  const { text } = await oneRow();
  expect(await text(`SELECT 'a,"b"' || chr(10) "x,y", '' e, NULL n`, 'csv')).toBe('"x,y",e,n\n"a,""b""\n","",\n');
  expect(await text(`SELECT chr(27) || chr(10) s, 12 num`, 'table')).toBe(
    's        | num\n---------+----\n\\u001b\\n |  12\n(1 row)\n',
  );
});

it('allows every way of reading', async () => {
  const { rows } = await oneRow();
  for (const sql of [
    'DESCRIBE t',
    'SUMMARIZE t',
    'EXPLAIN SELECT * FROM t',
    'PIVOT t ON n USING count(*)',
    'FROM t; -- done',
  ])
    expect(await rows(sql)).toHaveLength(1);
});

it('refuses bad SQL, and SQL that writes', async () => {
  const { text, store, root } = await oneRow();
  const before = await listed(store);
  await expect(queryCommand(root, ' ', {})).rejects.toThrow(ConfigError);
  const copy = `COPY t TO ${quoteString(store.urlOf('out.csv'))}`;
  for (const sql of [
    'SELEC 1',
    'SELECT nope FROM t',
    'DELETE FROM t',
    'DROP TABLE t',
    'SET threads = 1',
    copy,
    `${copy}; SELECT 1`,
    `EXPLAIN ANALYZE ${copy}`,
  ]) {
    await expect(text(sql), sql).rejects.toThrow(ConfigError);
  }
  expect(await listed(store)).toEqual(before);
});

it('does not pass off a result that broke off as whole', async () => {
  const { text } = await oneRow();
  await expect(text(`SELECT if(i < 300000, '1', 'x')::INT FROM range(400000) r(i)`)).rejects.toThrow(
    /incomplete|Conversion/,
  );
});

it('tells a missing table or file from bad usage', async () => {
  await expect(queryCommand(newTable().root, 'FROM t', { dialect: 'databricks', format: 'csv' })).rejects.toMatchObject(
    {
      name: 'LandfallError',
    },
  );
  const { root, store, text, append, table } = await oneRow();
  await expect(queryCommand(root, 'FROM t', { dialect: 'databricks', format: 'csv', version: 4 })).rejects.toThrow(
    'no version 4',
  );
  await append('n INT', 'SELECT 2 n');
  await store.delete([...(await table.refresh()).files.keys()][1]);
  await expect(text('FROM t')).rejects.toMatchObject({ name: 'LandfallError' });
});

it('prints each row of nested values, and their NULLs', async () => {
  const { rows } = await oneRow();
  const value = `MAP {i: [{s: i::VARCHAR, a: array_value(i, i + 1)}, NULL], 100: NULL}`;
  expect(await rows(`SELECT if(i = 1, NULL, ${value}) m FROM range(20) r(i)`)).toEqual(
    Array.from({ length: 20 }, (_, i) => ({
      m: i === 1 ? null : { [i]: [{ s: String(i), a: [i, i + 1] }, null], 100: null },
    })),
  );
});

it('stops quietly when its reader leaves', async () => {
  const { root } = await oneRow();
  const write = vi
    .spyOn(process.stdout, 'write')
    .mockImplementation((_, done) => done(Object.assign(new Error('closed'), { code: 'EPIPE' })));
  try {
    expect(await queryCommand(root, 'FROM range(1000000)', { dialect: 'databricks', format: 'ndjson' })).toBe(0);
    expect(write).toHaveBeenCalledOnce();
  } finally {
    write.mockRestore();
  }
});
