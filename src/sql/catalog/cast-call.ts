/** What CAST, TRY_CAST and CONVERT share in both dialects. */
import { cast } from '../dialect/casts.js';
import type { Sql } from '../dialect/scope.js';
import type { SqlType } from '../dialect/sql-type.js';
import { expected, is, type Token } from '../dialect/tokens.js';
import { readType } from '../dialect/types.js';
import type { Call } from './call.js';

/** The type fills `tokens` from `at` on. */
export interface Conversion {
  value: Sql;
  tokens: Token[];
  at: number;
}

/** Reads `value AS type`. */
export function conversionOf(call: Call): Conversion {
  const { inner } = call.group;
  const as = inner.findLastIndex((token) => is(token, 'AS'));
  if (as < 1) call.fail(`Write it as ${call.name.text}(value AS type).`);
  return { value: call.scope.operand(inner.slice(0, as), call.scope), tokens: inner, at: as + 1 };
}

export function converted(call: Call, { value, tokens, at }: Conversion): Sql & { type: SqlType } {
  const { type, end } = readType(tokens, at, call.scope.synapse);
  if (end < tokens.length && !is(tokens[end], 'PRECISION')) expected(')', tokens[end], call.name);
  return { ...cast(value, type, call.scope, is(call.name, 'TRY_CAST', 'TRY_CONVERT')), type };
}
