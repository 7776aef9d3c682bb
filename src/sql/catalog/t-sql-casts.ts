/** CAST and CONVERT in a Synapse statement, where a type's size cuts text and rounds time. */
import type { Sql } from '../dialect/scope.js';
import { isNumber, isTime, STRING } from '../dialect/sql-type.js';
import { spelling } from '../dialect/tokens.js';
import { readType } from '../dialect/types.js';
import type { Call, Declarations } from './call.js';
import { conversionOf, converted, type Conversion } from './cast-call.js';

const STYLES: Record<number, string> = {
  20: '%Y-%m-%d %H:%M:%S',
  23: '%Y-%m-%d',
  101: '%m/%d/%Y',
  103: '%d/%m/%Y',
  104: '%d.%m.%Y',
  112: '%Y%m%d',
  120: '%Y-%m-%d %H:%M:%S',
};

function sized(call: Call, conversion: Conversion): Sql {
  const { text, type } = converted(call, conversion);
  const { value, tokens, at } = conversion;
  const size = Number(/^(?:n?(?:var)?char|datetime2)\s*\(\s*(\d+)\s*\)$/i.exec(spelling(tokens.slice(at)))?.[1]);
  if (isTime(type) && size < 6) {
    const step = 10 ** (6 - size);
    return { text: `time_bucket(INTERVAL ${step} MICROSECOND, ${text} + INTERVAL ${step / 2} MICROSECOND)`, type };
  }
  const isCut = type.kind === 'string' && size > 0 && !isNumber(call.scope.typeOf(value, call.scope));
  return { text: isCut ? `left(${text}, ${size})` : text, type };
}

export const T_SQL_CASTS: Declarations = {
  'cast|try_cast(value AS type)': (call) => sized(call, conversionOf(call)),
  'convert|try_convert(type, value[, style])': (call) => {
    const tokens = call.args[0]!;
    if (!call.has(2)) return sized(call, { value: call.arg(1), tokens, at: 0 });
    const pattern = STYLES[call.constant(2)];
    const { kind } = call.type(1);
    if (!pattern || !isTime(call.type(1)) || readType(tokens, 0, true).type.kind !== 'string')
      return call.fail(`A style can only turn a time into text, and is one of ${Object.keys(STYLES).join(', ')}.`);
    const shown = kind === 'date' ? pattern.split(' ')[0]! : pattern;
    const value = { text: `strftime(${call.clock(1)}, '${shown}')`, type: STRING };
    return sized(call, { value, tokens, at: 0 });
  },
};
