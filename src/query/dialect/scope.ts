import type { Token } from './tokens.js';

/** A table that a statement reads by more than a plain name. The caller makes it a view named `view`. */
export type Relation = { view: string; offset: number } & (
  | { kind: 'table'; name: string; version?: number; timestamp?: string }
  | { kind: 'delta'; path: string; version?: number; timestamp?: string }
  | { kind: 'parquet'; path: string }
  | { kind: 'filesState'; name: string }
);

/** What the parts of one statement's translation share. */
export interface Scope {
  /** The statement uses Synapse's syntax, where `[a b]` is a name and a backslash is plain text. */
  synapse: boolean;
  /** An explode with fewer than two aliases is taken to be of a map. */
  explodesMaps: boolean;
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
