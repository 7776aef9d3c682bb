/** Databricks and Synapse SQL in, DuckDB SQL out. The result needs `installSparkFunctions` and a view for each relation. */
import { translateOperand } from './expression.js';
import { Probes } from './probes.js';
import type { Relation, Scope } from './scope.js';
import { isTop, translateTokens } from './select.js';
import { is, nameOf, type Token } from './tokens.js';

export interface Translation {
  sql: string;
  relations: Relation[];
}

export interface TranslateOptions {
  /** Starts every generated name, so that the views of several statements do not clash. */
  prefix?: string;
  /** The Delta tables that have a name, in lower case. */
  tables?: string[];
  isDerivation?: boolean;
}

/** Has DuckDB bind a draft, and run nothing. Gives the text of its error, if there is one. */
export type Binder = (draft: Translation) => Promise<string | undefined>;

/** Takes one query or expression. Throws SqlError. If DuckDB finds another fault, the result has it too. */
export async function translate(tokens: Token[], bind: Binder, options: TranslateOptions = {}): Promise<Translation> {
  const probes = new Probes();
  const aliases = new Set<string>();
  // FROM comes after the columns that its aliases qualify, so a first pass only collects those.
  draft(tokens, options, probes, aliases);
  for (;;) {
    const translation = draft(tokens, options, probes, aliases);
    const error = probes.areOpen ? await bind(translation) : undefined;
    if (error === undefined || !probes.learnFrom(error)) return translation;
  }
}

/** Without `probes` that know its types, it is good only for finding faults of syntax. */
export function draft(
  tokens: Token[],
  { prefix = 'landfall_', tables = [], isDerivation = false }: TranslateOptions,
  probes: Probes = new Probes(),
  aliases: Set<string> = new Set(),
): Translation {
  let names = 0;
  probes.beginTranslation();
  const scope: Scope = {
    synapse: usesSynapse(tokens),
    isDerivation,
    place: '',
    aliases,
    tables: tables.filter((name) => !definesName(tokens, name)),
    relations: [],
    parameters: new Map(),
    uniqueName: () => `${prefix}${names++}`,
    translate: translateTokens,
    operand: translateOperand,
    typeOf: ({ text, type }, { place }, mayNotBind = false) => type ?? probes.typeOf(text, place, mayNotBind),
  };
  const sql = translateTokens(tokens, scope);
  return { sql, relations: scope.relations };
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
