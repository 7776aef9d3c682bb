import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { duck, OtherEngine } from '../support/other-engine.js';
import { lines, Site, startCli } from '../support/site.js';

const settings = (source = {}, transform = {}) => ({ source, transform: { metadata: [], ...transform } });

describe.each([true, false])('with inferColumnTypes %s', (inferColumnTypes) => {
  it("fills the table's own struct, map, text and variant, says so, and goes on doing it", async () => {
    const site = new Site(settings({ inferColumnTypes }));
    await new OtherEngine(site.table).create(
      'o STRUCT<a: INT, inner: STRUCT<l: ARRAY<INT>>>, m MAP<STRING, INT>, s STRING, v VARIANT, f_deep STRUCT<a: INT>',
      { features: ['variantType'] },
    );
    const record = {
      o: { a: 1, inner: { l: [2] } },
      m: { k: 3 },
      s: { x: 1.5 },
      v: { y: null, z: 1 },
      f: { deep: { a: 4 }, b: 'x' },
    };
    await site.put({ 'a.json': lines(record) }).runOnce();
    expect(site.warnings).toHaveLength(5);
    expect(site.warnings).toContain('o is not flattened, since the table already has the column o STRUCT.');

    fs.rmSync(site.path('.landfall'), { recursive: true });
    await site.put({ 'b.json': lines({ o: { a: 'no', b: 'new' } }) }).runOnce();
    const [first, second] = await site.rows('FROM t ORDER BY f_b');
    expect(first).toEqual({
      ...{ o: { ...record.o, b: null }, m: record.m, s: '{"x":1.5}', v: record.v },
      ...{ f_deep: { a: 4 }, f_b: 'x', _rescued_data: null },
    });
    expect(second.o).toEqual({ a: null, inner: null, b: 'new' });
    expect(JSON.parse(second._rescued_data).o).toEqual({ a: 'no' });
    expect(site.warnings.filter((text) => text.includes('not flattened'))).toHaveLength(5);
  });
});

it('fills the struct of an exploded element, and flattens where the config names a flattened field', async () => {
  const site = new Site(settings({}, { explode: [{ path: 'items', as: 'item' }], rename: { o_a: 'mine' } }));
  await new OtherEngine(site.table).create('item STRUCT<n: INT>, o STRUCT<a: INT>');
  await site.put({ 'a.json': lines({ items: [{ n: 1 }, { n: 2 }], o: { a: 3 } }) }).runOnce();
  expect(await site.rows('SELECT item, o, mine FROM t ORDER BY 1')).toEqual(
    [1, 2].map((n) => ({ item: { n }, o: null, mine: '3' })),
  );
});

describe('VARCHAR(n)', () => {
  const limited = (types) =>
    Object.fromEntries(Object.entries(types).map(([name, type]) => [name, { __CHAR_VARCHAR_TYPE_STRING: type }]));

  it.each(['json', 'csv', 'parquet'])('rescues longer text from %s, until the column is longer', async (format) => {
    const site = new Site(settings({ format }, { derive: { both: 'code || code' } }));
    const notes = limited({ code: 'varchar(3)', both: 'char(4)' });
    const other = await new OtherEngine(site.table).create('code STRING, both STRING', { notes });
    await duck(`COPY (SELECT unnest(['ab', '😀😀😀', 'abcd']) code) TO '${site.path(`landing/a.${format}`)}'`);
    await site.runOnce();
    const rows = () => site.rows(`SELECT code, "both", _rescued_data ->> 'code' AS rescued FROM t ORDER BY code`);
    const loaded = [
      { code: 'ab', both: 'abab', rescued: null },
      { code: '😀😀😀', both: null, rescued: null },
      { code: null, both: null, rescued: 'abcd' },
    ];
    expect(await rows()).toEqual(loaded);
    expect(site.warnings.join()).toMatch(/derive.both failed on 1 row.*takes 4 characters.*code \(too long, 1\)/);

    await site.cli('replay');
    expect(await rows()).toEqual(loaded);
    await other.alter(([code]) => (code.metadata = {}));
    await site.cli('replay');
    expect((await rows()).map(({ code }) => code)).toEqual(['ab', 'abcd', '😀😀😀']);
  });

  it('is obeyed at any depth', async () => {
    const site = new Site(settings({ inferColumnTypes: true }));
    await new OtherEngine(site.table).create('o STRUCT<l: ARRAY<STRING>, m: MAP<STRING, INT>>', {
      notes: limited({ o: 'struct<l:array<varchar(1)>,m:map<varchar(1),int>>' }),
    });
    await site.put({ 'a.json': lines({ o: { l: ['a', 'bb'], m: { c: 1, dd: 2 } } }) }).runOnce();
    const [{ o, _rescued_data: rescued }] = await site.rows();
    expect([o, JSON.parse(rescued).o]).toEqual([
      { l: ['a', null], m: { c: 1 } },
      { l: [null, 'bb'], m: { dd: 2 } },
    ]);
  });

  it('stops a batch whose path is too long for _source_file', async () => {
    const site = new Site();
    await new OtherEngine(site.table).create('_source_file STRING', { notes: limited({ _source_file: 'varchar(5)' }) });
    await expect(site.put({ 'a.json': lines({ a: 1 }) }).runOnce()).rejects.toThrow('_source_file takes 5 characters');
  });
});

it('shows in init and preview which columns would stay empty', async () => {
  const site = new Site().put({ 'a.json': lines({ id: 1, o: { a: 1 }, fresh: 2 }) });
  await new OtherEngine(site.table).create('id INT, o STRUCT<a: INT, b: INT>, old STRING, day DATE', {
    partitionBy: ['day'],
  });
  const file = site.path('new.yaml');
  const { stdout } = await startCli(['init', site.path('landing'), '--table', site.table, '--output', file]).done;
  expect(stdout).toMatch(/would stay empty\n +o\.b\n +old\n +day\n\n.*gain.*\n +fresh\n/);
  const shown = JSON.parse((await startCli(['preview', file, '--json']).done).stdout);
  expect(shown.emptyColumns).toEqual(['o.b', 'old', 'day']);
  expect(shown.schemaChanges.map(({ column }) => column)).toEqual(['fresh']);
  expect((await startCli(['preview', file]).done).stdout).toMatch(/stay empty\n +o\.b/);
});

it('has init follow a table that keeps whole records, and suggest one for a wide feed', async () => {
  const site = new Site().put({
    'a.json': lines(Object.fromEntries(Array.from({ length: 600 }, (_, at) => [`k${at}`, 1]))),
  });
  const init = async (name, ...flags) => {
    await startCli(['init', site.path('landing'), '--output', site.path(name), ...flags]).done;
    return fs.readFileSync(site.path(name), 'utf8');
  };
  expect(await init('1.yaml')).toContain('# singleVariantColumn: payload');
  await new OtherEngine(site.table).create('raw VARIANT', { features: ['variantType'] });
  expect(await init('2.yaml', '--table', site.table)).toMatch(/^ +singleVariantColumn: raw/m);
});

it('retypes one field of a struct, and keeps the fields that the source never sent and the lengths of the others', async () => {
  const site = new Site(settings());
  const notes = { s: { __CHAR_VARCHAR_TYPE_STRING: 'struct<never:bigint,x:int,z:varchar(2)>' } };
  await new OtherEngine(site.table).create('s STRUCT<never: BIGINT, x: INT, z: STRING>', { notes });
  await site.put({ 'a.json': lines({ s: { z: 'long', x: 'bad' } }) }).runOnce();
  site.configure(settings({ schemaHints: 's.x STRING' }));
  expect((await site.cli('replay')).status).toBe(0);
  await site.put({ 'b.json': lines({ s: { z: 'abc', x: 'too' } }) }).runOnce();
  expect(await site.rows("SELECT s, _rescued_data -> 's' ->> 'z' AS z FROM t ORDER BY s.x")).toEqual([
    { s: { never: null, x: 'bad', z: null }, z: 'long' },
    { s: { never: null, x: 'too', z: null }, z: 'abc' },
  ]);
});

it('says what a reset would take from a table that another engine defined', async () => {
  const site = new Site({});
  const notes = { code: { __CHAR_VARCHAR_TYPE_STRING: 'varchar(3)' } };
  await new OtherEngine(site.table).create('code STRING', { notes });
  await site.put({ 'a.json': lines({ code: 'a' }) }).runOnce();
  const { stdout } = await site.cli('reset', '--dry-run');
  expect(stdout).toContain('without the length of code.');
});
