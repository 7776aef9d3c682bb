/** Cuts SQL into tokens, nested by their brackets. Comments are dropped; every token knows where it stood. */
import { ConfigError } from '../../errors.js';

export interface Token {
  kind: 'word' | 'backticked' | 'string' | 'number' | 'symbol' | '(' | '[' | '{';
  /** As written, quotes and brackets included. */
  text: string;
  start: number;
  end: number;
  /** What stands between the brackets. */
  inner: Token[];
}

/** A fault at an offset in the user's SQL. */
export class SqlError extends ConfigError {
  constructor(
    message: string,
    readonly offset: number | undefined,
  ) {
    super(message);
  }
}

/** An operand has a type that its function or operator does not take. With other data it may have the right one. */
export class OperandTypeError extends SqlError {}

/** The SQL ends inside a quote, comment or bracket, so a prompt should ask for more. */
export class UnfinishedSqlError extends SqlError {}

const SPARK_STRING = /[rR](?:'[^']*'|"[^"]*")|N?'(?:[^'\\]|\\[^]|'')*'|"(?:[^"\\]|\\[^]|"")*"/y;
const PLAIN_STRING = /'(?:[^']|'')*'|"(?:[^"]|"")*"|\$(\w*)\$[^]*?\$\1\$/y;
const OTHERS: [Token['kind'], RegExp][] = [
  ['backticked', /`(?:[^`]|``)*`/y],
  ['number', /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?:BD|[LSYDF])?(?![\p{L}\p{N}_])/iuy],
  ['word', /[\p{L}\p{N}_][\p{L}\p{M}\p{N}_]*/uy],
  ['symbol', /::|->|<=>|[^'"`]/uy],
];
const GAP = /(?:\s|--[^\n]*|\/\*[^]*?\*\/)*/y;
const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}' };

/** `backslashEscapes` is false for DuckDB's own SQL. */
export function tokenize(sql: string, backslashEscapes: boolean = true): Token[] {
  const patterns: typeof OTHERS = [['string', backslashEscapes ? SPARK_STRING : PLAIN_STRING], ...OTHERS];
  const top: Token[] = [];
  const open: Token[] = [];
  const match = (pattern: RegExp, at: number): string => {
    pattern.lastIndex = at;
    return pattern.exec(sql)?.[0] ?? '';
  };
  for (let at = match(GAP, 0).length; at < sql.length; at += match(GAP, at).length) {
    const [kind, pattern] = patterns.find(([, each]) => match(each, at)) ?? [];
    if (!kind || !pattern || sql.startsWith('/*', at))
      throw new UnfinishedSqlError('This quote or comment never closes.', at);
    const text = match(pattern, at);
    const token: Token = { kind, text, start: at, end: (at += text.length), inner: [] };
    if (')]}'.includes(text)) {
      const group = open.pop();
      if (!group || CLOSERS[group.kind] !== text) throw new SqlError(`This ${text} closes nothing.`, token.start);
      Object.assign(group, { end: at, text: sql.slice(group.start, at) });
      continue;
    }
    (open.at(-1)?.inner ?? top).push(token);
    if (kind === 'symbol' && CLOSERS[text]) open.push(Object.assign(token, { kind: text }));
  }
  if (open.length > 0) throw new UnfinishedSqlError(`This ${open.at(-1)!.kind} never closes.`, open.at(-1)!.start);
  return top;
}

/** Whether the token is one of these keywords, given in upper case, or symbols. */
export function is(token: Token | undefined, ...texts: string[]): boolean {
  return (token?.kind === 'word' || token?.kind === 'symbol') && texts.includes(token.text.toUpperCase());
}

export function startsWith(tokens: Token[], at: number, ...texts: string[]): boolean {
  return texts.every((text, offset) => is(tokens[at + offset], text));
}

/** Splits at a symbol, but not inside a type such as `MAP<STRING, INT>`. Empty parts are left out. */
export function split(tokens: Token[], symbol: string = ','): Token[][] {
  const parts: Token[][] = [[]];
  for (let at = 0; at < tokens.length;) {
    const end = typeNameEnd(tokens, at);
    if (is(tokens[at], symbol)) parts.push([]);
    else parts.at(-1)!.push(...tokens.slice(at, end));
    at = end;
  }
  return parts.filter((part) => part.length > 0);
}

/** The position after the token at `at`, and after its angle brackets if it opens a nested type. */
export function typeNameEnd(tokens: Token[], at: number): number {
  if (!is(tokens[at], 'ARRAY', 'MAP', 'STRUCT') || !is(tokens[at + 1], '<')) return at + 1;
  for (let end = at + 1, depth = 0; end < tokens.length; end++) {
    depth += is(tokens[end], '<') ? 1 : is(tokens[end], '>') ? -1 : 0;
    if (depth === 0) return end + 1;
  }
  return at + 1;
}

/** The tokens as written, with one space for each gap. */
export function spelling(tokens: Token[]): string {
  return tokens.map((token, at) => (at > 0 && token.start > tokens[at - 1]!.end ? ' ' : '') + token.text).join('');
}

const ESCAPES: Record<string, string> = {
  n: '\n',
  r: '\r',
  t: '\t',
  b: '\b',
  '0': '\0',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};

export function stringValue({ text }: Token, backslashEscapes: boolean = true): string {
  const quote = text.at(-1)!;
  const body = text.slice(text.indexOf(quote) + 1, -1);
  if (/^r/i.test(text)) return body;
  return body.replace(
    /\\(?:(u[\da-fA-F]{4}|U[\da-fA-F]{8}|[01][0-7]{2})|([^]))|''|""/g,
    (whole, code?: string, letter?: string) => {
      if (whole[0] !== '\\') return whole[0] === quote ? quote : whole;
      if (!backslashEscapes) return whole;
      if (code === undefined) return ESCAPES[letter!] ?? letter!;
      return String.fromCodePoint(
        Math.min(0x10ffff, /^u/i.test(code) ? parseInt(code.slice(1), 16) : parseInt(code, 8)),
      );
    },
  );
}

/** The name that a word, or a token in any kind of quotes, stands for. */
export function nameOf(token: Token): string {
  if (token.kind === 'backticked') return token.text.slice(1, -1).replaceAll('``', '`');
  if (token.kind === 'string') return stringValue(token, false);
  return token.kind === '[' ? token.text.slice(1, -1) : token.text;
}

export function expected(what: string, found: Token | undefined, before: Token): never {
  throw new SqlError(`Expected ${what} here.`, found?.start ?? before.end);
}
