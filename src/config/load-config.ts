import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { codeOf, ConfigError, messageOf } from '../errors.js';
import { patternWarnings } from '../values/read-time.js';
import { checkColumns } from './check-columns.js';
import { checkFeed } from './check-feed.js';
import { checkHints } from './check-hints.js';
import { checkLocations } from './check-locations.js';
import { parseConfigFile, type ConfigFile } from './config-file.js';
import { locate } from './locations.js';
import { treeOf } from './object-tree.js';
import type { PipelineConfig } from './pipeline-config.js';
import { Report } from './report.js';
import { resolveAdx } from './resolve-adx.js';
import { resolveReader } from './resolve-reader.js';
import { resolveRules } from './resolve-rules.js';
import { resolveSource } from './resolve-source.js';
import { withStorage } from './resolve-storage.js';
import { parseTree, type Tree } from './yaml-tree.js';

const NO_FILE = '<config>';

/** Reads and checks a pipeline's YAML file. A ConfigError lists all that is wrong, each as `file:line: problem`. */
export async function loadConfig(file: string): Promise<PipelineConfig> {
  const report = new Report(file);
  const tree = parseTree(await readText(file), process.env, report);
  return checked(tree, report, path.resolve(file), path.dirname(path.resolve(file)));
}

/** The same for an object that holds what a file would. No variable is filled in. */
export function configOf(object: unknown, directory: string): PipelineConfig {
  const report = new Report(NO_FILE);
  return checked(treeOf(object, report), report, NO_FILE, path.resolve(directory));
}

function checked(tree: Tree, report: Report, file: string, directory: string): PipelineConfig {
  const options = parseConfigFile(tree, report);
  checkFeed(options);
  const config = resolve(options, file, directory, report.notices);
  for (const check of [checkHints, checkColumns, checkLocations]) check(options, config);
  report.throwProblems();
  return config;
}

async function readText(file: string): Promise<string> {
  try {
    const bytes = await readFile(file);
    // Windows PowerShell writes UTF-16.
    return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8');
  } catch (error) {
    const causes: Record<string, string> = { ENOENT: 'there is no such file', EISDIR: 'it is a folder' };
    const cause = causes[codeOf(error) ?? ''] ?? messageOf(error);
    throw new ConfigError(`${file}: cannot read the config, as ${cause}; give the path of a pipeline's YAML file`);
  }
}

/** Stand-ins for missing required options let the other checks run; such a config is never returned. */
function resolve(options: ConfigFile, file: string, base: string, notices: string[]): PipelineConfig {
  const { name = '', formerName, loadAgain, checkpointLocation, trigger } = options.top.values;
  if (formerName === name) options.top.problem('formerName', 'is the same as name; remove it');
  if (formerName !== undefined && loadAgain)
    options.top.problem('loadAgain', 'starts a new history, but formerName goes on with an old one; remove one');

  const { rename = [], derive = [], expect, ...shape } = options.transform.values;
  const { path: table = '', partitionBy, targetFileSize, compression, autoCompact, vacuumEvery } = options.sink.values;
  const root = withStorage(locate(table, base), options.sinkStorage, base);
  const rules = resolveRules(options);
  return {
    name,
    formerName,
    loadAgain,
    file,
    directory: base,
    source: resolveSource(options, base, root),
    reader: resolveReader(options),
    rules,
    shape: {
      ...shape,
      rename: Object.fromEntries(rename),
      derive: Array.from(derive, ([name, expression]) => ({ name, expression })),
      expect: expect && [...expect].map(([check, options]) => ({ name: check, ...options })),
    },
    sink: { root, partitionBy, targetFileSize, compression, autoCompact, vacuumEveryMs: vacuumEvery },
    checkpointLocation: path.resolve(base, checkpointLocation ?? path.join('.landfall', name)),
    trigger,
    cluster: options.cluster && {
      redis: options.cluster.values.redis ?? '',
      leaseTimeMs: options.cluster.values.leaseTime,
    },
    monitor: options.monitor && { ...options.monitor.values, port: options.monitor.values.port ?? 0 },
    adx: resolveAdx(options),
    notices: [...notices, ...patternWarnings(rules).map((warning) => `${file}: ${warning}`)],
  };
}
