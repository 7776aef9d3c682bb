import { quoteString } from '../engine/sql.js';
import { codeOf, LandfallError, LastingError, messageOf } from '../errors.js';

/** The config says to stop at data like this, so trying again cannot help until the file or the config changes. */
export class RejectedDataError extends LastingError {
  override name = 'RejectedDataError';
}

/** Marks a fault that is no file's where nothing else shows it, such as that of a worker thread or of Redis. */
export class MachineError extends Error {}

/** The system's, and those of Node for memory, threads and a broken installation. */
const MACHINE_CODES =
  /^(?:E(?!RR_)[A-Z_\d]+|Z_MEM_ERROR|ERR_(?:MEMORY|WORKER|SYSTEM|DLOPEN)_\w+|(?:ERR_)?MODULE_NOT_FOUND)$/;
/** The errors of DuckDB, V8 and WebAssembly carry no code, nor does one that only quotes the system's. */
const MACHINE_MESSAGES = [
  /^(?:Out of Memory|FATAL|INTERRUPT)|bad_alloc|allocation failed|(?:not enough|not allocate|out of) memory/i,
  /Too many open files|No space left|quota exceeded|Input\/output error|Read-only file system/i,
  /\b(?:ENOSPC|EDQUOT|EIO|ENOMEM|EMFILE|ECONN[A-Z]+|ETIMEDOUT):/,
  /^IO Error: (?:Cannot open|Could not (?:write|create|fsync)|Failed to create)/,
];
/** The value may be a line of a log, which tells of another machine's faults. */
const QUOTES_A_VALUE = /^(?:Conversion|Out of Range) Error/;

/** Whether the disk, the memory or the network has failed. */
export function isMachineFault(error: unknown): boolean {
  if (error instanceof MachineError || MACHINE_CODES.test(codeOf(error) ?? '')) return true;
  const message = messageOf(error);
  return !QUOTES_A_VALUE.test(message) && MACHINE_MESSAGES.some((pattern) => pattern.test(message));
}

const STOP_MARK = 'The batch is stopped. ';

/** SQL that stops the batch on purpose. DuckDB's error keeps only the text, so that has to show it. */
export function stopping(message: string): string {
  return `error(${quoteString(STOP_MARK + message)})`;
}

/** Whether nothing explains the error, so that a file's content may have caused it. Stores explain all of the network's. */
export function isUnexpected(error: unknown): boolean {
  const isMeant = error instanceof LandfallError || messageOf(error).includes(`Error: ${STOP_MARK}`);
  return !isMeant && !isMachineFault(error);
}
