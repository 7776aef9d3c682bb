import { join } from 'node:path';
import { commitPath } from '../../src/delta/log/log-names.js';
import { DeltaTable } from '../../src/delta/table.js';
import { storeDataFiles } from '../../src/delta/write/data-files.js';
import { withConnection } from '../../src/engine/duckdb.js';
import { writeParquet } from '../../src/engine/write-parquet.js';
import { parseSchema } from '../../src/schema/ddl.js';
import { LocalStore } from '../../src/storage/local-store.js';
import { scratch } from '../storage/store-contract.js';
import { queryText } from '../support/table.js';

export function write(schema, select, options = {}) {
  const job = {
    select,
    columns: parseSchema(schema),
    partitionBy: [],
    folder: scratch(),
    targetFileSize: 1 << 27,
    ...options,
  };
  return withConnection((connection) => writeParquet(connection, job));
}

/** An empty place for a table, under a name that SQL, globs and Hive detection could each get wrong. */
export function newTable() {
  const root = join(scratch(), "it's [a]*", 'n=7');
  const store = new LocalStore(root);
  const table = new DeltaTable(store, (message) => {
    throw new Error(message);
  });

  async function change(schema, select, partitionBy = []) {
    const columns = parseSchema(schema);
    return {
      kind: 'append',
      operation: 'WRITE',
      columns,
      partitionBy,
      adds: await storeDataFiles(store, await write(schema, select, { partitionBy }), columns),
    };
  }

  async function append(schema, select, partitionBy = []) {
    return table.commit(await table.refresh(), await change(schema, select, partitionBy));
  }

  const text = (sql, format) => queryText(store, sql, format);

  const rows = async (sql) =>
    (await text(sql))
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  return { root, store, table, change, append, text, rows };
}

export const field = (name, type, more = {}) => ({ name, type, nullable: true, metadata: {}, ...more });

export const putLog = (store, version, ...actions) =>
  store.put(commitPath(version), Buffer.from(actions.map((action) => JSON.stringify(action)).join('\n')));

/** An empty table at version 0, as another engine would leave it. */
export async function foreignTable(fields, metadata = {}, protocol = { minReaderVersion: 1, minWriterVersion: 2 }) {
  const made = newTable();
  const schemaString = JSON.stringify({ type: 'struct', fields });
  const metaData = { id: 'x', format: { provider: 'parquet' }, partitionColumns: [], schemaString, ...metadata };
  await putLog(made.store, 0, { metaData }, { protocol });
  return made;
}
