/** Several configs at once: the files that a command's arguments stand for, and what two of them must not share. */
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { ConfigError, messageOf } from '../errors.js';
import { loadConfig } from './load-config.js';
import { pathWithin, statOf } from './locations.js';
import type { PipelineConfig } from './pipeline-config.js';

export type Loaded = { file: string } & (
  { config: PipelineConfig; error?: undefined } | { config?: undefined; error: ConfigError }
);

export function isFolder(argument: string): boolean {
  return statOf(argument)?.isDirectory() === true;
}

/** A folder stands for the YAML files directly in it, but for those whose name starts with . or _. */
export function configFilesOf(args: readonly string[]): string[] {
  const files = args.flatMap((argument) => (isFolder(argument) ? filesIn(argument) : argument));
  return files.filter((file, at) => files.findIndex((other) => path.resolve(other) === path.resolve(file)) === at);
}

/** Each file with its config or its fault. Of two that clash, the later has the fault. */
export async function loadConfigs(args: readonly string[]): Promise<Loaded[]> {
  const files = configFilesOf(args);
  if (files.length === 0)
    throw new ConfigError(`There is no .yaml or .yml file in ${args.join(', ')}. \`landfall init\` writes one.`);
  return loadEach(files);
}

export async function loadEach(files: readonly string[]): Promise<Loaded[]> {
  const loaded: Loaded[] = [];
  for (const file of files) {
    try {
      const config = await loadConfig(file);
      for (const other of loaded) if (other.config) refuseClash(file, config, other.file, other.config);
      loaded.push({ file, config });
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      loaded.push({ file, error });
    }
  }
  return loaded;
}

function filesIn(folder: string): string[] {
  try {
    const names = readdirSync(folder).filter((name) => /^[^._].*\.ya?ml$/i.test(name));
    return names.sort().map((name) => path.join(folder, name));
  } catch (error) {
    throw new ConfigError(`Cannot read the folder ${folder}: ${messageOf(error)}`);
  }
}

function refuseClash(file: string, config: PipelineConfig, otherFile: string, other: PipelineConfig): void {
  const sharesCheckpoint = pathWithin(config.checkpointLocation, other.checkpointLocation) === '';
  if (config.name === other.name && (sharesCheckpoint || pathWithin(config.sink.root.url, other.sink.root.url) === ''))
    throw new ConfigError(
      `${file}: ${otherFile} has the name ${config.name} too. Give each pipeline a name of its own.`,
    );
  if (sharesCheckpoint)
    throw new ConfigError(
      `${file}: ${otherFile} has the checkpoint ${config.checkpointLocation} too. Give each pipeline a checkpointLocation of its own.`,
    );
}
