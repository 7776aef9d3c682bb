import { loadConfig } from '../config/load-config.js';
import { pathWithin } from '../config/locations.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { parseDuration } from '../config/value-types.js';
import { tombstoneRetentionMs } from '../delta/retention.js';
import type { Snapshot } from '../delta/table.js';
import { findUnneededFiles } from '../delta/vacuum.js';
import { ConfigError, LandfallError, messageOf } from '../errors.js';
import { staleManifests } from '../pipeline/commit/stale-manifests.js';
import { plural } from '../pipeline/report.js';
import type { ObjectStore } from '../storage/object-store.js';
import { EXIT } from './exit-status.js';
import { openTable } from './open-table.js';

export interface VacuumFlags {
  dryRun?: boolean;
  retain?: string;
  force?: boolean;
  json?: boolean;
}

const RETENTION_PROPERTY = 'delta.deletedFileRetentionDuration';
const PARALLEL_DELETES = 16;

export async function vacuumCommand(file: string, flags: VacuumFlags): Promise<number> {
  const config = await loadConfig(file);
  const { store, table, snapshot } = await openTable(config.sink.root);
  const olderThan = Date.now() - retentionOf(snapshot, flags);
  const files = await findUnneededFiles({ store, table, snapshot, olderThan, keep: placesInTable(config) });
  const manifests = await staleManifests(store, (await table.refresh()) ?? snapshot, olderThan);
  const sizes = new Map([...files, ...manifests].map(({ path, size }) => [path, size]));
  const paths = [...sizes.keys()].sort();
  const bytes = [...sizes.values()].reduce((sum, size) => sum + size, 0);
  const { dryRun = false } = flags;
  if (!dryRun) await deleteAll(store, paths);

  const total = `${dryRun ? 'Would delete' : 'Deleted'} ${plural(paths.length, 'file')} (${plural(bytes, 'byte')})`;
  const lines = flags.json
    ? [JSON.stringify({ name: config.name, dryRun, files: paths.length, bytes, paths })]
    : [...(dryRun ? paths.map((path) => store.urlOf(path)) : []), `${config.name}: ${total}`];
  process.stdout.write(`${lines.join('\n')}\n`);
  return EXIT.done;
}

/** In milliseconds. */
function retentionOf({ url, configuration }: Snapshot, { retain, force }: VacuumFlags): number {
  const wanted = retain === undefined ? undefined : parseRetain(retain);
  if (wanted !== undefined && force) return wanted;
  const setting = configuration[RETENTION_PROPERTY] ?? '7 days';
  const least = tombstoneRetentionMs(configuration);
  if (least === Infinity) {
    throw new ConfigError(
      `Cannot read ${RETENTION_PROPERTY} of ${url}, "${setting}". Correct it, or give --retain with --force.`,
    );
  }
  if (wanted === undefined || wanted >= least) return wanted ?? least;
  throw new ConfigError(
    `--retain ${retain} is shorter than the retention of ${url}, ${setting.replace(/^interval /i, '')}, so it could delete files that a running load or query needs. ` +
      'Stop all that uses the table, then add --force.',
  );
}

function parseRetain(text: string): number {
  try {
    return parseDuration(text);
  } catch (error) {
    throw new ConfigError(`--retain: ${messageOf(error)}`);
  }
}

function placesInTable({ file, source, sink, checkpointLocation }: PipelineConfig): string[] {
  const places = [file, checkpointLocation, source.root.url, ...(source.badRecords ? [source.badRecords.url] : [])];
  return places.flatMap((place) => pathWithin(sink.root.url, place) ?? []);
}

async function deleteAll(store: ObjectStore, paths: string[]): Promise<void> {
  const remove = (path: string): Promise<void> =>
    store.delete(path).catch((error: unknown): never => {
      throw new LandfallError(
        `Cannot delete ${store.urlOf(path)}: ${messageOf(error)}. Check its folder's permissions, and run again.`,
      );
    });
  for (let at = 0; at < paths.length; at += PARALLEL_DELETES)
    await Promise.all(paths.slice(at, at + PARALLEL_DELETES).map(remove));
}
