import { expect, it } from 'vitest';
import { readCommit } from '../../src/delta/log/log.js';
import { assertWritable } from '../../src/delta/table.js';
import { field, foreignTable, putLog } from './tables.js';

it('enforces NOT NULL on stored and partition columns', async () => {
  const required = { nullable: false };
  const fields = [field('id', 'integer', required), field('p', 'string', required), field('v', 'integer')];
  const { append, rows } = await foreignTable(fields, { partitionColumns: ['p'] });
  const add = (select) => append('ID INT, p STRING', select, ['p']);
  await add(`SELECT 1 id, 'a' p`);
  await expect(add(`SELECT unnest([2, NULL]) id, 'a' p`)).rejects.toThrow(/column id .* NOT NULL/);
  await expect(add(`SELECT 2 id, '' p`)).rejects.toThrow(/column p .* NOT NULL/);
  await expect(append('v INT, p STRING', `SELECT 1 v, 'a' p`, ['p'])).rejects.toThrow('lack it');
  expect(await rows('FROM t')).toEqual([{ id: 1, p: 'a', v: null }]);
});

it('refuses a NOT NULL that it cannot check', async () => {
  const { table } = await foreignTable([field('a', { type: 'array', elementType: 'long', containsNull: false })]);
  const snapshot = await table.refresh();
  expect(() => assertWritable(snapshot)).toThrow('NOT NULL on nested data');
});

it('replaces files once, and in an append-only table only with the same rows', async () => {
  const configuration = { 'delta.appendOnly': 'true' };
  const { table, store, append, change, rows } = await foreignTable([field('n', 'integer')], { configuration });
  await append('n INT', 'SELECT 1 n');
  const base = await table.refresh();
  const replace = {
    ...(await change('n INT', 'SELECT 1 n')),
    kind: 'replace',
    changeFiles: [],
    removes: [...base.files.values()],
  };
  await expect(table.commit(base, replace)).rejects.toThrow('delta.appendOnly');
  await append('n INT', 'SELECT 2 n');
  const { version } = await table.commit(base, { ...replace, kind: 'rearrange' });
  expect(await readCommit(store, version)).toMatchObject([
    { commitInfo: { isBlindAppend: false } },
    { remove: { dataChange: false } },
    { add: { dataChange: false } },
  ]);
  const again = { ...replace, ...(await change('n INT', 'SELECT 1 n')), kind: 'rearrange' };
  expect((await table.commit(base, again)).reason).toMatch('another writer removed');
  expect(await rows('FROM t ORDER BY n')).toEqual([{ n: 1 }, { n: 2 }]);
});

it('reads columns that are mapped by name', async () => {
  const mapped = (name, physical, type) =>
    field(name, type, { metadata: { 'delta.columnMapping.physicalName': physical } });
  const struct = { type: 'struct', fields: [mapped('x', 'y', 'integer'), mapped('y', 'x', 'integer')] };
  const fields = [
    mapped('p', 'f0', 'string'),
    mapped('list', 'f1', { type: 'array', elementType: struct, containsNull: true }),
    mapped('map', 'f2', { type: 'map', keyType: 'string', valueType: struct, valueContainsNull: true }),
  ];
  const create = (mode) =>
    foreignTable(
      fields,
      { partitionColumns: ['p'], configuration: { 'delta.columnMapping.mode': mode } },
      { minReaderVersion: 2, minWriterVersion: 5 },
    );
  const { store, change, rows } = await create('name');
  const { adds } = await change(
    'f0 STRING, f1 ARRAY<STRUCT<x: INT, y: INT>>, f2 MAP<STRING, STRUCT<x: INT, y: INT>>',
    `SELECT 'a' f0, [{x: 1, y: 2}, NULL] f1, MAP {'k': {x: 3, y: 4}} f2 UNION ALL SELECT 'b', NULL, NULL`,
    ['f0'],
  );
  await putLog(store, 1, ...adds.map((add) => ({ add })));
  expect(await rows('FROM t ORDER BY p')).toEqual([
    { p: 'a', list: [{ x: 2, y: 1 }, null], map: { k: { x: 4, y: 3 } } },
    { p: 'b', list: null, map: null },
  ]);
  await expect((await create('other')).table.refresh()).rejects.toThrow('columnMapping');
});
