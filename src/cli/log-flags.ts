import type { Logger } from 'pino';
import { createLogger, logStrayWarnings, type LogFormat } from '../pipeline/logger.js';

export interface LogFlags {
  logLevel: string;
  logFormat?: LogFormat;
  quiet?: boolean;
}

/** The log of a command that has the process to itself. */
export function commandLogger({ logLevel, logFormat, quiet }: LogFlags, beforeLine?: () => void): Logger {
  const logger = createLogger(quiet ? 'warn' : logLevel, logFormat, beforeLine);
  logStrayWarnings(logger);
  return logger;
}
