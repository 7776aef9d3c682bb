/** Values whose meaning Parquet leaves to the reader: bytes as text, a repeated map key, and the null type. */
import { readFile, writeFile } from 'node:fs/promises';
import avsc from 'avsc';
import { expect, test } from 'vitest';
import { withConnection } from '../../../src/engine/duckdb.js';
import { plainRows, sorted } from '../../support/rows.js';
import { Site } from '../../support/site.js';
import { group, int32, INT32, leaf, MAP, OPTIONAL, parquetFile, REPEATED, REQUIRED } from './handmade.js';

const settings = (source = {}) => ({ source: { format: 'parquet', ...source }, transform: { metadata: [] } });
const ROWS = [
  { id: 1, b: Buffer.from('é👍'), s: 'tests' },
  { id: 2, b: Buffer.of(0xff), s: 'é' },
];
const SWAPPED = [
  { id: 1, b: 'é👍', s: 'dGVzdHM=' },
  { id: 2, s: 'w6k=', rescued: '{"b":"/w=="}' },
];

const WRITERS = {
  async parquet(file: string): Promise<unknown> {
    const values = ROWS.map(({ id, b, s }) => `(${id}, unhex('${b.toString('hex')}'), '${s}')`);
    return withConnection((db) =>
      db.run(`COPY (FROM (VALUES ${values}) AS v(id, b, s)) TO '${file}' (FORMAT parquet)`),
    );
  },
  async avro(file: string): Promise<unknown> {
    const fields = Object.entries({ id: 'int', b: 'bytes', s: 'string' }).map(([name, type]) => ({ name, type }));
    const encoder = new avsc.streams.BlockEncoder({ type: 'record', name: 'Row', fields });
    for (const row of ROWS) encoder.write(row);
    return writeFile(file, encoder.end());
  },
};

test.each(['parquet', 'avro'])("%s: bytes and text are each other's UTF-8, in a load and a replay", async (format) => {
  const hinted = settings({ format, schemaHints: 'b STRING, s BINARY' });
  const firstConfigs = [
    hinted,
    settings({ format }),
    settings({ format, schema: 'id INT', schemaEvolutionMode: 'rescue' }),
  ];
  for (const first of firstConfigs) {
    const site = new Site(first);
    await WRITERS[format](site.path('landing/a'));
    await site.runOnce();
    if (first === hinted) expect(await plainRows(site)).toEqual(sorted(SWAPPED));
    const replay = await site.configure(hinted).cli('replay');
    expect(replay.status, replay.stderr).toBe(0);
    expect(await plainRows(site)).toEqual(sorted(SWAPPED));
  }
});

test('a replay makes no bytes of text that may be their base64, and warns of the way back', async () => {
  const site = new Site(settings());
  const file = site.path('landing/a');
  await withConnection((db) => db.run(`COPY (SELECT ['aGk='] AS v, 'hi'::BLOB AS b) TO '${file}' (FORMAT parquet)`));
  await site.runOnce();
  const refused = await site.configure(settings({ schemaHints: 'v ARRAY<BINARY>' })).cli('replay');
  expect(refused.status).not.toBe(0);
  expect(refused.stderr).toMatch(/v.element holds "aGk=".*base64.*reset/);

  const warned = await site.configure(settings({ schemaHints: 'b STRING' })).cli('replay');
  expect(warned.stderr).toContain('b is read as UTF-8');
  expect(await plainRows(site)).toEqual([{ v: ['aGk='], b: 'hi' }]);
});

test('text that is no UTF-8 is not called a cut', async () => {
  const site = new Site(settings());
  const file = site.path('landing/a');
  await withConnection((db) =>
    db.run(`COPY (SELECT 'spoilt' AS s) TO '${file}' (FORMAT parquet, COMPRESSION uncompressed)`),
  );
  await writeFile(file, (await readFile(file, 'latin1')).replace('spoilt', 'sp\xff\xfelt'), 'latin1');
  expect(await site.runOnce()).toMatchObject({ quarantinedFiles: 1 });
  expect(site.warnings.join()).toMatch(/not UTF-8.*as binary/);
});

test('of a repeated map key the last wins, and the earlier is rescued', async () => {
  const entries = (...values: number[]) => ({
    physical: INT32,
    pages: [{ values: values.map(int32), repetition: [0, 1], definition: [1, 1] }],
  });
  const map = [group('m', REQUIRED, 1, MAP), group('key_value', REPEATED, 2), leaf('key', INT32), leaf('value', INT32)];
  const site = new Site(settings()).put({
    'a.parquet': parquetFile([map], [entries(7, 7), entries(1, 2)], 1),
    'b.parquet': parquetFile([map], [entries(7, 8), entries(3, 4)], 1),
  });
  expect(await site.runOnce()).toMatchObject({ rows: 2, quarantinedFiles: 0 });
  expect(await site.rows('SELECT m[7] AS last, _rescued_data AS rescued FROM t ORDER BY 1')).toEqual([
    { last: 2, rescued: expect.stringContaining('{"m":{"7":1}') },
    { last: 3, rescued: null },
  ]);
});

test('a column of the null type gets its type from a later file', async () => {
  const id = { physical: INT32, pages: [{ values: [int32(1)] }] };
  const nothing = { physical: INT32, pages: [{ values: [], definition: [0] }] };
  const typeless = leaf('v', INT32, undefined, { 3: OPTIONAL, 10: { 11: {} } });
  const file = parquetFile([[leaf('id', INT32)], [typeless]], [id, nothing], 1);
  const site = new Site(settings()).put({ 'a.parquet': file });
  await site.runOnce();
  expect(await site.columns()).not.toHaveProperty('v');
  await withConnection((db) => db.run(`COPY (SELECT 2 AS id, 'x' AS v) TO '${site.path('landing/b.parquet')}'`));
  await site.put({ 'c.parquet': file }).runOnce();
  expect(await plainRows(site)).toEqual(sorted([{ id: 1 }, { id: 1 }, { id: 2, v: 'x' }]));
});
