import { ConfigError } from '../errors.js';
import { SqlError } from './dialect/tokens.js';
import { withoutSecrets } from './secrets.js';

/** The error with the line that it is about, and a caret under the place. No key is in it. */
export function located(error: unknown, written: string): unknown {
  if (!(error instanceof SqlError)) return error;
  error.message = withoutSecrets(error.message);
  if (error.offset === undefined) return error;
  const sql = withoutSecrets(written);
  const before = sql.slice(0, error.offset).split('\n');
  const lead = `LINE ${before.length}: ${before.at(-1)!.slice(-60)}`;
  const rest = sql.slice(error.offset, error.offset + 60).split('\n')[0]!;
  return new ConfigError(`${error.message}\n\n${lead}${rest}\n${lead.replace(/[^\t]/g, ' ')}^`);
}
