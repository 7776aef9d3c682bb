/** Translates a run of tokens. Operators bind as in Spark; keywords, and whatever else is no expression, pass as they are. */
import { quoteIdentifier } from '../../engine/sql.js';
import { asNumber, unified } from './casts.js';
import { isStable, outerPositions } from './conjuncts.js';
import { KEYWORDS } from './keywords.js';
import type { Parsed } from './literals.js';
import { translateLogic } from './logic.js';
import { readOperand } from './operand.js';
import { arithmetic, comparison, concatenation, likeness, membership, shift } from './operators.js';
import { orderingBy } from './ordering.js';
import { probing } from './probes.js';
import { matching } from './regex.js';
import { placeTag, withoutMarks, type Scope, type Sql } from './scope.js';
import { BOOLEAN, INT } from './sql-type.js';
import { is, split, startsWith, type Token } from './tokens.js';

/** From the loosest to the tightest. DuckDB's own operators are among them. */
const LEVELS = [
  ['=', '==', '<>', '!=', '<', '<=', '>', '>=', '<=>'],
  ['|', '&&', '@>', '<@', '^@', '~~', '~'],
  ['^'],
  ['&'],
  ['<<', '>>', '>>>'],
  ['+', '-', '||'],
  ['*', '/', '%', 'DIV', '//'],
  ['**'],
];
/** The longest first. The last two name an argument. */
const SYMBOLS = [...LEVELS.flat(), ':=', '=>'].sort((a, b) => b.length - a.length);
const RENAMED: Record<string, string> = { '<=>': 'IS NOT DISTINCT FROM', MINUS: 'EXCEPT', '!': 'NOT' };

export function translateExpression(tokens: Token[], scope: Scope): string {
  const cuts = outerPositions(tokens, (at) => endsExpression(tokens, at));
  let [sql, from, isOrder] = ['', 0, false];
  for (const [start, end] of [-1, ...cuts].map((cut, at) => [cut + 1, cuts[at] ?? tokens.length] as const)) {
    const [before, part] = [tokens[start - 1], tokens.slice(start, end)];
    if (!is(before, ',', 'ASC', 'DESC', 'NULLS')) isOrder = is(before, 'BY') && is(tokens[start - 2], 'ORDER');
    const isKey = isOrder && is(before, 'BY', ',') && part.length > 0 && isStable(part);
    const whole =
      (isKey ? orderingBy(translateOperand(part, scope), scope) : undefined) ??
      translateLogic(part, scope, is(before, 'ON'));
    if (whole === undefined) continue;
    sql += `${translateRun(tokens.slice(from, start), scope)} ${whole}`;
    from = end;
  }
  return from === 0 ? translateAlone(tokens, scope) : sql + translateRun(tokens.slice(from), scope);
}

/** Whether the token stands between two expressions of a clause, a window or a list. */
function endsExpression(tokens: Token[], at: number): boolean {
  const [token, next] = [tokens[at], tokens[at + 1]];
  if (is(token, 'ORDER', 'PARTITION', 'GROUP')) return is(next, 'BY');
  if (is(token, 'NULLS')) return is(next, 'FIRST', 'LAST');
  if (is(token, 'ROWS', 'RANGE', 'GROUPS'))
    return is(next, 'BETWEEN', 'UNBOUNDED', 'CURRENT') || is(tokens[at + 2], 'PRECEDING');
  return is(token, ',', 'ON', 'WHERE', 'BY', 'AS', 'ASC', 'DESC', 'WITH', 'USING');
}

function translateAlone(tokens: Token[], scope: Scope): string {
  // Alone, even a keyword can only be a name.
  if (
    tokens.length === 1 &&
    is(tokens[0], ...KEYWORDS, 'END', 'TO', 'TABLE', 'LEFT', 'RIGHT') &&
    !is(tokens[0], 'ALL') &&
    !isParameter(tokens[0]!, scope)
  )
    return quoteIdentifier(tokens[0]!.text);
  return translateRun(tokens, scope);
}

function translateRun(tokens: Token[], scope: Scope): string {
  const reader = new ExpressionReader(tokens, scope);
  let sql = '';
  for (let at = 0; at < tokens.length;) {
    const [previous, token] = [tokens[at - 1], tokens[at]!];
    // What follows FOR is the column of a PIVOT, and its IN is no operator.
    const parsed = is(previous, 'FOR') || is(token, 'FOR') ? undefined : reader.predicate(at);
    const replacement = is(token, 'EXCEPT') && sql.endsWith('*') ? 'EXCLUDE' : RENAMED[token.text.toUpperCase()];
    const isJoined = token.kind === 'symbol' && previous?.end === token.start && !replacement;
    const name = is(previous, 'FOR') ? readOperand([token], 0, scope)?.sql.text : undefined;
    sql += parsed ? ` ${parsed.sql.text}` : (name ?? (isJoined ? '' : placeTag(token)) + (replacement ?? token.text));
    at = parsed?.end ?? at + 1;
  }
  return sql;
}

/** Keeps what is known of its type, if the tokens are one expression. */
export function translateOperand(tokens: Token[], scope: Scope, isBracketed: boolean = false): Sql {
  const mayBeOne = !tokens.some((token) => is(token, 'SELECT', 'FROM', 'AND', 'OR', 'IS', ',')) && tokens.length > 0;
  const parsed = mayBeOne ? new ExpressionReader(tokens, scope).predicate(0) : undefined;
  if (parsed?.end !== tokens.length) return { text: `(${scope.translate(tokens, scope)})` };
  return isBracketed ? { ...parsed.sql, text: `(${parsed.sql.text})` } : parsed.sql;
}

function isParameter({ text }: Token, scope: Scope): boolean {
  return scope.parameters.has(text.toLowerCase());
}

class ExpressionReader {
  constructor(
    private readonly tokens: Token[],
    private readonly scope: Scope,
  ) {}

  /** An expression with its IN, BETWEEN or LIKE, if it has one. Undefined if none starts there. */
  predicate(start: number): Parsed | undefined {
    const left = this.binary(start, 0);
    if (!left) return undefined;
    const isNegated = is(this.tokens[left.end], 'NOT');
    const tested = this.test(left.sql, left.end + Number(isNegated));
    if (!tested) return left;
    return isNegated ? { ...tested, sql: { text: `(NOT ${tested.sql.text})`, type: BOOLEAN } } : tested;
  }

  private test(value: Sql, at: number): Parsed | undefined {
    const { tokens, scope } = this;
    const [keyword, next] = [tokens[at], tokens[at + 1]];
    if (
      is(keyword, 'IN') &&
      next?.kind === '(' &&
      !is(tokens[0], 'PIVOT', 'UNPIVOT') &&
      !is(next.inner[0], 'SELECT', 'WITH', 'FROM', 'VALUES')
    )
      return { sql: probing(() => membership(value, this.list(next), scope)), end: at + 2 };
    const distinct = is(keyword, 'IS') ? at + 1 + Number(is(next, 'NOT')) : -1;
    if (startsWith(tokens, distinct, 'DISTINCT', 'FROM')) {
      const other = this.binary(distinct + 2, 1);
      const operator = `IS ${is(next, 'NOT') ? 'NOT ' : ''}DISTINCT FROM`;
      return other && { sql: probing(() => comparison(operator, value, other.sql, scope)), end: other.end };
    }
    if (is(keyword, 'BETWEEN')) {
      const low = this.binary(at + 1, 1);
      // The bounds of a window frame have a word before their AND.
      const high = low && is(tokens[low.end], 'AND') ? this.binary(low.end + 1, 1) : undefined;
      const bounds = (): string =>
        `(${comparison('>=', value, low!.sql, scope).text} AND ${comparison('<=', value, high!.sql, scope).text})`;
      return high && { sql: probing(() => ({ text: bounds(), type: BOOLEAN })), end: high.end };
    }
    if (!is(keyword, 'LIKE', 'ILIKE', 'RLIKE', 'REGEXP') || tokens[at - 1]?.text === '*') return undefined;
    const verb = keyword!.text.toUpperCase();
    if (is(next, 'ANY', 'SOME', 'ALL') && tokens[at + 2]?.kind === '(') {
      // With NOT before it, each pattern is negated and not the whole.
      const needsAll = is(next, 'ALL') !== is(tokens[at - 1], 'NOT');
      const each = (): string[] =>
        this.list(tokens[at + 2]!).map((pattern) => likeness(verb, value, pattern, undefined, scope).text);
      return {
        sql: probing(() => ({ text: `(${each().join(needsAll ? ' AND ' : ' OR ')})`, type: BOOLEAN })),
        end: at + 3,
      };
    }
    const pattern = this.binary(at + 1, 1);
    if (!pattern) return undefined;
    if (verb.startsWith('R')) return { sql: probing(() => matching(value, pattern.sql, scope)), end: pattern.end };
    const escape = is(tokens[pattern.end], 'ESCAPE') ? this.unary(pattern.end + 1) : undefined;
    return { sql: probing(() => likeness(verb, value, pattern.sql, escape?.sql, scope)), end: (escape ?? pattern).end };
  }

  private list(group: Token): Sql[] {
    return split(group.inner).map((tokens) => translateOperand(tokens, this.scope));
  }

  private binary(start: number, level: number): Parsed | undefined {
    if (level === LEVELS.length) return this.unary(start);
    let left = this.binary(start, level + 1);
    while (left) {
      const operator = this.operatorAt(left.end);
      const right =
        operator &&
        LEVELS[level]!.includes(operator.text) &&
        !this.isQuantified(operator.end) &&
        this.binary(operator.end, level + 1);
      if (!operator || !right) break;
      const [a, b] = [left.sql, right.sql];
      left = { sql: probing(() => this.apply(operator.text, a, b)), end: right.end };
    }
    return left;
  }

  /** As in `= ANY (SELECT ...)`. */
  private isQuantified(at: number): boolean {
    return is(this.tokens[at], 'ANY', 'SOME') && this.tokens[at + 1]?.kind === '(';
  }

  private apply(operator: string, left: Sql, right: Sql): Sql {
    const { scope } = this;
    if (LEVELS[0]!.includes(operator)) return comparison(RENAMED[operator] ?? operator, left, right, scope);
    if (['+', '-', '*', '/', '%', 'DIV'].includes(operator)) return arithmetic(operator, left, right, scope);
    if (['<<', '>>', '>>>'].includes(operator)) return shift(operator, left, right, scope);
    if (operator === '||') return concatenation([left, right], scope);
    const [a, b] = ['&', '|', '^'].includes(operator) ? unified([left, right], scope) : [left.text, right.text];
    return { text: operator === '^' ? `xor(${a}, ${b})` : `(${a} ${operator} ${b})` };
  }

  private unary(at: number): Parsed | undefined {
    const sign = this.tokens[at];
    if (!is(sign, '-', '+', '~')) return readOperand(this.tokens, at, this.scope);
    const operand = this.unary(at + 1);
    const signed = (): Sql => {
      if (sign!.text === '-' && withoutMarks(operand!.sql.text) === '2147483648')
        return { text: "CAST('-2147483648' AS INTEGER)", type: INT };
      const { text, literal, ...known } = asNumber(operand!.sql, this.scope);
      const digits =
        literal !== undefined && sign!.text === '-' && /^[\d.]/.test(literal) ? { literal: `-${literal}` } : {};
      return { ...known, ...digits, text: `(${sign!.text} ${text})` };
    };
    return operand && { sql: probing(signed), end: operand.end };
  }

  /** Joins symbols that touch. */
  private operatorAt(start: number): { text: string; end: number } | undefined {
    const { tokens } = this;
    if (is(tokens[start], 'DIV')) return { text: 'DIV', end: start + 1 };
    const texts = [''];
    for (
      let at = start;
      texts.length <= 3 && tokens[at]?.kind === 'symbol' && (at === start || tokens[at]!.start === tokens[at - 1]!.end);
      at++
    )
      texts.push(texts.at(-1)! + tokens[at]!.text);
    const text = SYMBOLS.find((symbol) => texts.includes(symbol));
    return text === undefined ? undefined : { text, end: start + texts.indexOf(text) };
  }
}
