/** CAST and CONVERT in a Synapse statement, where a type's size cuts text and rounds time. */
import { cast } from '../dialect/casts.js';
import type { Sql } from '../dialect/scope.js';
import { isNumber, isTime, STRING } from '../dialect/sql-type.js';
import { expected, is, spelling, type Token } from '../dialect/tokens.js';
import { readType } from '../dialect/types.js';
import type { Call, Declarations } from './call.js';

const STYLES: Record<number, string> = {
  20: '%Y-%m-%d %H:%M:%S',
  23: '%Y-%m-%d',
  101: '%m/%d/%Y',
  103: '%d/%m/%Y',
  104: '%d.%m.%Y',
  112: '%Y%m%d',
  120: '%Y-%m-%d %H:%M:%S',
};

function converted(call: Call, value: Sql, typeTokens: Token[]): Sql {
  const { type, end } = readType(typeTokens, 0, true);
  if (end < typeTokens.length && !is(typeTokens[end], 'PRECISION')) expected(')', typeTokens[end], call.name);
  const { text } = cast(value, type, call.scope, /^try/i.test(call.name.text));
  const size = Number(/^(?:n?(?:var)?char|datetime2)\s*\(\s*(\d+)\s*\)$/i.exec(spelling(typeTokens))?.[1]);
  if (isTime(type) && size < 6) {
    const step = 10 ** (6 - size);
    return { text: `time_bucket(INTERVAL ${step} MICROSECOND, ${text} + INTERVAL ${step / 2} MICROSECOND)`, type };
  }
  const isCut = type.kind === 'string' && size > 0 && !isNumber(call.scope.typeOf(value, call.scope));
  return { text: isCut ? `left(${text}, ${size})` : text, type };
}

export const T_SQL_CASTS: Declarations = {
  'cast|try_cast(value AS type)': (call) => {
    const { inner } = call.group;
    const as = inner.findLastIndex((token) => is(token, 'AS'));
    if (as < 1) call.fail(`Write it as ${call.name.text}(value AS type).`);
    return converted(call, call.scope.operand(inner.slice(0, as), call.scope), inner.slice(as + 1));
  },
  'convert|try_convert(type, value[, style])': (call) => {
    const typeTokens = call.args[0]!;
    if (!call.has(2)) return converted(call, call.arg(1), typeTokens);
    const pattern = STYLES[call.constant(2)];
    const { kind } = call.type(1);
    if (!pattern || !isTime(call.type(1)) || readType(typeTokens, 0, true).type.kind !== 'string')
      return call.fail(`A style can only turn a time into text, and is one of ${Object.keys(STYLES).join(', ')}.`);
    const shown = kind === 'date' ? pattern.split(' ')[0]! : pattern;
    return converted(call, { text: `strftime(${call.clock(1)}, '${shown}')`, type: STRING }, typeTokens);
  },
};
