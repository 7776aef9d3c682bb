import { createInterface } from 'node:readline';
import { LandfallError } from '../../errors.js';
import type { Dialect } from '../../query/cells.js';
import { is, tokenize, UnfinishedSqlError } from '../../sql/dialect/tokens.js';
import { withoutSecrets } from '../../sql/secrets.js';

/** Reads statements from the terminal until Ctrl-D. Ctrl-C ends the running query, or clears what was typed. */
export async function prompt(
  dialect: Dialect,
  run: (sql: string) => Promise<void>,
  interrupt: () => void,
): Promise<void> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  let typed = '';
  let closed = false;
  const ask = (): void => {
    if (closed) return;
    terminal.setPrompt(typed === '' ? 'landfall> ' : '       -> ');
    terminal.prompt();
  };
  // Pasted lines all come before the first is handled, so this keeps its own copy of the one before.
  let lineBefore = '';
  terminal.on('history', (history): void => {
    const line = history[0] ?? '';
    if (!withoutSecrets(`${lineBefore}\n${line}`).endsWith(line)) history.shift();
    lineBefore = line;
  });
  terminal.on('close', () => (closed = true));
  terminal.on('SIGINT', (): void => {
    interrupt();
    typed = '';
    terminal.write(null, { ctrl: true, name: 'u' });
    ask();
  });
  process.stderr.write('End a statement with a semicolon. Ctrl-D or exit leaves.\n');
  ask();
  for await (const line of terminal) {
    if (typed === '' && /^\s*(?:exit|quit);?\s*$/i.test(line)) break;
    typed += `${line}\n`;
    if (isComplete(typed, dialect)) {
      await run(typed).catch((error: unknown) =>
        error instanceof LandfallError ? console.error(error.message) : Promise.reject(error),
      );
      typed = '';
    }
    ask();
  }
  terminal.close();
}

function isComplete(sql: string, dialect: Dialect): boolean {
  try {
    const tokens = tokenize(sql, dialect !== 'duckdb');
    return tokens.length === 0 || is(tokens.at(-1), ';');
  } catch (error) {
    return !(error instanceof UnfinishedSqlError);
  }
}
