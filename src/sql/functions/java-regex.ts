/** Java's regular expressions on JavaScript's engine, for the patterns that DuckDB's cannot run. */
import { ConfigError, messageOf } from '../../errors.js';

const LAST_LINE_END = '(?=(?:\\r\\n|[\\n\\r])?(?![^]))';
/** What each escape is inside square brackets. Java's `\s` is ASCII alone. */
const SETS: Record<string, string> = {
  '\\s': ' \\t-\\r',
  '\\h': ' \\t\\xa0\\u1680\\u180e\\u2000-\\u200a\\u202f\\u205f\\u3000',
  '\\v': '\\n-\\r\\x85\\u2028\\u2029',
  '\\p{Alpha}': 'a-zA-Z',
  '\\p{Alnum}': 'a-zA-Z0-9',
  '\\p{Digit}': '0-9',
  '\\p{XDigit}': '0-9a-fA-F',
  '\\p{Lower}': 'a-z',
  '\\p{Upper}': 'A-Z',
  '\\p{Punct}': '!-\\/:-@\\[-`\\{-~',
  '\\p{Space}': ' \\t-\\r',
  '\\p{Blank}': ' \\t',
  '\\p{Cntrl}': '\\0-\\x1f\\x7f',
  '\\p{Print}': ' -~',
  '\\p{ASCII}': '\\0-\\x7f',
};
const ANCHORS: Record<string, string> = {
  '\\A': '(?<![^])',
  '\\z': '(?![^])',
  '\\Z': LAST_LINE_END,
  '\\R': '(?:\\r\\n|[\\n-\\r])',
};

const compiled = new Map<string, RegExp>();
const escaped = (text: string): string =>
  text.replace(/[^\p{L}\p{N}]/gu, (char) => `\\u{${char.codePointAt(0)!.toString(16)}}`);

export function javaRegex(pattern: string): RegExp {
  let regex = compiled.get(pattern);
  if (regex) return regex;
  const [opening = '', flags = ''] = /^\(\?([ims]+)\)/.exec(pattern) ?? [];
  let inSet = false;
  const source = pattern
    .slice(opening.length)
    .replace(/\\Q(.*?)(?:\\E|$)|\\[pP]\{\w+\}|\{\d+,?\d*\}|&&|\\.|[[\]$}]/gsu, (token, quoted?: string) => {
      if (quoted !== undefined) return escaped(quoted);
      if (inSet && (token === '[' || token === '&&'))
        throw new ConfigError(`The pattern ${pattern} has a set inside a set, which is not supported.`);
      if (token === '[' || token === ']') return inSet === (token === ']') ? ((inSet = !inSet), token) : escaped(token);
      const set = SETS[token];
      const negated = SETS[token.replace(/^\\[SHVP]/, (letter) => letter.toLowerCase())];
      if (set !== undefined) return inSet ? set : `[${set}]`;
      if (negated !== undefined && !inSet) return `[^${negated}]`;
      if (token === '$') return inSet || flags.includes('m') ? token : LAST_LINE_END;
      return ANCHORS[token] ?? (/^\\[^\p{L}\p{N}]|^\}/u.test(token) ? escaped(token.at(-1)!) : token);
    });
  try {
    regex = new RegExp(source, `gu${flags}`);
  } catch (error) {
    throw new ConfigError(`Cannot use the pattern ${pattern}: ${messageOf(error).replace(/^.*: /, '')}.`);
  }
  if (compiled.size > 1000) compiled.clear();
  compiled.set(pattern, regex);
  return regex;
}

export function matchesOf(text: string, pattern: string): RegExpExecArray[] {
  return [...text.matchAll(javaRegex(pattern))];
}

export function groupOf(match: RegExpExecArray, group: string): string {
  if (Number(group) >= 0 && Number(group) < match.length) return match[Number(group)] ?? '';
  throw new ConfigError(`The pattern has no group ${group}. For the whole match, give 0.`);
}

/** In `replacement`, `$1` and `${name}` are groups, and a backslash takes the next character as it is. */
export function replaced(text: string, pattern: string, replacement: string, position: string): string {
  const start = [...text].slice(0, Number(position) - 1).join('').length;
  const rest = text.slice(start);
  let [result, at] = [text.slice(0, start), 0];
  for (const match of matchesOf(rest, pattern)) {
    result += rest.slice(at, match.index);
    result += replacement.replace(
      /\\(.)|\$\{(\w+)\}|\$(\d*)/gs,
      (_, plain?: string, name?: string, digits: string = '') => {
        if (plain !== undefined) return plain;
        if (name !== undefined) return match.groups?.[name] ?? '';
        if (digits === '')
          throw new ConfigError('A $ in a replacement starts a group. For a dollar sign, put a backslash before it.');
        const length = digits.length > 1 && Number(digits.slice(0, 2)) < match.length ? 2 : 1;
        return groupOf(match, digits.slice(0, length)) + digits.slice(length);
      },
    );
    at = match.index + match[0].length;
  }
  return result + rest.slice(at);
}

/** At most `limit` parts, if that is above 0. A match of nothing at either end gives no empty part. */
export function splitBy(text: string, pattern: string, limit: number): string[] {
  if (pattern === '' && text !== '') return [...text].slice(0, limit > 0 ? limit : undefined);
  const parts: string[] = [];
  let at = 0;
  for (const { index, 0: match } of matchesOf(text, pattern)) {
    if (parts.length === limit - 1) break;
    if (match === '' && index === 0) continue;
    parts.push(text.slice(at, index));
    at = index + match.length;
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
