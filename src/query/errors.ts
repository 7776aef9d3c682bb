/** Turns DuckDB's errors into ones that point at the user's own SQL. */
import { duckType } from '../engine/sql.js';
import { LandfallError, messageOf } from '../errors.js';
import { sourceOffset } from '../sql/dialect/scope.js';
import { SqlError } from '../sql/dialect/tokens.js';

export interface DuckError {
  type: string;
  message: string;
  /** In bytes of the SQL that DuckDB was given. */
  position: number | undefined;
}

const SQL_FAULT =
  /^(?:Parser|Syntax|Binder|Catalog|Conversion|Out of Range|Invalid Input|Not implemented|Mismatch Type)/;

/** Expects DuckDB's setting errors_as_json. */
export function duckError(error: unknown): DuckError {
  const text = messageOf(error);
  try {
    const json = JSON.parse(text.slice(text.indexOf('{'))) as Record<string, string | undefined>;
    const message = json['exception_message']!.replace(/\n\s*Candidate (?:functions|macros):[^]*/, '');
    return {
      type: json['exception_type'] ?? '',
      message,
      position: json['position'] ? Number(json['position']) : undefined,
    };
  } catch {
    return {
      type: /(\w[\w ]*) Error: /.exec(text)?.[1] ?? '',
      message: text.split('\n\nLINE ')[0]!,
      position: undefined,
    };
  }
}

/** `sent` is what DuckDB was given. `verbatimAt` is where that starts in the user's SQL, if it was not translated. */
export function explained(error: unknown, sent: string, verbatimAt?: number): Error {
  if (error instanceof LandfallError) return error;
  const { type, message: given, position } = duckError(error);
  // A translated cast hands on in quotes the text that it cannot read.
  const isCast = type === 'Conversion' && /['"]"(.*)"['"]/s.test(given);
  const message = isCast
    ? `${given.replace(/(['"])"(.*)"\1/s, '$1$2$1')}\nUse try_cast to get NULL for such a value.`
    : given;
  if (!SQL_FAULT.test(type) || /\.parquet['"]/.test(message)) return new LandfallError(`The query failed: ${message}`);
  const at = position === undefined ? undefined : Buffer.from(sent).toString('utf8', 0, position).length;
  if (at === undefined) return new SqlError(message, undefined);
  return new SqlError(message, verbatimAt === undefined ? sourceOffset(sent, at) : verbatimAt + at);
}

/** DuckDB has not met the Delta tables yet, and would suggest one from its own catalog. */
export function withOwnTables(error: Error, names: string[]): Error {
  if (/Table with name .* does not exist/.test(error.message))
    error.message = `${error.message.replace(/\s*Did you mean "(?:\w+\.)*(?:pg|duckdb|sqlite|pragma)_\w+"\?/, '')}\nThe Delta table is named ${names.join(', ')}.`;
  return error;
}

/** DuckDB knows a variant only as the struct of its parts. Not for the errors that translation learns types from. */
export function withVariantsNamed(error: unknown): unknown {
  const struct = duckType({ kind: 'variant' });
  if (error instanceof SqlError && error.message.includes(struct))
    error.message = `${error.message.replaceAll(struct, 'VARIANT')}\nA VARIANT must be cast first, as in v:price::double.`;
  return error;
}
