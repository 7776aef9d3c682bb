import { ConfigError } from '../errors.js';
import { SqlError } from './dialect/tokens.js';

/** The error with the line that it is about, and a caret under the place. */
export function located(error: unknown, sql: string): unknown {
  if (!(error instanceof SqlError) || error.offset === undefined) return error;
  const before = sql.slice(0, error.offset).split('\n');
  const lead = `LINE ${before.length}: ${before.at(-1)!.slice(-60)}`;
  const rest = sql.slice(error.offset, error.offset + 60).split('\n')[0]!;
  return new ConfigError(`${error.message}\n\n${lead}${rest}\n${lead.replace(/[^\t]/g, ' ')}^`);
}
