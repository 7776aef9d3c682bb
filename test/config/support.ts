import path from 'node:path';
import { expect } from 'vitest';
import { loadConfig } from '../../src/config/load-config.js';
import { ConfigError } from '../../src/errors.js';
import { scratchFolder, Site, writeFiles, type Settings } from '../support/site.js';

/** Loads YAML text, or the default config with some settings changed. */
export function load(config: Settings | string) {
  if (typeof config !== 'string') return loadConfig(new Site(config).file);
  const dir = scratchFolder();
  writeFiles(dir, { 'pipeline.yaml': config });
  return loadConfig(path.join(dir, 'pipeline.yaml'));
}

/** Each problem as `line: message`. */
export async function problems(config: Settings | string): Promise<string[]> {
  const error = await load(config).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConfigError);
  return error.message.split('\n').map((line: string) => line.split('pipeline.yaml:')[1]);
}
