/** Runs DuckDB SQL that may only read. */
import type { DuckDBConnection, DuckDBResult } from '@duckdb/node-api';
import { driver } from '../engine/duckdb.js';
import { ConfigError, LandfallError } from '../errors.js';
import { is, tokenize } from '../sql/dialect/tokens.js';
import { cellAt, type Cell } from './cells.js';
import { explained } from './errors.js';

export interface QueryResult {
  /** A name that repeats gets a suffix. */
  columns: string[];
  pages: AsyncIterable<Cell[][]> | Cell[][][];
}

/** Undefined for a statement that makes or drops a view, which lives in memory only. */
export async function execute(connection: DuckDBConnection, sql: string): Promise<QueryResult | undefined> {
  const { StatementType } = driver();
  const refusal = new ConfigError(
    'A query cannot change anything. Give a statement that only reads, such as SELECT, DESCRIBE or SUMMARIZE, or one that makes a view.',
  );
  const words = tokenize(sql, false).filter((token) => !is(token, 'OR', 'REPLACE', 'TEMP', 'TEMPORARY', 'ANALYZE'));
  if (is(words[0], 'CREATE', 'DROP') && is(words[1], 'VIEW')) return void (await connection.run(sql));
  // EXPLAIN ANALYZE runs its statement, so what follows must be a query too.
  const explains = is(words[0], 'EXPLAIN') && is(words[1], 'SELECT', 'FROM', 'WITH');

  const statements = await connection.extractStatements(sql);
  for (let at = 0; at < statements.count - 1; at++) {
    const setup = await statements.prepare(at);
    // PIVOT expands to these before its SELECT. They touch only the query's own in-memory database.
    if (![StatementType.CREATE, StatementType.TRANSACTION].includes(setup.statementType)) throw refusal;
    await setup.run();
  }
  const query = await statements.prepare(statements.count - 1);
  if (query.statementType !== StatementType.SELECT && !explains) throw refusal;
  const result = await query.stream();
  return { columns: result.deduplicatedColumnNames(), pages: pagesOf(result, sql) };
}

async function* pagesOf(result: DuckDBResult, sql: string): AsyncGenerator<Cell[][]> {
  try {
    for await (const chunk of result) {
      const vectors = Array.from({ length: chunk.columnCount }, (_, at) => chunk.getColumnVector(at));
      yield Array.from({ length: chunk.rowCount }, (_, row) => vectors.map((vector) => cellAt(vector, row)));
    }
  } catch (error) {
    throw explained(error, sql);
  }
  // The driver ends a stream that fails midway as if it were complete, and marks only this.
  if (result.returnType === driver().ResultReturnType.INVALID) {
    throw new LandfallError(
      'The query failed after its first rows, so the output is incomplete. To see the cause, run it with an ORDER BY.',
    );
  }
}
