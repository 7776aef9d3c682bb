import { fileURLToPath } from 'node:url';
import type { ConfigObject } from './config/config-object.js';
import { configOf, loadConfig as readConfig } from './config/load-config.js';
import type { QueryOptions, Row, Status } from './library/api.js';
import { checkedConfig, checkOptions, wrongArgument } from './library/arguments.js';
import { run } from './library/run.js';
import type { RunningPipeline, RunOptions, RunSummary, StartOptions } from './pipeline/api.js';

export type { ConfigObject } from './config/config-object.js';
export { ConfigError, LandfallError } from './errors.js';
export type { QueryOptions, Row, Status } from './library/api.js';
export type { Logger, Progress, RunningPipeline, RunOptions, RunSummary, StartOptions } from './pipeline/api.js';

declare const checked: unique symbol;

/** A checked config. Only `loadConfig` and `createConfig` make one, and its other contents are private. */
export interface Config {
  readonly name: string;
  /** The YAML file it came from, or `<config>`. */
  readonly file: string;
  readonly [checked]: true;
}

/** Reads and checks a pipeline's YAML file. Rejects with ConfigError. */
export async function loadConfig(file: string | URL): Promise<Config> {
  const path = file instanceof URL && file.protocol === 'file:' ? fileURLToPath(file) : file;
  if (typeof path !== 'string' || path === '')
    throw wrongArgument('loadConfig', 'the file', 'the path of a YAML file (createConfig takes an object)', file);
  return (await readConfig(path)) as unknown as Config;
}

/** Checks an object that has the keys of a YAML file. Its relative paths start at `directory`. Throws ConfigError. */
export function createConfig(object: ConfigObject, options: { directory?: string } = {}): Config {
  if (typeof object !== 'object' || object === null)
    throw wrongArgument('createConfig', 'the config', 'an object (loadConfig takes a file)', object);
  checkOptions('createConfig', options, ['directory']);
  return configOf(object, options.directory ?? '.') as unknown as Config;
}

/** Loads all that is present, whatever the config's trigger. */
export async function runOnce(config: Config, options: RunOptions = {}): Promise<RunSummary> {
  const contents = checkedConfig('runOnce', config);
  checkOptions('runOnce', options, ['logger', 'onProgress', 'signal'], 'passed over');
  const { logger, onProgress, signal } = options;
  return run(contents, { logger, onProgress, signal: signal ?? undefined, once: true });
}

/** Runs the pipeline under its config's trigger. */
export function start(config: Config, options: StartOptions = {}): RunningPipeline {
  const contents = checkedConfig('start', config);
  checkOptions('start', options, ['logger', 'onProgress'], 'passed over');
  const stopper = new AbortController();
  const done = run(contents, {
    logger: options.logger,
    onProgress: options.onProgress,
    signal: stopper.signal,
    once: false,
  });
  return {
    done,
    async stop(): Promise<void> {
      stopper.abort();
      await Promise.allSettled([done]);
    },
  };
}

/** Runs SQL over a pipeline's table, or over the table at a path, whose name is then `t`. Gives the last result's rows. */
export async function query(target: Config | string, sql: string, options: QueryOptions = {}): Promise<Row[]> {
  const place = typeof target === 'string' ? target : checkedConfig('query', target);
  if (typeof sql !== 'string' || sql.trim() === '') throw wrongArgument('query', 'the SQL', 'a statement', sql);
  checkOptions('query', options, ['dialect', 'version']);
  return (await import('./library/query.js')).queryRows(place, sql, options);
}

/** Looks at the table and the landing zone. It changes nothing, and works beside a running pipeline. */
export async function status(config: Config): Promise<Status> {
  const contents = checkedConfig('status', config);
  const { status: whole } = await (await import('./library/status.js')).wholeStatus(contents);
  const { name, table, tableVersion, tableRows, backlog, unloadedFiles, lastBatchAt } = whole;
  return {
    ...{ name, table, tableVersion, tableRows, backlog, unloadedFiles },
    lastBatchAt: lastBatchAt === null ? null : new Date(lastBatchAt).toISOString(),
    quarantined: whole.quarantined.map(({ path, reason }) => ({ path, reason })),
    rescuedFields: whole.rescuedFields.map(({ path, reason, count, hint }) => ({ path, reason, count, hint })),
  };
}
