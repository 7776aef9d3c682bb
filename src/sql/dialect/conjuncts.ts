import { is, type Token } from './tokens.js';

/** The parts of a WHERE clause that every row must meet, and that give the same answer whenever they are asked. */
export function stableConjuncts(where: Token[]): Token[][] {
  const parts: Token[][] = [[]];
  let openCases = 0;
  let openBetweens = 0;
  for (const token of where) {
    openCases += is(token, 'CASE') ? 1 : is(token, 'END') ? -1 : 0;
    if (openCases === 0 && is(token, 'OR')) return [where].filter(isStable);
    if (openCases === 0 && is(token, 'BETWEEN')) openBetweens++;
    if (openCases !== 0 || !is(token, 'AND')) parts.at(-1)!.push(token);
    else if (openBetweens === 0) parts.push([]);
    else {
      openBetweens--;
      parts.at(-1)!.push(token);
    }
  }
  return parts.filter((part) => part.length > 0 && isStable(part));
}

function isStable(tokens: Token[]): boolean {
  return tokens.every(
    (token) =>
      !is(token, 'SELECT', 'FROM', 'COLUMNS', 'RAND', 'RANDOM', 'UUID', 'NOW', 'CURRENT_TIMESTAMP') &&
      isStable(token.inner),
  );
}
