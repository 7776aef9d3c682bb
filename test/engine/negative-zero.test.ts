import { describe, expect, it } from 'vitest';
import { compact } from '../../src/delta/upkeep/compact.js';
import { withConnection } from '../../src/engine/duckdb.js';
import { fileList } from '../../src/engine/sql.js';
import { newTable, write } from '../delta/tables.js';
import { scratch } from '../storage/store-contract.js';

async function read(files, sql) {
  const scan = sql.replace('FILES', fileList(files.map((file) => file.localFile)));
  return (await withConnection((connection) => connection.runAndReadAll(scan))).getRowsJS();
}

describe.each(['FLOAT', 'DOUBLE'])('%s', (type) => {
  /** Enough rows for a dictionary. Only the one at `negative` has -0.0. */
  const zeros = (negative, rows = 100) =>
    `(SELECT i, if(i = ${negative}, '-0.0', '0.0')::${type} z FROM range(${rows}) r(i))`;

  it.each([
    [type, 'z', 'v'],
    [`STRUCT<s: STRING, z: ${type}>`, `{s: 'a', z: z}`, 'v.z'],
    [`ARRAY<${type}>`, '[NULL, z]', 'v[2]'],
    [`MAP<STRING, ${type}>`, `MAP {'k': z}`, `v['k']`],
    [`MAP<${type}, INT>`, 'MAP {z: 1}', 'map_keys(v)[1]'],
    [`ARRAY<STRUCT<l: ARRAY<${type}>>>`, '[NULL, {l: [z]}]', 'v[2].l[1]'],
  ])('keeps the sign of each zero in %s', async (column, value, place) => {
    for (const negative of [0, 99]) {
      for (const partitionBy of [[], ['p']]) {
        const select = `SELECT i, 1 p, ${value} v FROM ${zeros(negative)}`;
        const files = await write(`i INT, p INT, v ${column}`, select, { partitionBy });
        expect(await read(files, `SELECT i FROM read_parquet(FILES) WHERE signbit(${place})`)).toEqual([[negative]]);
      }
    }
  });

  it('writes each row once when the -0.0 comes after some files are done', async () => {
    const files = await write(`i INT, z ${type}`, `FROM ${zeros(199_999, 200_000)}`, { targetFileSize: 100_000 });
    const sql = 'SELECT count(*), list(i) FILTER (signbit(z)) FROM read_parquet(FILES)';
    expect(await read(files, sql)).toEqual([[200_000n, [199_999]]]);
  });

  it('keeps the signs through a compaction', async () => {
    const { store, table, append, rows } = newTable();
    await append(`i INT, z ${type}`, `FROM ${zeros(0, 1)}`);
    await append(`i INT, z ${type}`, `FROM ${zeros(-1)}`);
    const job = { store, table, plan: (files) => [[...files]], targetFileSize: 1 << 20, scratch: scratch() };
    expect(await compact(job)).toMatchObject({ filesRemoved: 2, filesAdded: 1 });
    expect(await rows('SELECT i FROM t WHERE signbit(z)')).toEqual([{ i: 0 }]);
  });

  it.each(['0.0', '-0.0'])('has bounds with the sign of %s', async (zero) => {
    const { adds } = await newTable().change(`z ${type}`, `SELECT '${zero}' z`);
    expect(adds[0].stats).toContain(`"minValues":{"z":${zero}},"maxValues":{"z":${zero}}`);
  });

  it('keeps the signs of partition values', async () => {
    const { append, text } = newTable();
    await append(`i INT, p ${type}, q ${type}`, `SELECT i, z p, -z q FROM ${zeros(0, 2)}`, ['p', 'q']);
    expect(await text('SELECT p, q FROM t ORDER BY i')).toBe('{"p":-0.0,"q":0}\n{"p":0,"q":-0.0}\n');
  });
});

it('keeps dictionaries and every row where there is no -0.0', async () => {
  const select = `SELECT [0, -1, NULL, 2][i % 4 + 1] z, if(i > 9, [z], NULL) l FROM range(100) r(i)`;
  const files = await write('z DOUBLE, l ARRAY<DOUBLE>', select);
  const sql = `SELECT DISTINCT row_group_num_rows, encodings LIKE '%DICTIONARY%' FROM parquet_metadata(FILES)`;
  expect(await read(files, sql)).toEqual([[100n, true]]);
});

it('looks for it in as many columns as a table may have', async () => {
  const names = Array.from({ length: 2000 }, (_, at) => `c${at}`);
  const select = `SELECT ${names.map((name) => `i ${name}`).join()} FROM range(2) r(i)`;
  expect(await write(names.map((name) => `${name} DOUBLE`).join(), select)).toMatchObject([{ rows: 2 }]);
});
