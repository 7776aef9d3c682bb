import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { isCloudUrl } from '../cloud-location.js';
import { DeltaTable } from '../delta/table.js';
import { codeOf, ConfigError, LandfallError } from '../errors.js';
import { runQuery } from '../query/run-query.js';
import type { StoreLocation } from '../storage/object-store.js';
import { openStore } from '../storage/open-store.js';
import { formatResult, type QueryFormat } from './query-output.js';

export interface QueryOptions {
  format: QueryFormat;
  version?: number;
}

export async function queryCommand(target: string, sql: string, { format, version }: QueryOptions): Promise<number> {
  if (version !== undefined && !(Number.isSafeInteger(version) && version >= 0))
    throw new ConfigError('--version needs a whole number, 0 or more.');
  const { name, root } = await findTable(target);
  const store = await openStore(root);
  const table = new DeltaTable(store);
  const snapshot = await (version === undefined ? table.refresh() : table.snapshotAt(version));
  if (!snapshot)
    throw new LandfallError(
      `There is no Delta table at ${store.urlOf('')}. Check the path, or load files first with \`landfall run\`.`,
    );
  await runQuery({ store, snapshot, name, sql }, (result) => print(formatResult(result, format)));
  return 0;
}

async function findTable(target: string): Promise<{ name: string; root: StoreLocation }> {
  const found = statSync(target, { throwIfNoEntry: false });
  const isConfig = found ? !found.isDirectory() : /\.ya?ml$/i.test(target);
  if (!isConfig) return { name: 't', root: { url: isCloudUrl(target) ? target.replace(/\/+$/, '') : resolve(target) } };
  const { loadConfig } = await import('../config/load-config.js');
  const { name, sink } = await loadConfig(target);
  return { name, root: sink.root };
}

/** Waits for each write, so a slow reader holds the query back. A reader that leaves, as `head` does, ends it. */
async function print(pieces: AsyncIterable<string>): Promise<void> {
  // The write's callback gets the error too; without a listener, the event would crash the process.
  process.stdout.once('error', () => undefined);
  for await (const piece of pieces) {
    const error = await new Promise<Error | null | undefined>((done) => process.stdout.write(piece, done));
    if (codeOf(error) === 'EPIPE') return;
    if (error) throw new LandfallError(`Cannot write the result: ${error.message}.`);
  }
}
