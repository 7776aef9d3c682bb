/** Checks the expressions of `derive`, `filter` and `expect`, as far as that needs no types. */
import type { PipelineConfig } from '../config/pipeline-config.js';
import { ConfigError, messageOf } from '../errors.js';
import { expressionsOf } from '../schema/rules.js';
import { is, SqlError, tokenize, type Token } from '../sql/dialect/tokens.js';
import { draft } from '../sql/dialect/translate.js';
import { located } from '../sql/locate-error.js';

export function checkExpressions({ file, shape }: PipelineConfig): void {
  for (const { option, expression } of expressionsOf(shape)) {
    try {
      const tokens = tokenize(expression);
      const stray = tokens.find((token) => is(token, ',', ';')) ?? findSelect(tokens);
      if (stray && !tokens.some((token) => is(token, '<') && is(stray, ',')))
        throw new SqlError('Give one expression over the row, with no query in it.', stray.start);
      draft(tokens, { isDerivation: true });
    } catch (error) {
      throw new ConfigError(`${file}: ${option}: ${messageOf(located(error, expression))}`);
    }
  }
}

function findSelect(tokens: Token[]): Token | undefined {
  return tokens.map((token) => (is(token, 'SELECT') ? token : findSelect(token.inner))).find(Boolean);
}
