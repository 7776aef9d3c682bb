/** DuckDB's TRY, also around random functions, which it refuses. */
import { attempted } from '../../sql/dialect/failures.js';

const RANDOM = '(?:uuid|uuidv[47]|gen_random_uuid|random)\\(\\)';
/** Text and names in quotes, and then all that the search needs to see. */
const TOKENS = new RegExp(`'[^']*'|"[^"]*"|\\b${RANDOM}|\\blambda\\b|[()]`, 'gi');
const DRAWN = '";drawn"';

/**
 * SQL that is NULL on a row where `sql` fails. The random values are drawn first, outside the TRY. Those in a lambda
 * must differ for each element and so stay, and DuckDB then refuses the result.
 */
export function tried(sql: string): string {
  const draws: string[] = [];
  const isInLambda = [false];
  const body = sql.replace(TOKENS, (token) => {
    if (token === '(') isInLambda.push(isInLambda.at(-1)!);
    else if (token === ')') isInLambda.pop();
    else if (token.toLowerCase() === 'lambda') isInLambda[isInLambda.length - 1] = true;
    else if (token.endsWith('()') && !isInLambda.at(-1)) return `struct_extract_at(${DRAWN}, ${draws.push(token)})`;
    return token;
  });
  if (draws.length === 0) return attempted(sql);
  const fields = draws.map((call, at) => `d${at}: ${call}`);
  return `list_transform([{${fields.join(', ')}}], lambda ${DRAWN}: ${attempted(body)})[1]`;
}
