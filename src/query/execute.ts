/** Runs DuckDB SQL that may only read. */
import type { DuckDBConnection, DuckDBPreparedStatement, DuckDBResult } from '@duckdb/node-api';
import { driver } from '../engine/duckdb.js';
import { ConfigError, LandfallError } from '../errors.js';
import { is, tokenize, type Token } from '../sql/dialect/tokens.js';
import { resultCell, type Cell, type Dialect } from './cells.js';
import { explained } from './errors.js';

export interface QueryResult {
  /** A name that repeats gets a suffix. */
  columns: string[];
  pages: AsyncIterable<Cell[][]> | Cell[][][];
}

/** Undefined for a statement that makes or drops a view, which lives in memory only. */
export async function execute(
  connection: DuckDBConnection,
  sql: string,
  dialect: Dialect,
): Promise<QueryResult | undefined> {
  if (makesView(sql)) return void (await connection.run(sql));
  const result = await (await prepareQuery(connection, sql)).stream();
  return { columns: result.deduplicatedColumnNames(), pages: pagesOf(result, sql, dialect) };
}

/** Or drops one. */
export function makesView(sql: string): boolean {
  const words = wordsOf(sql);
  return is(words[0], 'CREATE', 'DROP') && is(words[1], 'VIEW');
}

/** Planning any other statement could act on the world, and a PIVOT's plan depends on the rows. */
export function isPlainQuery(sql: string): boolean {
  const [first] = wordsOf(sql);
  return (is(first, 'SELECT', 'FROM', 'WITH') || first?.kind === '(') && !/\bPIVOT(?:_WIDER)?\b/i.test(sql);
}

export async function prepareQuery(connection: DuckDBConnection, sql: string): Promise<DuckDBPreparedStatement> {
  const { StatementType } = driver();
  const refusal = new ConfigError(
    'landfall query only reads. A query cannot change anything, so give a statement such as SELECT, DESCRIBE or SUMMARIZE, or one that makes a view.',
  );
  const words = wordsOf(sql);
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
  return query;
}

function wordsOf(sql: string): Token[] {
  return tokenize(sql, false).filter((token) => !is(token, 'OR', 'REPLACE', 'TEMP', 'TEMPORARY', 'ANALYZE'));
}

async function* pagesOf(result: DuckDBResult, sql: string, dialect: Dialect): AsyncGenerator<Cell[][]> {
  try {
    for await (const chunk of result) {
      const vectors = Array.from({ length: chunk.columnCount }, (_, at) => chunk.getColumnVector(at));
      yield Array.from({ length: chunk.rowCount }, (_, row) =>
        vectors.map((vector) => resultCell(vector, row, dialect)),
      );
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
