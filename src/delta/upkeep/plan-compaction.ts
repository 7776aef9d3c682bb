/** Chooses the files to merge. Pure. */
import type { AddFile } from '../protocol/actions.js';

/** Files of one partition that become one file. */
export type Bin = AddFile[];
export type CompactionPlanner = (files: Iterable<AddFile>, targetFileSize: number) => Bin[];

/** The number of small files in one partition at which automatic compaction starts. */
const AUTO_COMPACT_FILES = 50;
/** Each size tier holds files this many times larger than the last, so merging this many lifts their rows a tier. */
const TIER_RATIO = 8;
/** Bounds the SQL text and the footers that one rewrite holds. */
const MAX_BIN_FILES = 10_000;

/** Another engine has sorted its rows by the table's clustering or Z-order, which merging would undo. */
export function isClustered({ clusteringProvider, tags }: AddFile): boolean {
  return Boolean(clusteringProvider ?? tags?.['ZCUBE_ID']);
}

/** Packs all files below the target size. */
export function planFullCompaction(files: Iterable<AddFile>, targetFileSize: number): Bin[] {
  const small = [...files].filter((file) => file.size < targetFileSize && !isClustered(file));
  return groupBy(small, partitionOf).flatMap((partition) => pack(partition, targetFileSize));
}

/** Merges only files of like size, so a row is rewritten about once per tier, however long the table grows. */
export function planTieredCompaction(files: Iterable<AddFile>, targetFileSize: number): Bin[] {
  const small = [...files].filter((file) => file.size <= targetFileSize / 2 && !isClustered(file));
  if (small.length < AUTO_COMPACT_FILES) return [];
  return groupBy(small, partitionOf)
    .filter((partition) => partition.length >= AUTO_COMPACT_FILES)
    .flatMap((partition) => groupBy(partition, tierOf))
    .filter((tier) => tier.length >= TIER_RATIO)
    .flatMap((tier) => pack(tier, targetFileSize));
}

/** Neighbours in age stay together, which keeps each file's statistics narrow. */
function pack(files: AddFile[], targetFileSize: number): Bin[] {
  const bins: Bin[] = [];
  let open: Bin = [];
  let bytes = 0;
  for (const file of files) {
    if (bytes + file.size > targetFileSize || open.length === MAX_BIN_FILES) {
      // A file that nearly fills a bin must not part the small ones on either side of it.
      if (file.size > bytes && open.length < MAX_BIN_FILES) continue;
      bins.push(open);
      [open, bytes] = [[], 0];
    }
    open.push(file);
    bytes += file.size;
  }
  return [...bins, open].filter((bin) => bin.length > 1);
}

function tierOf({ size }: AddFile): number {
  return Math.floor(Math.log2(Math.max(size, 1)) / Math.log2(TIER_RATIO));
}

/** A daemon plans after every batch, mostly over the same files. */
const partitionKeys = new WeakMap<AddFile, string>();

function partitionOf(file: AddFile): string {
  let key = partitionKeys.get(file);
  if (key === undefined) {
    // Delta reads an empty partition value as null.
    const values = Object.entries(file.partitionValues ?? {}).map(([name, value]) => [
      name.toLowerCase(),
      value || null,
    ]);
    key = JSON.stringify(values.sort());
    partitionKeys.set(file, key);
  }
  return key;
}

function groupBy(files: AddFile[], keyOf: (file: AddFile) => string | number): AddFile[][] {
  const groups = new Map<string | number, AddFile[]>();
  for (const file of files) {
    const key = keyOf(file);
    const group = groups.get(key);
    if (group) group.push(file);
    else groups.set(key, [file]);
  }
  return [...groups.values()];
}
