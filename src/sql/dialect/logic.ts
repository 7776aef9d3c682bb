/** AND and OR. Spark leaves the right side alone where the left decides, and DuckDB works both out for every row. */
import { isStable, operandsOf } from './conjuncts.js';
import { withoutMarks, type Scope } from './scope.js';
import { is, tokenize, type Token } from './tokens.js';

const NO_NAMES = 'AND OR NOT IN IS NULL TRUE FALSE LIKE ILIKE ESCAPE DISTINCT FROM CASE WHEN THEN ELSE END'.split(' ');

/** Undefined unless the expression is an AND or an OR. The equalities of a join stay bare, so that it can hash them. */
export function translateLogic(tokens: Token[], scope: Scope, isJoin: boolean = false): string | undefined {
  const operator = operandsOf(tokens, 'OR').length > 1 ? 'OR' : 'AND';
  const operands = operandsOf(tokens, operator);
  if (operands.length === 1 || operands.some((operand) => operand.length === 0)) return undefined;
  const terms = operands.map((operand) => ({
    text: `(${scope.translate(operand, scope)})`,
    // A guard works its terms out twice.
    canRepeat: isStable(operand),
    isKey: isJoin && operator === 'AND' && operand.some((token) => is(token, '=')),
  }));
  const risky = terms.filter(({ text, canRepeat, isKey }) => canRepeat && !isKey && mayFail(text));
  const guards = terms.slice(0, risky.length > 0 ? terms.indexOf(risky.at(-1)!) : 0).filter((term) => term.canRepeat);
  const joined = (some: { text: string }[]): string => some.map(({ text }) => text).join(` ${operator} `);
  if (guards.length === 0) return `(${joined(terms)})`;
  const decided = guards.map(({ text }) =>
    operator === 'OR' ? `WHEN ${text} THEN true` : `WHEN NOT ${text} THEN false`,
  );
  // The terms that cannot fail stay outside too, where they can skip files.
  const others = terms.filter((term) => !risky.includes(term));
  return `(${joined([...others, { text: `CASE ${decided.join(' ')} ELSE ${joined(risky)} END` }])})`;
}

/** Whether DuckDB's SQL does more with a column than compare it. */
export function mayFail(sql: string): boolean {
  return worksOnColumn(tokenize(withoutMarks(sql), false), false);
}

function worksOnColumn(tokens: Token[], isArgument: boolean): boolean {
  const isWorkedOn = isArgument || tokens.some((token) => is(token, '+', '-', '*', '/', '%') || token.kind === '[');
  const isName = (token: Token | undefined): boolean =>
    (token?.kind === 'word' && !is(token, ...NO_NAMES)) || token?.text[0] === '"';
  const type = tokens.findIndex((token) => is(token, 'AS'));
  return tokens
    .slice(0, type < 0 ? undefined : type)
    .some((token, at) =>
      isName(token)
        ? isWorkedOn && tokens[at + 1]?.kind !== '('
        : worksOnColumn(token.inner, isWorkedOn || isName(tokens[at - 1])),
    );
}
