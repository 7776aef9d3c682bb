/** Whether one value fits a scalar column with nothing lost, and what is then stored. */
import { isUtf8 } from 'node:buffer';
import { isNumberText, survivesDouble, toDouble, toFloat, toInteger, toUnscaled } from '../../values/numbers.js';
import {
  hasFourDigitYear,
  readDate,
  readPlainEpoch,
  readsNumbers,
  readTimestamp,
  readTimestampNtz,
  type TimeRules,
} from '../../values/read-time.js';
import { isFloating, type Cell } from '../../values/types.js';
import { isNested, Numeral, textOf, TextValue, toCompactJson, TypedValue, type Value } from '../../values/value.js';
import type { SchemaRules } from '../rules.js';
import type { ScalarNode, SourceNode } from '../tree.js';

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;
const NON_FINITE = new Map([
  ['NaN', NaN],
  ['Infinity', Infinity],
  ['-Infinity', -Infinity],
]);
/** The other spellings that Spark reads in a cell. */
const INFINITE_CELLS = new Map([
  ['Inf', Infinity],
  ['+Infinity', Infinity],
  ['-Inf', -Infinity],
]);

type FitRules = TimeRules & Partial<Pick<SchemaRules, 'typedFormat'>>;

/** Undefined when the value does not fit. */
export function fitScalar(node: ScalarNode, value: NonNullable<Value>, rules: FitRules): Cell | undefined {
  const cell = fitType(node, value, rules);
  return cell !== undefined && node.partitions && !isPartitionValue(node, cell) ? undefined : cell;
}

export function isBase64(text: string): boolean {
  return text.length % 4 === 0 && BASE64.test(text);
}

/** Why a value did not fit. */
export function misfitOf(node: SourceNode, value: NonNullable<Value>): 'too long' | 'type mismatch' {
  return node.kind === 'string' && isTooLong(node, storedText(value)) ? 'too long' : 'type mismatch';
}

function storedText(value: NonNullable<Value>): string {
  return isNested(value) ? toCompactJson(value) : textOf(value);
}

/** Spark counts code points. */
function isTooLong({ maxLength = Infinity }: ScalarNode, text: string): boolean {
  return text.length > maxLength && (text.length > 2 * maxLength || [...text].length > maxLength);
}

/** For a value that fits: whether its DOUBLE column holds only the nearest number, so that its text must be rescued too. */
export function isRounded(node: ScalarNode, value: NonNullable<Value>): boolean {
  if (node.kind !== 'double' || isNested(value)) return false;
  if (value instanceof TypedValue && isFloating(value.type)) return false;
  const text = value instanceof TextValue ? (unpadded(value.reading) ?? value.reading) : textOf(value);
  return isNumberText(text) && !survivesDouble(text);
}

/** Delta's log holds a partition value as text, in which a year has four digits and nothing is empty. */
function isPartitionValue({ kind }: ScalarNode, cell: Cell): boolean {
  if (cell instanceof Uint8Array) return cell.length > 0 && isUtf8(cell);
  return kind.startsWith('timestamp') ? hasFourDigitYear(cell as bigint) : cell !== '';
}

function fitType(node: ScalarNode, value: NonNullable<Value>, rules: FitRules): Cell | undefined {
  // Where a format has both bytes and text, one is the UTF-8 of the other. Only the formats of text spell bytes in base64.
  const stored = rules.typedFormat && value instanceof TypedValue ? value : undefined;
  if (node.kind === 'string') {
    const text = stored?.type.kind === 'binary' ? utf8Text(Buffer.from(stored.text, 'base64')) : storedText(value);
    // Half a surrogate pair has no form in UTF-8.
    return text?.isWellFormed() && !isTooLong(node, text) ? text : undefined;
  }
  if (node.kind === 'binary' && stored?.type.kind === 'string') return Buffer.from(stored.text);
  if (typeof value === 'string') return fitText(node, value, rules, Boolean(node.declared));
  if (typeof value === 'boolean') return node.kind === 'boolean' ? value : undefined;
  if (value instanceof Numeral) return fitNumber(node, value.text, rules);
  if (value instanceof TypedValue) return fitTyped(node, value, rules);
  if (!(value instanceof TextValue)) return undefined;
  const cell = fitText(node, value.reading, rules, true);
  if (cell !== undefined || !node.declared) return cell;
  const number = unpadded(value.reading);
  if (number !== undefined) return fitNumber(node, number, rules);
  return isFloating(node) ? INFINITE_CELLS.get(value.reading) : undefined;
}

function utf8Text(bytes: Buffer): string | undefined {
  return isUtf8(bytes) ? bytes.toString() : undefined;
}

function fitTyped(node: ScalarNode, { type: { kind }, text }: TypedValue, rules: TimeRules): Cell | undefined {
  switch (kind) {
    case 'string':
      return fitText(node, text, rules, Boolean(node.declared));
    case 'boolean':
    case 'binary':
      return node.kind === kind ? fitText(node, text, rules, true) : undefined;
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz':
      return /^(?:date|timestamp)/.test(node.kind)
        ? fitText(node, text, { timeZone: rules.timeZone }, true)
        : undefined;
    default:
      // The shortest text of a float names it exactly, though it may read as another number.
      if ((kind === 'float' || kind === 'double') && (node.kind === kind || node.kind === 'double')) {
        return kind === 'float' ? Math.fround(Number(text)) : Number(text);
      }
      if (isNumberText(text)) return fitNumber(node, text, rules);
      return node.kind === 'float' ? NON_FINITE.get(text) : undefined;
  }
}

/** The number in a cell such as 007, +5, .5 or 5. Those fit only a column that is declared as a number, since their spelling is lost. */
function unpadded(text: string): string | undefined {
  const [, sign, whole, fraction = '', power = ''] = /^([+-]?)(?=\.?\d)(\d*)(\.\d*)?([eE][+-]?\d+)?$/.exec(text) ?? [];
  if (whole === undefined) return undefined;
  return `${sign === '-' ? sign : ''}${whole.replace(/^0+/, '') || '0'}${fraction === '.' ? '.0' : fraction}${power}`;
}

function fitNumber(node: ScalarNode, text: string, rules: TimeRules): Cell | undefined {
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
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz':
      if (readsNumbers(node.kind, rules)) return fitText(node, text, rules, false);
      return node.kind === 'timestamp' && node.declared ? readPlainEpoch(text) : undefined;
    default:
      return undefined;
  }
}

/** `mayBeNumber` lets the text fit a number or boolean column. JSON can write the other types only as text. */
function fitText(node: ScalarNode, text: string, rules: TimeRules, mayBeNumber: boolean): Cell | undefined {
  switch (node.kind) {
    case 'date': {
      const day = readDate(text, rules);
      return day === undefined ? undefined : BigInt(day);
    }
    case 'timestamp':
      return readTimestamp(text, rules);
    case 'timestamp_ntz':
      return readTimestampNtz(text, rules);
    case 'binary':
      return isBase64(text) ? Buffer.from(text, 'base64') : undefined;
    case 'boolean':
      return mayBeNumber && /^(?:true|false)$/i.test(text) ? text.length === 4 : undefined;
    default:
      if (!mayBeNumber) return undefined;
      if (isNumberText(text)) return fitNumber(node, text, rules);
      return node.fixed && isFloating(node) ? NON_FINITE.get(text) : undefined;
  }
}
