import { CheckpointError } from '../../../checkpoint/errors.js';
import type { Snapshot } from '../../../delta/protocol/snapshot.js';
import type { ObjectInfo, ObjectStore } from '../../../storage/object-store.js';
import { Manifests } from './manifests.js';
import { manifestsOf } from './pipeline-history.js';

const MANIFEST_PATH = /^_landfall\/(.+)\/\d{20}-\d+\.json$/;

/** The manifests, of any pipeline, that no rebuild reads: those of failed batches, and those that a fold repeats. */
export async function staleManifests(sink: ObjectStore, snapshot: Snapshot, olderThan: number): Promise<ObjectInfo[]> {
  const chains = new Map<string, Set<string> | undefined>();
  const stale: ObjectInfo[] = [];
  for await (const page of sink.list({ prefix: '_landfall/' })) {
    for (const file of page) {
      const pipeline = MANIFEST_PATH.exec(file.path)?.[1];
      if (pipeline === undefined || file.modifiedAt >= olderThan) continue;
      if (!chains.has(pipeline)) chains.set(pipeline, await chainOf(sink, snapshot, pipeline));
      if (chains.get(pipeline)?.has(file.path) === false) stale.push(file);
    }
  }
  return stale;
}

/** Undefined if the chain cannot be followed: then any manifest may be needed to mend it. */
async function chainOf(sink: ObjectStore, snapshot: Snapshot, pipeline: string): Promise<Set<string> | undefined> {
  const manifests = new Manifests(sink, pipeline);
  const paths = new Set<string>();
  try {
    for await (const manifest of manifestsOf(sink, snapshot, pipeline)) paths.add(manifests.pathOf(manifest));
    return paths;
  } catch (error) {
    if (error instanceof CheckpointError) return undefined;
    throw error;
  }
}
