/** Spark's functions of regular expressions, for the patterns and texts that DuckDB's engine would get wrong. */
import { ConfigError } from '../../errors.js';
import { parsePattern } from './regex/parse.js';
import { spelt } from './regex/spell.js';
import type { Pattern } from './regex/tree.js';
import { groupsAt, splitsPair } from './regex/walk.js';

interface Match {
  index: number;
  /** The whole match, and then its groups. */
  groups: (string | undefined)[];
}

interface Compiled extends Pattern {
  regex: RegExp | undefined;
}

const compiled = new Map<string, Compiled>();
const escaped = (text: string): string =>
  text.replace(/[^\p{L}\p{N}]/gu, (char) => `\\u{${char.codePointAt(0)!.toString(16)}}`);

export function javaRegex(text: string): Compiled {
  if (!compiled.has(text)) {
    const pattern = parsePattern(text);
    const source = spelt(pattern.tree, 'js');
    if (compiled.size > 1000) compiled.clear();
    compiled.set(text, { ...pattern, regex: source === undefined ? undefined : new RegExp(source, 'gu') });
  }
  return compiled.get(text)!;
}

/** No match starts inside a character, though Java and V8 both let a match of nothing do so. */
export function firstMatch(text: string, pattern: string, from: number = 0): Match | undefined {
  const { tree, regex } = javaRegex(pattern);
  for (let index = from; index <= text.length; index++) {
    if (splitsPair(text, index)) continue;
    if (regex) {
      regex.lastIndex = index;
      const groups = regex.exec(text);
      if (!groups) return undefined;
      index = groups.index;
      if (!splitsPair(text, index)) return { index, groups };
    } else {
      const groups = groupsAt(tree, text, index);
      if (groups) return { index, groups };
    }
  }
  return undefined;
}

const endOf = ({ index, groups }: Match): number => index + groups[0]!.length;

function matchesOf(text: string, pattern: string): Match[] {
  const matches: Match[] = [];
  for (
    let match = firstMatch(text, pattern);
    match;
    match = firstMatch(text, pattern, Math.max(endOf(match), match.index + 1))
  )
    matches.push(match);
  return matches;
}

function groupOf({ groups }: Match, pattern: string, group: number): string {
  if (group >= 0 && group <= javaRegex(pattern).names.length) return groups[group] ?? '';
  throw new ConfigError(`The pattern ${pattern} has no group ${group}. For the whole match, give 0.`);
}

export function extracted(text: string, pattern: string, group: string): string {
  const match = firstMatch(text, pattern);
  return match ? groupOf(match, pattern, Number(group)) : '';
}

/** In characters from 1, or 0 if there is no match. */
export function matchPosition(text: string, pattern: string): string {
  const match = firstMatch(text, pattern);
  return String(match ? [...text.slice(0, match.index)].length + 1 : 0);
}

export function allExtracted(text: string, pattern: string, group: string): string {
  return JSON.stringify(matchesOf(text, pattern).map((match) => groupOf(match, pattern, Number(group))));
}

/** Its plain texts, and the numbers of its groups. `$1` and `${name}` are groups, and a backslash takes the next character as it is. */
export function replacementParts(replacement: string, { names }: Pattern): (string | number)[] {
  return [...replacement.matchAll(/\\(.)|\$\{(\w+)\}|\$(\d+)|([^\\$]+)|./gsu)].flatMap(
    ([whole, escape, name, digits, plain = escape]): (string | number)[] => {
      if (plain !== undefined) return [plain];
      if (name !== undefined && names.includes(name)) return [names.indexOf(name) + 1];
      if (digits === undefined || Number(digits[0]) > names.length)
        throw new ConfigError(
          `${whole} in the replacement ${replacement} names no group. For a plain $ or backslash, put a backslash before it.`,
        );
      let length = 1;
      while (length < digits.length && Number(digits.slice(0, length + 1)) <= names.length) length++;
      return [Number(digits.slice(0, length)), digits.slice(length)];
    },
  );
}

export function replaced(text: string, pattern: string, replacement: string, position: string): string {
  if (Number(position) < 1)
    throw new ConfigError(`The position of regexp_replace counts from 1, not from ${position}.`);
  const start = position === '1' ? 0 : [...text].slice(0, Number(position) - 1).join('').length;
  if (position !== '1' && start >= text.length) return text;
  const rest = text.slice(start);
  let [result, at] = [text.slice(0, start), 0];
  let parts: (string | number)[] | undefined;
  for (const match of matchesOf(rest, pattern)) {
    parts ??= replacementParts(replacement, javaRegex(pattern));
    result += rest.slice(at, match.index);
    for (const part of parts) result += typeof part === 'string' ? part : (match.groups[part] ?? '');
    at = endOf(match);
  }
  return result + rest.slice(at);
}

/** At most `limit` parts, if that is above 0. A match of nothing at the start gives no empty part. */
export function splitBy(text: string, pattern: string, limit: number): string[] {
  const parts: string[] = [];
  let at = 0;
  for (const match of matchesOf(text, pattern)) {
    if (parts.length === limit - 1 || (pattern === '' && match.index === text.length)) break;
    if (endOf(match) === 0) continue;
    parts.push(text.slice(at, match.index));
    at = endOf(match);
  }
  return [...parts, text.slice(at)];
}

/** A LIKE pattern of T-SQL, as a pattern for DuckDB. */
export function tsqlLikePattern(pattern: string, escape: string): string {
  const plain = (text: string): string => text.replace(/[!-/:-@[-`{-~]/g, '\\$&');
  const parts = pattern.match(new RegExp(`${escape ? `${escaped(escape)}.|` : ''}\\[[^\\]]+\\]|.`, 'gsu')) ?? [];
  const translated = parts.map((part) => {
    if (escape && part.startsWith(escape)) return plain(part.slice(escape.length));
    if (part.length > 2) return `[${part.slice(1, -1).replace(/[\\[]/g, '\\$&')}]`;
    return part === '%' ? '.*' : part === '_' ? '.' : plain(part);
  });
  return `(?s)${translated.join('')}`;
}
