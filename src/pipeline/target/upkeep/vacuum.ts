/** Deletes what a table, and the pipelines that load it, no longer need. */
import { pathWithin } from '../../../config/locations.js';
import type { PipelineConfig } from '../../../config/pipeline-config.js';
import { deleteChecksumOf } from '../../../delta/log/hadoop-checksums.js';
import type { DeltaTable, Snapshot } from '../../../delta/table.js';
import { findUnneededFiles } from '../../../delta/upkeep/vacuum.js';
import { LandfallError, messageOf } from '../../../errors.js';
import { eachInParallel } from '../../../storage/in-parallel.js';
import type { ObjectStore } from '../../../storage/object-store.js';
import { plural } from '../../report.js';
import { staleManifests } from '../history/stale-manifests.js';

export interface Vacuumed {
  dryRun: boolean;
  files: number;
  bytes: number;
  paths: string[];
}

export interface VacuumJob {
  store: ObjectStore;
  table: DeltaTable;
  snapshot: Snapshot;
  /** Epoch milliseconds. */
  olderThan: number;
  dryRun: boolean;
  signal?: AbortSignal;
}

const PARALLEL_DELETES = 16;
/** That of any pipeline which shares the table. */
const BAD_RECORDS_FOLDER = 'bad_records';

export async function vacuum(
  config: PipelineConfig,
  { store, table, snapshot, olderThan, dryRun, signal }: VacuumJob,
): Promise<Vacuumed> {
  const files = await findUnneededFiles({
    store,
    table,
    snapshot,
    olderThan,
    keep: placesInTable(config),
    keepFolders: [BAD_RECORDS_FOLDER],
  });
  const manifests = await staleManifests(store, (await table.refresh()) ?? snapshot, olderThan);
  const sizes = new Map([...files, ...manifests].map(({ path, size }) => [path, size]));
  const paths = [...sizes.keys()].sort();
  await eachInParallel(dryRun ? [] : paths, PARALLEL_DELETES, async (path): Promise<void> => {
    signal?.throwIfAborted();
    await deleteChecksumOf(store, path).catch(() => undefined);
    await store.delete(path).catch((error: unknown): never => {
      throw new LandfallError(
        `Cannot delete ${store.urlOf(path)}: ${messageOf(error)}. Check its folder's permissions, and run again.`,
      );
    });
  });
  return { dryRun, files: paths.length, bytes: [...sizes.values()].reduce((sum, size) => sum + size, 0), paths };
}

export function describeVacuum({ dryRun, files, bytes }: Vacuumed): string {
  return `${dryRun ? 'Would delete' : 'Deleted'} ${plural(files, 'file')} (${plural(bytes, 'byte')})`;
}

function placesInTable({ file, source, sink, checkpointLocation }: PipelineConfig): string[] {
  const places = [file, checkpointLocation, source.root.url, ...(source.badRecords ? [source.badRecords.url] : [])];
  return places.flatMap((place) => pathWithin(sink.root.url, place) ?? []);
}
