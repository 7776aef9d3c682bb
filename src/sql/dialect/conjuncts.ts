import { is, type Token } from './tokens.js';

/** Gives the position of each token that `wanted` takes, but for those within a CASE and the AND of a BETWEEN. */
export function outerPositions(tokens: Token[], wanted: (at: number) => boolean): number[] {
  const found: number[] = [];
  let [openCases, openBetweens] = [0, 0];
  tokens.forEach((token, at) => {
    if (is(tokens[at - 1], '.', ':')) return;
    if (is(token, 'CASE')) openCases++;
    else if (openCases > 0) openCases -= Number(is(token, 'END'));
    else if (is(token, 'BETWEEN')) openBetweens++;
    else if (is(token, 'AND') && openBetweens > 0) openBetweens--;
    else if (wanted(at)) found.push(at);
  });
  return found;
}

export function operandsOf(tokens: Token[], operator: 'AND' | 'OR'): Token[][] {
  const cuts = [-1, ...outerPositions(tokens, (at) => is(tokens[at], operator))];
  return cuts.map((cut, at) => tokens.slice(cut + 1, cuts[at + 1]));
}

/** The parts of a WHERE clause that every row must meet, and that give the same answer whenever they are asked. */
export function stableConjuncts(where: Token[]): Token[][] {
  const parts = operandsOf(where, 'OR').length > 1 ? [where] : operandsOf(where, 'AND');
  return parts.filter(
    (part) => part.length > 0 && isStable(part) && !mentions(part, 'FROM', 'NOW', 'CURRENT_TIMESTAMP'),
  );
}

/** Whether it can be written twice in one statement, and mean the same. */
export function isStable(tokens: Token[]): boolean {
  return !mentions(tokens, 'SELECT', 'COLUMNS', 'RAND', 'RANDOM', 'UUID', 'UNNEST');
}

function mentions(tokens: Token[], ...words: string[]): boolean {
  return tokens.some(
    (token, at) =>
      (is(token, ...words) && (is(token, 'SELECT', 'FROM', 'CURRENT_TIMESTAMP') || tokens[at + 1]?.kind === '(')) ||
      mentions(token.inner, ...words),
  );
}
