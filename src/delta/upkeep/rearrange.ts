/** Commits that change no row: some files take the place of others that hold the same rows, or are described anew. */
import { LandfallError } from '../../errors.js';
import { assertWritable, type AddFile, type DeltaTable, type Snapshot } from '../table.js';

export interface Rearrangement {
  removes: AddFile[];
  adds: AddFile[];
}

export interface Rearranged extends Rearrangement {
  /** That of the commit, or the latest if there was nothing to do. Null while there is no table. */
  tableVersion: number | null;
}

const MAX_ATTEMPTS = 5;

/** `prepare` stores the new files. It is called again when another writer takes one of the old ones first. */
export async function rearrange(
  table: DeltaTable,
  operation: string,
  prepare: (base: Snapshot) => Promise<Rearrangement>,
): Promise<Rearranged> {
  for (let attempt = 1; ; attempt++) {
    const base = await table.refresh();
    if (base) assertWritable(base, false);
    const files = base ? await prepare(base) : { removes: [], adds: [] };
    if (!base || files.removes.length === 0) return { ...files, tableVersion: base?.version ?? null };

    const result = await table.commit(base, { kind: 'rearrange', operation, columns: base.columns, ...files });
    if (result.status === 'committed') return { ...files, tableVersion: result.version };
    if (attempt === MAX_ATTEMPTS) {
      throw new LandfallError(
        `Cannot commit ${operation} to ${base.url}: ${result.reason}. Check what else rewrites the table, and run again.`,
      );
    }
  }
}
