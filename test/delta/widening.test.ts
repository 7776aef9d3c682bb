import { expect, it } from 'vitest';
import { readCommit } from '../../src/delta/log/log.js';
import { field, foreignTable, newTable } from './tables.js';

it('widens at any depth, records each change, and reads old files as the new types', async () => {
  const { table, store, change, append, text } = newTable();
  const widen = async (schema, select) =>
    table.commit(await table.refresh(), { ...(await change(schema, select)), mayWiden: true });
  const narrow = 'n INT, s STRUCT<d: DATE>, a ARRAY<STRUCT<f: FLOAT>>, m MAP<STRING, ARRAY<INT>>';
  const wide = 'n LONG, s STRUCT<d: TIMESTAMP_NTZ>, a ARRAY<STRUCT<f: DOUBLE>>, m MAP<STRING, ARRAY<DECIMAL(12,2)>>';
  const old = `SELECT 1 n, {d: '2024-01-31'} s, [{f: 0.5}] a, MAP {'k': [7]} m`;
  const fresh = `SELECT 5000000000 n, {d: '2024-01-31 10:00:00'} s, [{f: 0.1}] a, MAP {'k': [1.25]} m`;
  await widen(narrow, old);
  expect((await append(wide, fresh)).status).toBe('conflict');
  expect((await widen('n STRING', `SELECT 'x' n`)).status).toBe('conflict');
  expect((await table.refresh()).protocol).toEqual({ minReaderVersion: 1, minWriterVersion: 2 });

  await widen(wide, fresh);
  expect(await text('FROM t ORDER BY n')).toBe(
    '{"n":1,"s":{"d":"2024-01-31T00:00:00"},"a":[{"f":0.5}],"m":{"k":[7.00]}}\n' +
      '{"n":5000000000,"s":{"d":"2024-01-31T10:00:00"},"a":[{"f":0.1}],"m":{"k":[1.25]}}\n',
  );
  expect((await widen('n INT', 'SELECT 1 n')).status).toBe('conflict');
  await widen('n DECIMAL(20,0)', 'SELECT 1 n');
  expect((await readCommit(store, 2)).some((action) => action.protocol)).toBe(false);

  const { schema, protocol, configuration } = await table.refresh();
  expect(protocol.readerFeatures).toEqual(['timestampNtz', 'typeWidening']);
  expect(configuration).toEqual({ 'delta.enableTypeWidening': 'true' });
  const [n, s, a, m] = schema.fields;
  expect([n, s, s.type.fields[0], a.type.elementType.fields[0], m].map((f) => f.metadata['delta.typeChanges'])).toEqual(
    [
      [
        { fromType: 'integer', toType: 'long' },
        { fromType: 'long', toType: 'decimal(20,0)' },
      ],
      undefined,
      [{ fromType: 'date', toType: 'timestamp_ntz' }],
      [{ fromType: 'float', toType: 'double' }],
      [{ fromType: 'integer', toType: 'decimal(12,2)', fieldPath: 'value.element' }],
    ],
  );
});

it('does not widen a table that turned widening off', async () => {
  const { table, change } = await foreignTable([field('n', 'integer')], {
    configuration: { 'delta.enableTypeWidening': 'false' },
  });
  const wider = { ...(await change('n LONG', 'SELECT 1 n')), mayWiden: true };
  await expect(table.commit(await table.refresh(), wider)).rejects.toThrow('delta.enableTypeWidening');
});

it('refuses a type change that it does not know', async () => {
  const metadata = { 'delta.typeChanges': [{ fromType: 'long', toType: 'double' }] };
  const { table } = await foreignTable([field('n', 'double', { metadata })]);
  await expect(table.refresh()).rejects.toThrow('a change of n from "long" to "double"');
});
