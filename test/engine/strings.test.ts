import { expect, it } from 'vitest';
import { writeCheckpoint } from '../../src/delta/log/log-checkpoint.js';
import { DeltaTable } from '../../src/delta/table.js';
import { withConnection, withPrivateDatabase } from '../../src/engine/duckdb.js';
import { installSparkFunctions } from '../../src/sql/functions/spark-functions.js';
import { newTable, write } from '../delta/tables.js';

const MARKED = '\uFEFFabc';

it('gives back a leading U+FEFF, in short and long strings and at any depth', async () => {
  const sql = `SELECT s, repeat(s, 9), [s], {k: s}, MAP {s: s}, s::VARIANT, chr(65279) FROM (SELECT '${MARKED}' s)`;
  const result = await withConnection((connection) => connection.runAndReadAll(sql));
  expect(result.getRowsJS()).toEqual([
    [MARKED, MARKED.repeat(9), [MARKED], { k: MARKED }, [{ key: MARKED, value: MARKED }], MARKED, '\uFEFF'],
  ]);
});

it('keeps it in statistics', async () => {
  const [file] = await write('s STRING', `SELECT unnest(['${MARKED}', 'zed', 'b']) s`);
  expect(file.stats).toEqual([{ path: ['s'], nullCount: 0, min: 'b', max: MARKED }]);
});

it('keeps it in partition values, log checkpoints and query output', async () => {
  const { store, table, append, rows } = newTable();
  const values = ['\uFEFF', MARKED, MARKED.repeat(40)];
  await append('s STRING, p STRING', `SELECT unnest(['${values.join("', '")}']) s, s p`, ['p']);
  await writeCheckpoint(store, await table.refresh());
  const { files } = await new DeltaTable(store, () => undefined).refresh();
  expect([...files.values()].map((add) => add.partitionValues.p).sort()).toEqual(values);
  expect(await rows('SELECT s, p FROM t ORDER BY s')).toEqual(values.map((s) => ({ s, p: s })));
});

it('keeps it in what a JavaScript function is given and gives, but skips it before a JSON document', async () => {
  const path = JSON.stringify({ steps: [], strict: false });
  const result = await withPrivateDatabase(async (connection) => {
    await installSparkFunctions(connection);
    return connection.runAndReadAll(
      `SELECT landfall_url_decode('${MARKED}'), landfall_json_at('\uFEFF"${MARKED}"', '${path}')`,
    );
  });
  expect(result.getRowsJS()).toEqual([[MARKED, MARKED]]);
});
