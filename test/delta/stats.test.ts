import fc from 'fast-check';
import { expect, it } from 'vitest';
import { withConnection } from '../../src/engine/duckdb.js';
import { duckType, fileList, quoteString } from '../../src/engine/sql.js';
import { parseSchema } from '../../src/schema/ddl.js';
import { newTable } from './tables.js';

const date = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31T23:59:59.999Z'), noInvalidDate: true });
const instant = fc
  .tuple(date, fc.constantFrom('000', '001', '999'))
  .map(([at, micros]) => at.toISOString().slice(0, -1) + micros);
const unit = fc.constantFrom('a', '\0', '\x7f', 'é', '\uffff', '😀', '\u{10FFFF}', '"', '\\', ',');
const text = fc
  .tuple(unit, fc.constantFrom(0, 31, 32, 64, 300), fc.string({ unit }))
  .map(([char, times, tail]) => char.repeat(times) + tail);
const VALUES = {
  LONG: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  TINYINT: fc.integer({ min: -128, max: 127 }),
  'DECIMAL(38,10)': fc.bigInt(-(10n ** 27n), 10n ** 27n).map((n) => `${n}.0000000001`),
  'DECIMAL(4,4)': fc.integer({ min: -9999, max: 9999 }).map((n) => (n / 1e4).toFixed(4)),
  FLOAT: fc.float(),
  DOUBLE: fc.double(),
  STRING: text,
  DATE: date.map((at) => at.toISOString().slice(0, 10)),
  TIMESTAMP: instant.map((at) => `${at}Z`),
  TIMESTAMP_NTZ: instant,
};

it.each(Object.keys(VALUES))('writes %s statistics that hold for every row of the file', async (type) => {
  const { store, change } = newTable();
  const sqlType = duckType(parseSchema(`v ${type}`)[0].type);
  let bounds = 0;
  const holds = async (values) => {
    const list = values.map((value) => `CAST(${value === null ? 'NULL' : quoteString(String(value))} AS ${sqlType})`);
    const select = `SELECT v, CASE WHEN v IS NOT NULL THEN {v: v} END s FROM unnest([${list.join()}]) u(v)`;
    const [add] = (await change(`v ${type}, s STRUCT<v: ${type}>`, select)).adds;
    const nulls = values.filter((value) => value === null).length;
    const stats = JSON.parse(add.stats);
    expect(stats).toMatchObject({ numRecords: values.length, nullCount: { v: nulls, s: { v: nulls } } });
    // Numbers are quoted first, since parsing would round them.
    const exact = JSON.parse(
      add.stats.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.e+-]*/g, (token) => (token[0] === '"' ? token : `"${token}"`)),
    );
    const outside = [
      ['<', exact.minValues],
      ['>', exact.maxValues],
    ].flatMap(([beyond, side]) =>
      [side.v, side.s?.v]
        .filter((bound) => bound !== undefined)
        .map((bound) => `v ${beyond} CAST(${quoteString(bound)} AS ${sqlType})`),
    );
    bounds += outside.length;
    const sql = `SELECT ${[...outside, 'false'].join(' OR ')} FROM read_parquet(${fileList([store.localPath(add.path)])})`;
    const result = await withConnection((connection) => connection.runAndReadAll(sql));
    expect(result.getRowsJS().flat()).not.toContain(true);
  };
  await fc.assert(fc.asyncProperty(fc.array(fc.option(VALUES[type]), { minLength: 1, maxLength: 5 }), holds), {
    numRuns: 25,
    seed: 1,
  });
  expect(bounds).toBeGreaterThan(0);
});
