import { DeltaTable, type Snapshot } from '../delta/table.js';
import { LandfallError } from '../errors.js';
import type { ObjectStore, StoreLocation } from '../storage/object-store.js';
import { openStore } from '../storage/open-store.js';

/** Opens a table that must exist. Warnings go to standard error. */
export async function openTable(
  root: StoreLocation,
): Promise<{ store: ObjectStore; table: DeltaTable; snapshot: Snapshot }> {
  const store = await openStore(root);
  const table = new DeltaTable(store, (warning) => process.stderr.write(`${warning}\n`));
  const snapshot = await table.refresh();
  if (snapshot) return { store, table, snapshot };
  throw new LandfallError(
    `There is no Delta table at ${store.urlOf('')}. Check the path, or load files first with \`landfall run\`.`,
  );
}
