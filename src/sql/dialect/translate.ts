/** Databricks and Synapse SQL in, DuckDB SQL out. Pure: the result needs `installSparkFunctions` and a view for each relation. */
import type { Relation, Scope } from './scope.js';
import { isTop, translateTokens } from './select.js';
import { is, nameOf, type Token } from './tokens.js';

export interface Translation {
  sql: string;
  relations: Relation[];
}

export interface TranslateOptions {
  /** The text does not say whether `explode(x)` is of a map. Try this when DuckDB finds that x is no list. */
  explodesMaps?: boolean;
  /** Starts every generated name, so that the views of several statements do not clash. */
  prefix?: string;
  /** The Delta tables that have a name, in lower case. */
  tables?: string[];
}

/** Takes one query or expression. Throws SqlError. */
export function translate(
  tokens: Token[],
  { explodesMaps = false, prefix = 'landfall_', tables = [] }: TranslateOptions = {},
): Translation {
  let names = 0;
  const scope: Scope = {
    synapse: usesSynapse(tokens),
    explodesMaps,
    tables: tables.filter((name) => !definesName(tokens, name)),
    relations: [],
    parameters: new Map(),
    uniqueName: () => `${prefix}${names++}`,
    translate: translateTokens,
  };
  return { sql: translateTokens(tokens, scope), relations: scope.relations };
}

/** Whether a WITH clause may hide the table of this name. */
function definesName(tokens: Token[], name: string): boolean {
  const isDefined = (token: Token, at: number): boolean =>
    is(tokens[at - 1], 'WITH', 'RECURSIVE', ',') &&
    nameOf(token).toLowerCase() === name &&
    (is(tokens[at + 1], 'AS') || tokens[at + 1]?.kind === '(');
  return tokens.some((token, at) => isDefined(token, at) || definesName(token.inner, name));
}

function usesSynapse(tokens: Token[]): boolean {
  return tokens.some(
    (token, at) =>
      (is(token, 'OPENROWSET', 'OPENJSON', 'JSON_VALUE', 'JSON_QUERY') && tokens[at + 1]?.kind === '(') ||
      (is(token, 'SELECT', 'DISTINCT') && isTop(tokens.slice(at + 1, at + 3))) ||
      usesSynapse(token.inner),
  );
}
