/** Checks what a program passes in, since JavaScript has no compiler to do it. */
import { inspect } from 'node:util';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { ConfigError } from '../errors.js';

/** `wrongText` is what a message calls a string that does not hold. */
type Rule = [expected: string, holds: (value: unknown) => boolean, wrongText?: string];

const isFunction = (value: unknown): boolean => typeof value === 'function';

const OPTIONS = {
  logger: [
    'an object with debug, info, warn and error',
    (value) =>
      ['debug', 'info', 'warn', 'error'].every((level) => isFunction((value as Record<string, unknown>)[level])),
  ],
  onProgress: ['a function', isFunction],
  signal: ['an AbortSignal', (value) => isFunction((value as AbortSignal).addEventListener)],
  directory: ["a folder's path", (value) => typeof value === 'string'],
  dialect: ["'databricks' or 'duckdb'", (value) => value === 'databricks' || value === 'duckdb', 'another string'],
  version: ['a whole number from 0', (value) => Number.isSafeInteger(value) && (value as number) >= 0],
} satisfies Record<string, Rule>;

export function wrongArgument(
  call: string,
  what: string,
  expected: string,
  given: unknown,
  wrongText: string = 'a string',
): ConfigError {
  return new ConfigError(`${call}: ${what} must be ${expected}, but it is ${describe(given, wrongText)}.`);
}

export function checkedConfig(call: string, given: unknown): PipelineConfig {
  const config = given as Partial<PipelineConfig> | null | undefined;
  if (config?.source?.root && config.rules) return config as PipelineConfig;
  throw wrongArgument(call, 'the config', 'what `await loadConfig(file)` or `createConfig(object)` gives', given);
}

/** `unknown` says what becomes of an option that is not among `names`. */
export function checkOptions(
  call: string,
  given: unknown,
  names: (keyof typeof OPTIONS)[],
  unknown: 'refused' | 'passed over' = 'refused',
): void {
  if (typeof given !== 'object' || given === null) throw wrongArgument(call, 'the options', 'an object', given);
  const stranger = Object.keys(given).find((name) => !(names as string[]).includes(name));
  if (stranger !== undefined && unknown === 'refused')
    throw new ConfigError(`${call}: there is no option ${stranger}. Choose from: ${names.join(', ')}.`);
  for (const name of names) {
    const value = (given as Record<string, unknown>)[name];
    const [expected, holds, wrongText]: Rule = OPTIONS[name];
    if (value !== undefined && value !== null && !holds(value))
      throw wrongArgument(call, `options.${name}`, expected, value, wrongText);
  }
}

/** Text and objects may hold a secret, so only their kind is shown. */
function describe(value: unknown, wrongText: string): string {
  if (value instanceof Promise) return 'a promise that was not awaited';
  if (typeof value === 'string') return value.trim() === '' ? 'empty' : wrongText;
  return typeof value === 'object' && value !== null ? 'another object' : inspect(value);
}
