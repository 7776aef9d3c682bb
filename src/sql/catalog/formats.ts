import { quoteString } from '../../engine/sql.js';
import type { Sql } from '../dialect/scope.js';
import { scripted } from '../dialect/scripted.js';
import { isFloating, isNumber, isTime, typeName, type SqlType } from '../dialect/sql-type.js';
import { formatTime } from '../dialect/time-format.js';
import { is, OperandTypeError } from '../dialect/tokens.js';
import { decimalFormat } from '../functions/decimal-format.js';
import { numberFormat } from '../functions/number-format.js';
import { base64Of } from './bytes.js';
import type { Call, Declarations } from './call.js';

/** What Spark casts to where a function takes any decimal. */
const DECIMALS: Record<string, SqlType> = {
  float: { kind: 'decimal', precision: 14, scale: 7 },
  double: { kind: 'decimal', precision: 30, scale: 15 },
  string: { kind: 'decimal', precision: 38, scale: 18 },
};

function toNumber(call: Call): Sql {
  const { precision, scale } = call.literal(1, numberFormat);
  const type: SqlType = { kind: 'decimal', precision, scale };
  const digits = scripted('to_number', call.text(0), call.text(1));
  const message = `'This does not have the format ' || ${call.text(1)} || ': ' || ${call.text(0)} || '. Use try_to_number to get NULL.'`;
  const checked = is(call.name, 'TRY_TO_NUMBER') ? digits : `coalesce(${digits}, ${scripted('fail', message)})`;
  return { text: `CAST(${checked} AS ${typeName(type)})`, type };
}

function numberOf(call: Call): string {
  const type = call.type(0);
  if (isNumber(type) || type.kind === 'null') return call.sql(0);
  throw new OperandTypeError(
    `${call.name.text} takes a number, not ${typeName(type)}. Cast it first.`,
    call.name.start,
  );
}

function toChar(call: Call): string {
  const [type, format] = [call.type(0), call.literal(1, String)];
  if (isTime(type)) return formatTime(call.clock(0), format, call.name.start);
  if (type.kind === 'binary') {
    if (/^hex$/i.test(format)) return `hex(${call.sql(0)})`;
    if (/^base64$/i.test(format)) return base64Of(call.sql(0));
    return /^utf-8$/i.test(format) ? call.text(0) : call.fail('The formats of bytes are hex, base64 and utf-8.');
  }
  call.literal(1, numberFormat);
  const decimal = DECIMALS[type.kind];
  return scripted('to_char', decimal ? call.as(0, decimal) : numberOf(call), call.text(1));
}

function formatNumber(call: Call): string {
  const [isDouble, isPattern] = [isFloating(call.type(0)), call.type(1).kind === 'string'];
  if (isPattern && call.arg(1).literal !== undefined) call.literal(1, decimalFormat);
  return scripted(
    'format_number',
    isDouble ? call.double(0) : numberOf(call),
    isPattern ? call.text(1) : call.int(1),
    quoteString(`${isDouble ? 'double' : 'exact'} ${isPattern ? 'pattern' : 'places'}`),
  );
}

export const FORMATS: Declarations = {
  'to_number|try_to_number(text, format)': toNumber,
  'to_char|to_varchar(value, format): STRING': toChar,
  'format_number(number, places or pattern): STRING': formatNumber,
  'conv(digits, from_base, to_base): STRING': (call) => scripted('conv', call.text(0), call.int(1), call.int(2)),
};
