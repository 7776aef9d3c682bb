import { format } from 'node:util';
import { pino, type Logger } from 'pino';

interface Line {
  level: string;
  time: string;
  pipeline?: string;
  msg: string;
  err?: { stack?: string };
}

const COLOURS: Record<string, number> = { debug: 90, info: 32, warn: 33, error: 31 };

/** Logs to standard error: JSON lines, or readable ones on a terminal. `beforeLine` can clear the way. */
export function createLogger(level: string, beforeLine?: () => void): Logger {
  const { stderr } = process;
  const write = (json: string): void => {
    beforeLine?.();
    stderr.write(stderr.isTTY ? readableLine(json, stderr.hasColors()) : json);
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

export function readableLine(json: string, coloured: boolean): string {
  const { level, time, pipeline, msg, err } = JSON.parse(json) as Line;
  const label = level.toUpperCase().padEnd(5);
  // File names and values are not ours, and must not steer the terminal.
  const text = (err?.stack ? `${msg}\n${err.stack}` : msg).replace(/[^\P{Cc}\n]/gu, '\uFFFD');
  const clock = new Date(time).toTimeString().slice(0, 8);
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
  console.warn = console.error = (...parts: unknown[]): void => warn(format(...parts));
}
