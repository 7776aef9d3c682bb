/** Asks DuckDB what only a file's values can tell about its types. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteIdentifier } from '../../engine/sql.js';
import type { FileScalar, FileStruct, FileType } from './file-types.js';

interface Question {
  sql: string;
  onYes(): void;
}

/** Marks the types in place, and returns the number of rows. */
export async function probe(connection: DuckDBConnection, scan: string, root: FileStruct): Promise<number> {
  const questions = questionsOf(root, 'source', 0);
  const list = ['count(*)', ...questions.map(({ sql }) => `bool_or(${sql})`)].join(', ');
  const [rows, ...answers] = (await connection.runAndReadAll(`SELECT ${list} FROM ${scan} AS source`)).getRows()[0]!;
  questions.forEach((question, at) => answers[at] === true && question.onYes());
  return Number(rows);
}

export function hasInt96Nanos(type: FileType): boolean {
  if (type.kind === 'struct') return type.fields.some((field) => hasInt96Nanos(field.type));
  if (type.kind === 'array') return hasInt96Nanos(type.element);
  if (type.kind === 'map') return hasInt96Nanos(type.key) || hasInt96Nanos(type.value);
  return type.leaf.int96 && type.type.kind === 'string';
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
  const ask = (sql: string, marks: Partial<FileScalar>): Question[] => [
    { sql, onYes: () => void Object.assign(scalar, marks) },
  ];
  const { type, duck } = scalar;
  if (scalar.leaf.int96 && duck === 'BLOB') {
    // The nanoseconds of the day, low byte first, fit six bytes.
    const hex = [11, 9, 7, 5, 3, 1].map((at) => `substr(hex(${value}), ${at}, 2)`).join(' || ');
    return ask(`CAST('0x' || ${hex} AS BIGINT) % 1000 <> 0`, { type: { kind: 'string' } });
  }
  if (duck === 'TIMESTAMP_NS')
    return ask(`epoch_ns(${value}) % 1000 <> 0`, { type: { kind: 'string' }, irregular: true });
  if (duck === 'DATE' || duck.startsWith('TIMESTAMP'))
    return ask(`${value} < '0001-01-01' OR ${value} >= '10000-01-01'`, { irregular: true });
  if (type.kind === 'decimal' && type.scale > 0) scalar.inexact = true;
  else if (type.kind === 'long' || type.kind === 'decimal')
    return ask(`${value} NOT BETWEEN -9007199254740992 AND 9007199254740992`, { inexact: true });
  return [];
}
