/** Whether one value fits a scalar column with nothing lost, and what is then stored. */
import { isNumberText, toDouble, toFloat, toInteger, toUnscaled } from './numbers.js';
import type { SchemaRules } from './rules.js';
import { parseDate, parseTimestamp, parseWallClock, toInstant } from './time.js';
import type { ScalarNode } from './tree.js';
import { Numeral, toCompactJson, type Value } from './values.js';

/** A stored value. Integers, unscaled decimals, epoch days and epoch microseconds are bigints. */
export type Cell = boolean | number | bigint | string | Uint8Array;

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;
const NON_FINITE = new Map([
  ['NaN', NaN],
  ['Infinity', Infinity],
  ['-Infinity', -Infinity],
]);
const FIRST_SECOND = -62_135_596_800n;
const LAST_SECOND = 253_402_300_799n;

/** Undefined when the value does not fit. */
export function fitScalar(node: ScalarNode, value: NonNullable<Value>, rules: SchemaRules): Cell | undefined {
  if (node.kind === 'string') {
    if (typeof value !== 'string') return toCompactJson(value);
    // Half a surrogate pair has no form in UTF-8.
    return value.isWellFormed() && !(node.neverEmpty && value === '') ? value : undefined;
  }
  if (typeof value === 'boolean') return node.kind === 'boolean' ? value : undefined;
  if (value instanceof Numeral) return fitNumber(node, value.text);
  return typeof value === 'string' ? fitText(node, value, rules) : undefined;
}

function fitNumber(node: ScalarNode, text: string): Cell | undefined {
  switch (node.kind) {
    case 'byte':
    case 'short':
    case 'integer':
    case 'long':
      return toInteger(text, node.kind);
    case 'double':
      return toDouble(text);
    case 'float':
      return toFloat(text);
    case 'decimal':
      return toUnscaled(text, node.precision, node.scale);
    case 'timestamp':
      return node.declared ? fromEpochSeconds(text) : undefined;
    default:
      return undefined;
  }
}

/** Milliseconds since 1970 land after the year 9999 when read as seconds, so they do not fit. */
function fromEpochSeconds(text: string): bigint | undefined {
  const seconds = toInteger(text, 'long');
  return seconds !== undefined && seconds >= FIRST_SECOND && seconds <= LAST_SECOND ? seconds * 1_000_000n : undefined;
}

function fitText(node: ScalarNode, text: string, rules: SchemaRules): Cell | undefined {
  switch (node.kind) {
    // JSON can write these four only as text, so they need no declaration.
    case 'date': {
      const day = parseDate(text);
      return day === undefined ? undefined : BigInt(day);
    }
    case 'timestamp':
      return parseTimestamp(text, rules.timeZone);
    case 'timestamp_ntz': {
      const clock = parseWallClock(text);
      return clock && clock.zone === undefined ? toInstant(clock, 'UTC') : undefined;
    }
    case 'binary':
      return text.length % 4 === 0 && !(node.neverEmpty && text === '') && BASE64.test(text)
        ? Buffer.from(text, 'base64')
        : undefined;
    case 'boolean':
      return node.declared && /^(?:true|false)$/i.test(text) ? text.length === 4 : undefined;
    default:
      if (!node.declared) return undefined;
      if (isNumberText(text)) return fitNumber(node, text);
      return node.kind === 'double' || node.kind === 'float' ? NON_FINITE.get(text) : undefined;
  }
}
