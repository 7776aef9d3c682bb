/** The kinds of value that options take. */
import * as z from 'zod';
import { ConfigError } from '../errors.js';
import { nearest } from '../values/nearest.js';
import type { ValueType } from './option.js';

/** A scalar, read by a function that throws a ConfigError for bad text. */
export function scalar<T>(label: string, parse: (text: string) => T): ValueType<T> {
  const error = ({ input }: { input: unknown }): string =>
    input === undefined || input === null
      ? 'needs a value'
      : `expected one value (${label.replaceAll('`', '')}), but found a list or a mapping; put text with [ or { in quotes`;
  const schema = z.string({ error }).transform((value, context) => {
    try {
      return parse(value);
    } catch (problem) {
      if (!(problem instanceof ConfigError)) throw problem;
      context.addIssue({ code: 'custom', message: problem.message });
      return z.NEVER;
    }
  });
  return { label, schema };
}

export function expected(what: string, found: string): never {
  throw new ConfigError(`expected ${what}, but found "${found}"`);
}

export function nonEmpty(value: string): string {
  return value.trim() === '' ? expected('some text', value) : value;
}

export const text = scalar('text', nonEmpty);

export function parseBoolean(value: string): boolean | undefined {
  const word = value.trim().toLowerCase();
  return word === 'true' || word === 'false' ? word === 'true' : undefined;
}

export const boolean = scalar('boolean', (value) => parseBoolean(value) ?? expected('true or false', value));

export const count = scalar('integer', (value) =>
  /^\d{1,15}$/.test(value.trim()) && Number(value) > 0 ? Number(value) : expected('a whole number above 0', value),
);

/** One of some words, in any letter case. */
export function choice<const Word extends string>(words: readonly Word[], notBuilt: string[] = []): ValueType<Word> {
  const type = scalar(words.map((word) => `\`${word}\``).join(', '), (value) => {
    const isGiven = (word: string): boolean => word.toLowerCase() === value.trim().toLowerCase();
    const found = words.find(isGiven);
    if (found) return found;
    const all = words.length > 1 ? `one of ${words.join(', ')}` : words[0]!;
    if (notBuilt.some(isGiven)) throw new ConfigError(`${value} is not supported; use ${all}`);
    const guess = nearest(value, words);
    throw new ConfigError(`expected ${all}, but found "${value}"${guess ? `; did you mean ${guess}?` : ''}`);
  });
  return { ...type, words };
}

/** A single item may stand for a list of one. */
export function listOf<T>(item: ValueType<T>): ValueType<T[]> {
  const schema = z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(item.schema));
  return { label: `list of ${item.label}`, schema, item, fields: item.fields };
}

const TIME_UNITS: [RegExp, number][] = [
  [/^(ms|millis(econds?)?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
  [/^(w|weeks?)$/, 604_800_000],
];

/** In milliseconds. */
export function parseDuration(value: string): number {
  const spelled = value.toLowerCase().replace(/^\s*interval\b|\s/g, '');
  if (spelled === '0') return 0;
  let total = spelled === '' ? NaN : 0;
  const rest = spelled.replace(/(\d+(?:\.\d+)?)([a-z]+)/g, (_, amount: string, unit: string) => {
    total += Number(amount) * (TIME_UNITS.find(([names]) => names.test(unit))?.[1] ?? NaN);
    return '';
  });
  if (rest !== '' || !Number.isFinite(total)) expected('a duration such as 500ms, 30s, 5 minutes or 1 day', value);
  return Math.round(total);
}

export const duration = scalar('duration', parseDuration);

export const positiveDuration = scalar(
  'duration',
  (value) => parseDuration(value) || expected('a duration above 0', value),
);

function parseSize(value: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(?:i?b)?|b)?$/.exec(value.trim().toLowerCase()) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** (unit ? 'kmgt'.indexOf(unit) + 1 : 0));
  return Number.isSafeInteger(bytes) && bytes > 0 ? bytes : expected('a size above 0, such as 512k, 64m or 10g', value);
}

/** In bytes. */
export const size = scalar('size', parseSize);

export function sizeUpTo(limit: string): ValueType<number> {
  return scalar('size', (value) => {
    const bytes = parseSize(value);
    return bytes <= parseSize(limit) ? bytes : expected(`at most ${limit}`, value);
  });
}

/** Text that becomes a column's name, or a part of one. */
export function checkNamePart(value: string): string {
  const forbidden = /[ \t\r\n,;{}()=.\0]/.exec(value)?.[0];
  if (forbidden === undefined) return value;
  throw new ConfigError(
    `"${value}" has ${JSON.stringify(forbidden)} in it; a column name takes no space, dot or any of ,;{}()= so use _ instead`,
  );
}

export const columnName = scalar('column name', (value) => checkNamePart(nonEmpty(value)));
