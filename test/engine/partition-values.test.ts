import { expect, it } from 'vitest';
import { encode } from '../../src/convert/output/encode.js';
import { parseSchema } from '../../src/schema/ddl.js';
import { write } from '../delta/tables.js';
import { scratch } from '../storage/store-contract.js';

const OUT_OF_RANGE = ['10000-01-01', '0000-12-31', '-0044-03-15', 'infinity', '-infinity'];

const partition = async (type, text) =>
  (await write(`n INT, p ${type}`, `SELECT 1 n, '${text}' p`, { partitionBy: ['p'] }))[0].partitionValues.p;

/** Partitions rows with these texts in `s` by `p`. Gives the rows of each partition value, and the warnings. */
async function derived(sql, texts, tableColumns = []) {
  const rows = { select: `SELECT unnest(['${texts.join("', '")}', NULL]) s`, columns: parseSchema('s STRING') };
  const job = {
    partitionBy: ['P'],
    targetFileSize: 1 << 20,
    derivations: [{ name: 'p', expression: sql }],
    shape: { derive: [{ name: 'p', expression: sql }] },
    tableColumns,
  };
  const { parquet, warnings } = await encode(rows, { map: [], hidden: [], urls: [] }, job, scratch());
  return { rows: Object.fromEntries(parquet.map((file) => [file.partitionValues.p, file.rows])), warnings };
}

it.each([
  ['DATE', '0001-01-01', '0001-01-01'],
  ['DATE', '9999-12-31', '9999-12-31'],
  ['TIMESTAMP', '0001-01-01 00:00:00Z', '0001-01-01T00:00:00.000000Z'],
  ['TIMESTAMP', '9999-12-31 23:59:59.999999Z', '9999-12-31T23:59:59.999999Z'],
  ['TIMESTAMP_NTZ', '9999-12-31 23:59:59.999999', '9999-12-31 23:59:59.999999'],
  ['BINARY', '\\xC3\\xA9\\x00', 'é\0'],
  ['BINARY', '', null],
  ['STRING', '', null],
  ['DOUBLE', '-nan', 'NaN'],
  ['FLOAT', '-inf', '-Infinity'],
])('writes the %s %j as %j', async (type, text, expected) => {
  expect(await partition(type, text)).toBe(expected);
});

it.each(['DATE', 'TIMESTAMP', 'TIMESTAMP_NTZ'])('refuses to write a %s that the log cannot carry', async (type) => {
  for (const text of OUT_OF_RANGE)
    await expect(partition(type, text)).rejects.toThrow('column p holds a time outside the years 0001 to 9999');
});

it('refuses to write bytes that are no text', async () => {
  await expect(partition('BINARY', '\\xFF')).rejects.toThrow('column p holds bytes');
});

it.each([
  ['DATE', OUT_OF_RANGE, '2031-01-02', 'a time outside the years 0001 to 9999 on 5 rows'],
  ['TIMESTAMPTZ', OUT_OF_RANGE, '2031-01-02T00:00:00.000000Z', '9999 on 5 rows'],
  ['TIMESTAMP', OUT_OF_RANGE, '2031-01-02 00:00:00.000000', '9999 on 5 rows'],
  ['BLOB', ['', '\\xFF', '\\xED\\xA0\\x80'], '2031-01-02', 'bytes that are empty or not UTF-8 text on 3 rows'],
  ['VARCHAR', [''], '2031-01-02', 'transform.derive.p gave an empty string on 1 row, where it is NULL'],
])('makes a derived %s that the log cannot carry NULL, and counts it', async (type, bad, good, warning) => {
  expect(
    await derived(`cast_to_type(s, CAST(NULL AS ${type === 'TIMESTAMP' ? 'TIMESTAMP_NTZ' : type}))`, [
      ...bad,
      '2031-01-02',
    ]),
  ).toEqual({
    rows: { [good]: 1, null: bad.length + 1 },
    warnings: [expect.stringContaining(warning)],
  });
});

it('counts as a failure a date that the wider type of the table cannot hold', async () => {
  expect(await derived('CAST(s AS DATE)', ['5000000-01-01', 'soon'], parseSchema('p TIMESTAMP_NTZ'))).toEqual({
    rows: { null: 3 },
    warnings: [expect.stringContaining('failed on 2 rows')],
  });
});

it('does not warn of a derived NULL', async () => {
  expect(await derived('CAST(s AS DATE)', ['2031-01-02'])).toEqual({
    rows: { '2031-01-02': 1, null: 1 },
    warnings: [],
  });
});
