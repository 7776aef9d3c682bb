/** Measures anew the statistics that Landfall 0.4 and earlier wrote, which can hide a NaN or lack a bound. */
import { measureStats } from '../../engine/column-stats.js';
import { hasBounds } from '../../engine/parquet-file.js';
import { withConnectionFor } from '../../engine/variants.js';
import type { ObjectStore } from '../../storage/object-store.js';
import { withScratchFolder } from '../../storage/scratch.js';
import { isFloating } from '../../values/types.js';
import { vectorOf } from '../protocol/actions.js';
import { storedName } from '../protocol/column-mapping.js';
import { isOwnFile } from '../protocol/paths.js';
import { statsOf } from '../protocol/stats.js';
import { openScan } from '../read/scan.js';
import type { AddFile, DeltaTable, Snapshot } from '../table.js';
import { formatStats, hasSoundStats, SOUND_STATS } from '../write/format-stats.js';
import { indexedFields, indexingOf, type IndexedField } from '../write/indexed-fields.js';
import { rearrange } from './rearrange.js';

interface StatsJob {
  store: ObjectStore;
  table: DeltaTable;
  lookupColumns: string[];
}

/** The most work that a kill can undo. */
const COMMIT_FILES = 200;

export function withDoubtfulStats(table: Snapshot, lookupColumns: string[]): AddFile[] {
  const fields = indexedOf(table, lookupColumns)
    .filter(({ type }) => hasBounds(type))
    .map(({ fields: path, type }) => ({ names: path.map((field) => storedName(table, field)), type }));
  const isDoubtful = (add: AddFile): boolean => {
    const { numRecords, ...stats } = statsOf(add);
    return fields.some(({ names, type }) => {
      const [min, max, nulls] = [stats.minValues, stats.maxValues, stats.nullCount].map((values) =>
        names.reduce<unknown>((parent, name) => (parent as Record<string, unknown> | undefined)?.[name], values),
      );
      return nulls !== numRecords && (min === undefined || max === undefined || isFloating(type));
    });
  };
  return [...table.files.values()].filter((add) => isOwnFile(add.path) && !hasSoundStats(add) && isDoubtful(add));
}

/** Reads the files and changes only the log. Gives their number. */
export async function mendStats(job: StatsJob): Promise<number> {
  for (let files = 0; ;) {
    const { adds } = await rearrange(job.table, 'COMPUTE STATS', async (base) => {
      const removes = withDoubtfulStats(base, job.lookupColumns).slice(0, COMMIT_FILES);
      const adds: AddFile[] = [];
      for (const add of removes) adds.push(await measured(job, base, add));
      return { removes, adds };
    });
    files += adds.length;
    if (adds.length < COMMIT_FILES) return files;
  }
}

function indexedOf(table: Snapshot, lookupColumns: string[]): IndexedField[] {
  return indexedFields(indexingOf(table, lookupColumns), table.schema, table.partitionColumns, (field) =>
    storedName(table, field),
  );
}

/** Statistics count the rows that a deletion vector has deleted too, and then say that their bounds are not tight. */
function measured({ store, lookupColumns }: StatsJob, table: Snapshot, add: AddFile): Promise<AddFile> {
  return withScratchFolder((folder) =>
    withConnectionFor(table.columns, async (connection) => {
      const { select } = await openScan({ connection, store, table, adds: [{ ...add, deletionVector: null }], folder });
      const indexed = indexedOf(table, lookupColumns);
      const leaves = indexed.map(({ fields, type }) => ({ path: fields.map(({ name }) => name), type }));
      const found = await measureStats(connection, select, leaves);
      const stats = formatStats(found, indexed, (field) => storedName(table, field));
      return {
        ...add,
        stats: vectorOf(add) ? `${stats.slice(0, -1)},"tightBounds":false}` : stats,
        tags: { ...add.tags, ...SOUND_STATS },
      };
    }),
  );
}
