import { ResultReturnType, StatementType, type DuckDBConnection, type DuckDBResult } from '@duckdb/node-api';
import { storePathOf } from '../delta/paths.js';
import { scanSql } from '../delta/scan.js';
import type { Snapshot } from '../delta/snapshot.js';
import { withPrivateDatabase } from '../engine/duckdb.js';
import { quoteIdentifier } from '../engine/sql.js';
import { ConfigError, LandfallError, messageOf } from '../errors.js';
import type { ObjectStore } from '../storage/object-store.js';
import { withLocalFiles } from '../storage/scratch.js';
import { cellAt, type Cell } from './cells.js';

export interface Query {
  store: ObjectStore;
  snapshot: Snapshot;
  /** The table's name in the SQL. */
  name: string;
  sql: string;
}

export interface QueryResult {
  /** A name that repeats gets a suffix. */
  columns: string[];
  pages: AsyncIterable<Cell[][]>;
}

/** PIVOT expands to these before its SELECT. They touch only the query's own in-memory database. */
const SETUP_STATEMENTS = [StatementType.CREATE, StatementType.TRANSACTION];
/** EXPLAIN ANALYZE runs its statement, so what follows must be a query too. */
const EXPLAINED_QUERY = /^\s*EXPLAIN\s+(?:ANALYZE\s+)?(?:SELECT|FROM|WITH)\b/i;
const SQL_FAULT =
  /(?:Parser|Syntax|Binder|Catalog|Conversion|Out of Range|Invalid Input|Not implemented|Mismatch Type) Error/;

/** Runs one query. The result streams, and is valid until `consume` ends. Faulty SQL throws a ConfigError. */
export async function runQuery<T>(
  { store, snapshot, name, sql }: Query,
  consume: (result: QueryResult) => Promise<T>,
): Promise<T> {
  const adds = [...snapshot.files.values()];
  const paths = adds.map((add) => storePathOf(store, add.path));
  return withLocalFiles(store, paths, (files) =>
    withPrivateDatabase(async (connection) => {
      try {
        await connection.run(`CREATE VIEW ${quoteIdentifier(name)} AS ${scanSql(snapshot, adds, files)}`);
      } catch (error) {
        throw unreadable(snapshot, error);
      }
      const result = await start(connection, sql).catch((error: unknown) => {
        throw explained(snapshot, error);
      });
      return consume({ columns: result.deduplicatedColumnNames(), pages: pagesOf(result, snapshot) });
    }),
  );
}

async function start(connection: DuckDBConnection, sql: string): Promise<DuckDBResult> {
  const refusal = new ConfigError(
    'Give one statement that only reads, such as SELECT, DESCRIBE or SUMMARIZE. A query cannot change anything.',
  );
  const statements = await connection.extractStatements(sql).catch((error: unknown) => {
    throw /Error: /.test(messageOf(error))
      ? new ConfigError(messageOf(error).replace(/^Failed to extract statements: /, ''))
      : refusal;
  });
  for (let at = 0; at < statements.count - 1; at++) {
    const setup = await statements.prepare(at);
    if (!SETUP_STATEMENTS.includes(setup.statementType)) throw refusal;
    await setup.run();
  }
  const query = await statements.prepare(statements.count - 1);
  const explains = query.statementType === StatementType.EXPLAIN && statements.count === 1 && EXPLAINED_QUERY.test(sql);
  if (query.statementType !== StatementType.SELECT && !explains) throw refusal;
  return query.stream();
}

async function* pagesOf(result: DuckDBResult, snapshot: Snapshot): AsyncGenerator<Cell[][]> {
  try {
    for await (const chunk of result) {
      const vectors = Array.from({ length: chunk.columnCount }, (_, at) => chunk.getColumnVector(at));
      yield Array.from({ length: chunk.rowCount }, (_, row) => vectors.map((vector) => cellAt(vector, row)));
    }
  } catch (error) {
    throw explained(snapshot, error);
  }
  // The driver ends a stream that fails midway as if it were complete, and marks only this.
  if (result.returnType === ResultReturnType.INVALID) {
    throw new LandfallError(
      'The query failed after its first rows, so the output is incomplete. To see the cause, run it with an ORDER BY.',
    );
  }
}

function explained(snapshot: Snapshot, error: unknown): LandfallError {
  if (error instanceof LandfallError) return error;
  const message = messageOf(error);
  return SQL_FAULT.test(message) && !/\.parquet['"]/.test(message)
    ? new ConfigError(message)
    : unreadable(snapshot, error);
}

function unreadable(snapshot: Snapshot, error: unknown): LandfallError {
  return new LandfallError(
    `Cannot query version ${snapshot.version} of ${snapshot.url}: ${messageOf(error).split('\n\nLINE ')[0]}`,
  );
}
