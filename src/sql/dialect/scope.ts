import type { Token } from './tokens.js';

export interface TableUse {
  version?: number | undefined;
  timestamp?: string;
  /** What every row must meet, in DuckDB's SQL, with the table under this alias. */
  filters?: { alias: string; conditions: string[] };
}

/** A table that a statement reads. The caller makes it a view named `view`. */
export type Relation = { view: string; offset: number } & (
  | ({ kind: 'table'; name: string } & TableUse)
  | ({ kind: 'delta'; path: string } & TableUse)
  | { kind: 'parquet'; path: string }
  | { kind: 'filesState'; name: string }
);

/** What the parts of one statement's translation share. */
export interface Scope {
  /** The statement uses Synapse's syntax, where `[a b]` is a name and a backslash is plain text. */
  synapse: boolean;
  /** An explode with fewer than two aliases is taken to be of a map. */
  explodesMaps: boolean;
  /** The Delta tables that have a name, in lower case. */
  tables: string[];
  relations: Relation[];
  /** SQL that stands for each lambda parameter in reach, by lower-case name. */
  parameters: ReadonlyMap<string, string>;
  uniqueName(): string;
  /** Translates a query or an expression. */
  translate(tokens: Token[], scope: Scope): string;
}

/** A comment that leads from a position in the translation back to the user's SQL. */
export function mark({ start }: Token): string {
  return ` /*@${start}*/`;
}

/** The offset in the user's SQL for one in the translation. */
export function sourceOffset(translated: string, position: number): number | undefined {
  const last = [...translated.slice(0, position).matchAll(/\/\*@(\d+)\*\//g)].at(-1);
  return last && Number(last[1]);
}
