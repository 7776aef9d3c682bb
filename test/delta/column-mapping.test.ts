import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { DeltaTable } from '../../src/delta/table.js';
import { storeDataFiles } from '../../src/delta/write/data-files.js';
import { targetOf } from '../../src/delta/write/write-target.js';
import { parseSchema } from '../../src/schema/ddl.js';
import { LocalStore } from '../../src/storage/local-store.js';
import { duck, OtherEngine } from '../support/other-engine.js';
import { lines, Site } from '../support/site.js';
import { write } from './tables.js';

const bare = (settings = {}) =>
  new Site({ source: { inferColumnTypes: true, rescuedDataColumn: false }, transform: { metadata: [], ...settings } });

describe.each(['name', 'id'])('by %s', (mapping) => {
  it('writes physical names, ids, partition values and statistics, for new fields too', async () => {
    const site = bare();
    const other = await new OtherEngine(site.table).create('p STRING, `Mass (kg)` BIGINT, l ARRAY<STRUCT<x: BIGINT>>', {
      mapping,
      partitionBy: ['p'],
    });
    await site.put({ 'a.json': lines({ p: 'a', 'Mass (kg)': 5, l: [{ x: 1, y: 2 }], fresh: 7 }) }).runOnce();
    expect(await site.rows()).toEqual([{ p: 'a', 'Mass (kg)': 5, l: [{ x: 1, y: 2 }], fresh: 7 }]);

    const { configuration, files, protocol } = await other.snapshot();
    expect(configuration['delta.columnMapping.maxColumnId']).toBe('6');
    expect(protocol.writerFeatures).toEqual(['columnMapping']);
    const [add] = files.values();
    const [p, mass, fresh] = await Promise.all(['p', 'Mass (kg)', 'fresh'].map((name) => other.storedName(name)));
    expect(add.partitionValues).toEqual({ [p]: 'a' });
    expect(JSON.parse(add.stats).minValues).toEqual({ [mass]: 5, [fresh]: 7 });
    const stored = await duck(
      `SELECT name, field_id FROM parquet_schema('${site.path('bronze', add.path)}') WHERE name LIKE 'col-%'`,
    );
    expect(stored.map(({ field_id: id }) => Number(id))).toEqual([2, 3, 4, 5, 6]);
  });

  it('follows renames, also a swap, a nested field and a partition column, through a lost checkpoint', async () => {
    const site = bare({ derive: { twice: 'a * 2' } });
    const other = await new OtherEngine(site.table).create('p STRING, a BIGINT, b BIGINT, o STRUCT<x: BIGINT>', {
      mapping,
      partitionBy: ['p'],
    });
    await site.put({ '1.json': lines({ p: 'k', a: 1, b: 2, o: { x: 3 } }) }).runOnce();
    await other.rename({ a: 'b', b: 'a', 'o.x': 'y', p: 'part', twice: 'double' });
    fs.rmSync(site.path('.landfall'), { recursive: true });
    await site.put({ '2.json': lines({ p: 'k', a: 10, b: 20, o: { x: 30, y: 40 }, part: 'new' }) }).runOnce();
    expect(await site.rows('FROM t ORDER BY a')).toEqual([
      { part: 'k', b: 1, a: 2, o: { y: 3, y_2: null }, double: 2, part_2: null },
      { part: 'k', b: 10, a: 20, o: { y: 30, y_2: 40 }, double: 20, part_2: 'new' },
    ]);
    expect(site.messages).toContain('The table has o.x under the name o.y, so its values go there.');
    expect((await site.cli('schema')).stdout).toMatch(/^ +b +BIGINT +from a$/m);
  });

  it('adds a dropped column again with a warning, and its old values stay gone', async () => {
    const site = bare();
    const other = await new OtherEngine(site.table).create('id BIGINT, a BIGINT, o STRUCT<x: BIGINT>', { mapping });
    await site.put({ '1.json': lines({ id: 1, a: 1, o: { x: 1 } }) }).runOnce();
    await site.put({ '2.json': lines({ id: 2, o: { y: 2 } }) }).runOnce();
    await other.alter((fields) => void (fields.splice(1, 1), fields[1].type.fields.shift()));
    await site.put({ '3.json': lines({ id: 3, a: 3, o: { x: 3 } }) }).runOnce();
    expect(await site.rows('FROM t ORDER BY id')).toEqual([
      { id: 1, o: { y: null, x: null }, a: null },
      { id: 2, o: { y: 2, x: null }, a: null },
      { id: 3, o: { y: null, x: 3 }, a: 3 },
    ]);
    expect(site.warnings.filter((text) => /dropped (a|o\.x) from the table/.test(text))).toHaveLength(2);
  });

  it('gives up files that were written for ids which another writer has taken', async () => {
    const site = bare();
    await new OtherEngine(site.table).create('a BIGINT', { mapping });
    const store = new LocalStore(site.table);
    const table = new DeltaTable(store);
    const base = await table.refresh();
    const append = async (name) => {
      const columns = parseSchema(`${name} INT`);
      const adds = await storeDataFiles(store, await write(`${name} INT`, `SELECT 1 ${name}`), columns, targetOf(base));
      return (await table.commit(base, { kind: 'append', operation: 'WRITE', columns, partitionBy: [], adds })).status;
    };
    expect([await append('b'), await append('b'), await append('c')]).toEqual(['committed', 'committed', 'conflict']);
  });
});

it('finds fields by id under other names, and refuses a file without ids', async () => {
  const site = bare();
  const other = await new OtherEngine(site.table).create('a BIGINT, o STRUCT<x: BIGINT, y: BIGINT>', { mapping: 'id' });
  await other.insert('SELECT 1 q, {m: 2, n: 3} r', {}, ', FIELD_IDS {q: 1, r: {__duckdb_field_id: 2, m: 4, n: 3}}');
  expect(await site.rows()).toEqual([{ a: 1, o: { x: 3, y: 2 } }]);
  await other.insert('SELECT 1 a');
  await expect(site.rows()).rejects.toThrow('the file has no field ids');
});

it('follows a rename in a table that got its mapping after the last load', async () => {
  const site = bare();
  await site.put({ '1.json': lines({ a: 1 }) }).runOnce();
  await new OtherEngine(site.table).alter(
    ([field], metaData) => {
      field.metadata = { 'delta.columnMapping.id': 1, 'delta.columnMapping.physicalName': 'a' };
      field.name = 'b';
      metaData.configuration = { 'delta.columnMapping.mode': 'name', 'delta.columnMapping.maxColumnId': '1' };
    },
    { protocol: { minReaderVersion: 2, minWriterVersion: 5 } },
  );
  await site.put({ '2.json': lines({ a: 2 }) }).runOnce();
  expect(await site.rows('FROM t ORDER BY b')).toEqual([{ b: 1 }, { b: 2 }]);
});
