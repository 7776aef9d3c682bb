/** Asks DuckDB what only a file's values can tell about its types. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteIdentifier } from '../../engine/sql.js';
import { FIRST_GREGORIAN_DAY, FIRST_ZONED_DAY } from '../../values/spark-calendar.js';
import { dateText } from '../../values/value-text.js';
import type { FileScalar, FileStruct, FileType } from './file-types.js';
import { int96HasNanos, int96Within } from './int96.js';

/** 0001-01-01 and 9999-12-31, in days since 1970. */
const [FIRST_DAY, LAST_DAY] = [-719_162, 2_932_896];

interface Question {
  sql: string;
  onYes(): void;
}

/** Flags the types in place, and returns the number of rows. */
export async function probe(connection: DuckDBConnection, scan: string, root: FileStruct): Promise<number> {
  const questions = questionsOf(root, 'source', 0);
  const list = ['count(*)', ...questions.map(({ sql }) => `bool_or(${sql})`)].join(', ');
  const [rows, ...answers] = (await connection.runAndReadAll(`SELECT ${list} FROM ${scan} AS source`)).getRows()[0]!;
  questions.forEach((question, at) => answers[at] === true && question.onYes());
  return Number(rows);
}

function questionsOf(type: FileType, value: string, depth: number): Question[] {
  const inList = (element: FileType, list: string): Question[] =>
    questionsOf(element, `item${depth}`, depth + 1).map((question) => ({
      ...question,
      sql: `list_contains(list_transform(${list}, lambda item${depth}: ${question.sql}), true)`,
    }));
  if (type.kind === 'struct')
    return type.fields.flatMap((field) =>
      questionsOf(field.type, `${value}.${quoteIdentifier(field.duckName)}`, depth),
    );
  if (type.kind === 'array') return inList(type.element, value);
  if (type.kind === 'map')
    return [...inList(type.key, `map_keys(${value})`), ...inList(type.value, `map_values(${value})`)];
  return scalarQuestions(type, value);
}

function scalarQuestions(scalar: FileScalar, value: string): Question[] {
  const ask = (sql: string, flags: Partial<FileScalar>): Question[] => [
    { sql, onYes: () => void Object.assign(scalar, flags) },
  ];
  const { type, duck } = scalar;
  // An earlier value has to be rebased or rescued.
  const firstDay = !scalar.rebase ? FIRST_DAY : duck === 'DATE' ? FIRST_GREGORIAN_DAY : FIRST_ZONED_DAY;
  if (scalar.leaf.int96 && duck === 'BLOB') {
    // A value out of range is rescued, so its digits must not make text of the column.
    // `least` stands for AND, across which DuckDB would work out shared parts anew.
    const hasNanos = `least(${int96HasNanos(value)}, ${int96Within(value, FIRST_DAY, LAST_DAY)})`;
    return [
      ...ask(hasNanos, { type: { kind: 'string' }, needsBytes: true }),
      ...ask(`NOT ${int96Within(value, firstDay, LAST_DAY)}`, { needsBytes: true }),
    ];
  }
  if (scalar.leaf.millis && duck === 'BIGINT') return [];
  if (duck === 'TIMESTAMP_NS')
    return ask(`epoch_ns(${value}) % 1000 <> 0`, { type: { kind: 'string' }, irregular: true });
  if (duck === 'DATE' || duck.startsWith('TIMESTAMP'))
    return ask(`${value} < '${dateText(firstDay)}' OR ${value} >= '10000-01-01'`, { irregular: true });
  if (type.kind === 'decimal' && type.scale > 0) scalar.inexact = true;
  else if (type.kind === 'long' || type.kind === 'decimal')
    return ask(`${value} NOT BETWEEN -9007199254740992 AND 9007199254740992`, { inexact: true });
  return [];
}
