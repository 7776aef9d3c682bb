import { expect, it } from 'vitest';
import { compact } from '../../src/delta/compact.js';
import { withConnection } from '../../src/engine/duckdb.js';
import { fileList, quoteString } from '../../src/engine/sql.js';
import { newTable, write } from '../delta/tables.js';
import { scratch } from '../storage/store-contract.js';

const GREGORIAN = [['org.apache.spark.version', '3.1.0']];
const OLD_DAY = `SELECT DATE '1000-01-01' d, 1 p`;

async function footer(file) {
  const sql = `SELECT decode(key), decode(value) FROM parquet_kv_metadata(${fileList([file])})`;
  return (await withConnection((connection) => connection.runAndReadAll(sql))).getRowsJS();
}

it.each([[[]], [['p']]])('tells Spark that dates are Gregorian, partitioned by %j', async (partitionBy) => {
  const [file] = await write('d DATE, p INT', OLD_DAY, { partitionBy });
  expect(await footer(file.localFile)).toEqual(GREGORIAN);
});

it.each([
  [`'writer': 'other'`, GREGORIAN],
  [`'org.apache.spark.version': '3.5.1'`, GREGORIAN],
  [`'org.apache.spark.version': '2.4.8'`, []],
  [`'org.apache.spark.version': '3.5.1', 'org.apache.spark.legacyDateTime': ''`, []],
])('says so after a compaction only if no file said otherwise: %s', async (keys, expected) => {
  const { store, table, append } = newTable();
  const paths = async () => [...(await table.refresh()).files.keys()].map((path) => store.localPath(path));
  await append('d DATE, p INT', OLD_DAY);
  await append('d DATE, p INT', OLD_DAY);
  const copy = `COPY (${OLD_DAY}) TO ${quoteString((await paths())[0])} (FORMAT parquet, KV_METADATA {${keys}})`;
  await withConnection((connection) => connection.run(copy));
  await compact({ store, table, plan: (files) => [[...files]], targetFileSize: 1 << 20, scratch: scratch() });
  expect(await footer((await paths())[0])).toEqual(expected);
});
