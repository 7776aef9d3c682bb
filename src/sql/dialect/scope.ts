import type { SqlType } from './sql-type.js';
import type { Token } from './tokens.js';

export interface TableUse {
  version?: number | undefined;
  timestamp?: string;
  /** What every row must meet, in DuckDB's SQL, with the table under this alias. */
  filters?: { alias: string; conditions: string[] };
}

/** It may hold a key: never show it. */
export interface ContainerPlace {
  account: string;
  database: string;
  container: string;
  endpoint?: string | undefined;
  region?: string | undefined;
  key?: string | undefined;
}

/** A table that a statement reads. The caller makes it a view named `view`. */
export type Relation = { view: string; offset: number } & (
  | ({ kind: 'table'; name: string } & TableUse)
  | ({ kind: 'delta'; path: string } & TableUse)
  | { kind: 'parquet'; path: string }
  /** With `asText`, each document is one column of JSON, `landfall_row`. */
  | { kind: 'cosmos'; place: ContainerPlace; asText: boolean }
  | { kind: 'filesState'; name: string }
);

/** A translated expression, whose text can stand as an operand. */
export interface Sql {
  text: string;
  /** If it is known without asking DuckDB. */
  type?: SqlType | undefined;
  /** A string's value, or a number's digits. */
  literal?: string;
  /** It is the difference of two dates, which is an interval in Spark and a number here. */
  isDayCount?: boolean;
}

export type Typed = Sql & { type: SqlType };

/** What the parts of one statement's translation share. */
export interface Scope {
  /** The statement uses Synapse's syntax, where `[a b]` is a name and a backslash is plain text. */
  synapse: boolean;
  /** It is an expression of `transform.derive`, over a row that knows its source file. */
  isDerivation: boolean;
  /** It is within the brackets of a PIVOT. */
  isPivot?: boolean;
  /** The expressions of the query's GROUP BY. */
  grouping?: Token[][];
  /** Differs wherever a name may stand for something else. */
  place: string;
  /** The names of the statement's tables, in lower case, which can qualify a column. */
  aliases: Set<string>;
  /** The Delta tables that have a name, in lower case. */
  tables: string[];
  relations: Relation[];
  /** SQL that stands for each lambda parameter in reach, by lower-case name. */
  parameters: ReadonlyMap<string, Sql>;
  uniqueName(): string;
  /** Translates a query or an expression. */
  translate(tokens: Token[], scope: Scope): string;
  /** The same, for one that is an operand. `isBracketed` keeps the brackets around it, which may be syntax. */
  operand(tokens: Token[], scope: Scope, isBracketed?: boolean): Sql;
  /** Throws TypeWanted. If it `mayNotBind` in its place, and does not, its type is of the kind `other`. */
  typeOf(sql: Sql, scope: Scope, mayNotBind?: boolean): SqlType;
}

/** A comment that leads from a position in the translation back to the user's SQL. */
export function placeTag({ start }: Token): string {
  return ` /*@${start}*/`;
}

export function withoutMarks(sql: string): string {
  return sql.replace(/ ?\/\*@\d+\*\//g, '');
}

/** The offset in the user's SQL for one in the translation. */
export function sourceOffset(translated: string, position: number): number | undefined {
  const last = [...translated.slice(0, position).matchAll(/\/\*@(\d+)\*\//g)].at(-1);
  return last && Number(last[1]);
}
