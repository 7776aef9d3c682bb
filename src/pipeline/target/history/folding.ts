/** Manifests form a skip list: every 16th, 256th and 4096th repeats the batches of its span, so a rebuild reads few. */
import type { BatchId, BatchRecord } from '../../../checkpoint/records.js';

export interface Manifest extends BatchRecord {
  /** The batches just before this one, oldest first. Each keeps its stamp, so a ledger inside the span finds its place. */
  folded?: BatchRecord[];
}

const SPANS = [16, 256, 4096];
const MAX_ENTRIES = 200_000;

/** Oldest first, ending with the manifest's own. */
export function batchesOf({ folded = [], ...own }: Manifest): BatchRecord[] {
  return [...folded, own];
}

/** The next manifest on the way back. */
export function baseOf(manifest: Manifest): BatchId | undefined {
  return (manifest.folded?.[0] ?? manifest).parent;
}

export function entriesOf(batches: readonly Omit<BatchRecord, 'stamp'>[]): number {
  return batches.reduce((sum, each) => sum + each.files.length + each.rescues.length + each.schemaChanges.length, 0);
}

/** The earlier batches that a new manifest repeats: the widest span that is due and fits. */
export async function foldFor(
  draft: Omit<BatchRecord, 'stamp'>,
  read: (id: BatchId) => Promise<Manifest | undefined>,
): Promise<BatchRecord[]> {
  const newestFirst: BatchRecord[] = [];
  let fitting = 0;
  let entries = entriesOf([draft]);
  let stateSeen = false;
  let id = draft.parent;
  for (const span of SPANS.filter((each) => draft.batch % each === 0)) {
    while (id && id.batch > draft.batch - span) {
      const manifest = await read(id);
      const batches = manifest ? batchesOf(manifest) : [];
      entries += entriesOf(batches);
      if (!manifest || entries > MAX_ENTRIES) return newestFirst.slice(0, fitting).reverse();
      for (const batch of batches.reverse()) {
        // A fold is applied as a whole, so only its last schema state matters.
        newestFirst.push(stateSeen ? { ...batch, schemaState: undefined } : batch);
        stateSeen ||= batch.schemaState !== undefined;
      }
      id = baseOf(manifest);
    }
    fitting = newestFirst.length;
  }
  return newestFirst.reverse();
}
