/** Finds what would stop a run of a sound YAML file: in its folders, its checkpoint and its table. Writes nothing there. */
import { accessSync, constants, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { isCloudUrl } from '../cloud-location.js';
import { statOf } from '../config/locations.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { assertSamePartitioning, assertWritable } from '../delta/table.js';
import { ConfigError, LandfallError, LastingError } from '../errors.js';
import { withWholeCommands } from '../pipeline/shell-text.js';
import { refuseLoadingAgain } from '../pipeline/source/other-names.js';
import { currentOrigin } from '../pipeline/source/source-root.js';
import { refuseHintsByColumnName } from '../schema/advice/flattened-hints.js';
import { lateInferenceNotice, unmatchedNamesOf } from '../schema/advice/unmatched-names.js';
import { expressionsOf } from '../schema/rules.js';
import { extendColumnMap, leavesOf } from '../schema/shape/columns.js';
import { startingSchema } from '../schema/starting-schema.js';
import type { SchemaState } from '../schema/state.js';
import { inspect, type Inspection } from './inspection.js';

/** Throws ConfigError. Gives warnings, of which a store that cannot be reached is one. `offline` reads nothing. */
export async function checkConfig(config: PipelineConfig, offline: boolean): Promise<string[]> {
  const warnings: string[] = [];
  let state: SchemaState | undefined;
  try {
    if (!offline) {
      warnings.push(...checkFolders(config));
      await inspect(config, async (inspection): Promise<void> => {
        state = inspection.target.schema();
        warnings.push(...inspection.warnings, ...checkStored(inspection, state));
        await checkSource(inspection);
      });
    }
  } catch (error) {
    if (error instanceof LastingError)
      throw new ConfigError(`${config.file}: ${withWholeCommands(error.message, config, '**')}`);
    if (!(error instanceof LandfallError)) throw error;
    warnings.push(`Not all could be checked. ${error.message}`);
  }
  if (expressionsOf(config.shape).length > 0)
    warnings.push(...(await (await import('./check-derive.js')).checkDerive(config, state)));
  return warnings.map((warning) => `${config.file}: ${withWholeCommands(warning, config, '**')}`);
}

function checkFolders({ source, sink, checkpointLocation }: PipelineConfig): string[] {
  const written = {
    'sink.path': sink.root.url,
    checkpointLocation,
    badRecordsPath: source.badRecords?.url,
    'cleanSource.moveDestination': source.clean?.moveTo?.url,
  };
  for (const [option, place] of Object.entries(written))
    if (place !== undefined && !isCloudUrl(place)) demand(option, nearestExisting(place), constants.W_OK, 'written to');
  const { url } = source.root;
  if (isCloudUrl(url)) return [];
  demand('source.path', nearestExisting(url), existsSync(url) ? constants.R_OK : 0, 'read');
  if (!existsSync(url)) return [`${url} does not exist yet, so there is nothing to load`];
  if (source.clean) demand('cleanSource', url, constants.W_OK, 'written to');
  return [];
}

function nearestExisting(place: string): string {
  return existsSync(place) || dirname(place) === place ? place : nearestExisting(dirname(place));
}

function demand(option: string, folder: string, mode: number, verb: string): void {
  if (!statOf(folder)?.isDirectory())
    throw new ConfigError(`${option}: ${folder} is a file, where a folder is needed. Choose another path.`);
  try {
    accessSync(folder, mode | constants.X_OK);
  } catch {
    throw new ConfigError(
      `${option}: ${folder} cannot be ${verb} by this user. Change its permissions, or choose another path.`,
    );
  }
}

function checkStored(
  { context: { config, ledger }, target: { snapshot } }: Inspection,
  state: SchemaState | undefined,
): string[] {
  const { rules, shape, sink } = config;
  if (snapshot) {
    try {
      assertWritable(snapshot);
    } catch (error) {
      throw error instanceof LandfallError ? new ConfigError(error.message) : error;
    }
    assertSamePartitioning(snapshot, sink.partitionBy);
  }
  const { root } = startingSchema(state, rules, shape);
  if (!state?.inferred) return [];
  const map = extendColumnMap(state.columns, leavesOf(root, shape), rules, shape);
  refuseHintsByColumnName(
    root,
    map,
    config,
    ledger.history.rescueReasons().map(({ path }) => path),
  );
  return [unmatchedNamesOf(root, map, state, config).warnings, lateInferenceNotice(state, rules) ?? []].flat();
}

async function checkSource({ context, source, snapshot }: Inspection): Promise<void> {
  const { config, ledger } = context;
  currentOrigin(context);
  if (snapshot && !ledger.get('head') && !config.loadAgain) await refuseLoadingAgain(context, snapshot);
  await source.check();
}
