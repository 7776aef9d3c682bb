/** The type that Spark gives to values which must be alike. DuckDB would fit a literal to its neighbour instead. */
import { spanning } from './intervals.js';
import { decimalOf, DOUBLE, isFloating, isNumber, isTime, STRING, type SqlType } from './sql-type.js';

/** Each holds those before it. */
const NUMBERS = ['byte', 'short', 'integer', 'long', 'float', 'double'];
const TIMES = ['date', 'timestamp_ntz', 'timestamp'];

/**
 * Undefined where Spark has none, or one of them is DuckDB's own. Text beside a number or time makes all text.
 * Structs must have the same names, unless they go `byPosition`, as in a comparison or a UNION.
 */
export function commonType(types: SqlType[], byPosition: boolean = false): SqlType | undefined {
  // Text goes first, since a number and a time have no common type of their own.
  const sorted = types.toSorted((a, b) => Number(b.kind === 'string') - Number(a.kind === 'string'));
  return sorted.reduce<SqlType | undefined>((a, b) => a && wider(a, b, byPosition), { kind: 'null' });
}

function wider(a: SqlType, b: SqlType, byPosition: boolean): SqlType | undefined {
  if ([a, b].some((type) => type.kind === 'other' || 'isForeign' in type)) return undefined;
  if (a.kind === 'null' || b.kind === 'null') return a.kind === 'null' ? b : a;
  for (const ladder of [NUMBERS, TIMES])
    if (ladder.includes(a.kind) && ladder.includes(b.kind))
      return ladder.indexOf(a.kind) >= ladder.indexOf(b.kind) ? a : b;
  if (isNumber(a) && isNumber(b)) return isFloating(a) || isFloating(b) ? DOUBLE : widerDecimal(a, b);
  if (a.kind === 'string' && (isNumber(b) || isTime(b))) return STRING;
  if (a.kind === 'string' && b.kind === 'boolean') return b;
  if (a.kind === 'interval' && b.kind === 'interval') return spanning(a, b);
  if (a.kind === 'array' && b.kind === 'array') {
    const element = commonType([a.element, b.element], byPosition);
    return element && { kind: 'array', element };
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const [key, value] = [commonType([a.key, b.key], byPosition), commonType([a.value, b.value], byPosition)];
    return key && value && { kind: 'map', key, value };
  }
  if (a.kind !== 'struct' || b.kind !== 'struct') return a.kind === b.kind ? a : undefined;
  const fields = a.fields.flatMap(({ name, type }, at) => {
    const other = b.fields[at];
    const common =
      other &&
      (byPosition || other.name.toLowerCase() === name.toLowerCase()) &&
      commonType([type, other.type], byPosition);
    return common ? { name, type: common } : [];
  });
  return fields.length === Math.max(a.fields.length, b.fields.length) ? { kind: 'struct', fields } : undefined;
}

/** Past 38 digits, the whole ones are kept. */
function widerDecimal(a: SqlType, b: SqlType): SqlType {
  const both = [decimalOf(a), decimalOf(b)];
  const whole = Math.max(...both.map(({ precision, scale }) => precision - scale));
  const scale = Math.min(38 - whole, Math.max(...both.map((each) => each.scale)));
  return { kind: 'decimal', precision: whole + scale, scale };
}
