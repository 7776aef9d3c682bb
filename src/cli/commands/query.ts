import { readFile } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { codeOf, ConfigError, LandfallError, messageOf } from '../../errors.js';
import { surroundingsOf } from '../../library/surroundings.js';
import type { Dialect } from '../../query/cells.js';
import { withSession } from '../../query/session.js';
import { formatResult, type QueryFormat } from '../print/query-output.js';

export interface QueryOptions {
  format?: QueryFormat;
  dialect: Dialect;
  version?: number;
  file?: string;
  set?: [name: string, value: string][];
}

export async function queryCommand(
  target: string,
  sql: string | undefined,
  { format, dialect, version, file, set }: QueryOptions,
): Promise<number> {
  if (sql !== undefined && file !== undefined) throw new ConfigError('Give the SQL or --file, not both.');
  if (set && dialect === 'duckdb')
    throw new ConfigError('--set has no effect under --dialect duckdb, which leaves the SQL as it is.');
  const surroundings = { ...(await surroundingsOf(target, dialect, version)), variables: set };
  const script = sql ?? (await readScript(file));
  if (script?.trim() === '')
    throw new ConfigError('There is no SQL to run. Give it as an argument, with --file or on standard input.');
  await withSession(surroundings, async (session) => {
    const run = (statements: string): Promise<void> =>
      session.run(statements, (result) => print(formatResult(result, format)));
    return script === undefined
      ? (await import('./query-prompt.js')).prompt(dialect, run, () => session.interrupt())
      : run(script);
  });
  return 0;
}

/** Undefined on a terminal. */
async function readScript(file: string | undefined): Promise<string | undefined> {
  if (file === undefined) return process.stdin.isTTY ? undefined : text(process.stdin);
  const bytes = await readFile(file).catch((error: unknown) =>
    Promise.reject(new ConfigError(`Cannot read ${file}: ${messageOf(error)}`)),
  );
  // SQL Server's tools save UTF-16.
  return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8');
}

/** Waits for each write, so a slow reader holds the query back. A reader that leaves, as `head` does, ends it. */
async function print(pieces: AsyncIterable<string>): Promise<void> {
  for await (const piece of pieces) {
    const error = await new Promise<Error | null | undefined>((done) => process.stdout.write(piece, done));
    if (codeOf(error) === 'EPIPE') return;
    if (error) throw new LandfallError(`Cannot write the result: ${error.message}.`);
  }
}
