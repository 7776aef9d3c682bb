import { format as formatted } from 'node:util';
import { pino, type Logger } from 'pino';

interface Line {
  level: string;
  time: string;
  pipeline?: string;
  msg: string;
  err?: { stack?: string };
}

const COLOURS: Record<string, number> = { debug: 90, info: 32, warn: 33, error: 31 };

export type LogFormat = 'text' | 'json';

/** Logs to standard error: by default JSON lines, or text on a terminal. `beforeLine` can clear the way. */
export function createLogger(
  level: string,
  format: LogFormat = process.stderr.isTTY ? 'text' : 'json',
  beforeLine?: () => void,
): Logger {
  const { stderr } = process;
  const write = (json: string): void => {
    beforeLine?.();
    stderr.write(format === 'json' ? json : readableLine(json, stderr.isTTY && stderr.hasColors(), !stderr.isTTY));
  };
  return pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    { write },
  );
}

/** A line that is kept in a file or a mail needs its date. */
export function readableLine(json: string, coloured: boolean, isDated: boolean = false): string {
  const { level, time, pipeline, msg, err } = JSON.parse(json) as Line;
  const label = level.toUpperCase().padEnd(5);
  // File names and values are not ours, and must not steer the terminal.
  const text = (err?.stack ? `${msg}\n${err.stack}` : msg).replace(/[^\P{Cc}\n]/gu, '\uFFFD');
  const clock = isDated ? time : new Date(time).toTimeString().slice(0, 8);
  return `${clock} ${coloured ? `\x1b[${COLOURS[level] ?? 0}m${label}\x1b[0m` : label} ${pipeline ? `${pipeline}: ` : ''}${text}\n`;
}

/** Libraries warn through Node or the console, in lines that would break the log's. For a process that is all ours. */
export function logStrayWarnings(logger: Logger): void {
  const told = new Set<string>();
  const warn = (text: string): void => {
    if (!told.has(text)) logger.warn({}, text);
    told.add(text);
  };
  // Node prints warnings through a listener, which --no-warnings leaves out.
  if (process.listenerCount('warning') > 0)
    process.removeAllListeners('warning').on('warning', ({ message }) => warn(message));
  console.warn = console.error = (...parts: unknown[]): void => warn(formatted(...parts));
}
