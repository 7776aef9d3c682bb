/** Tells a refusal of some objects, which quarantines them, from one of all, which is the pipeline's trouble. */
import { DENIED } from '../../../checkpoint/records.js';
import type { FileFilter } from '../../../discovery/file-filter.js';
import { listFiles } from '../../../discovery/listing.js';
import { LandfallError } from '../../../errors.js';
import { ObjectDeniedError, ObjectNotFoundError, type ObjectStore } from '../../../storage/object-store.js';
import { spreadOver } from '../../culprits.js';
import type { Recorded } from '../source.js';

/** Throws if a batch has met nothing but one refusal, and the landing zone's other files meet it too. */
export async function assertSomeReadable(
  source: ObjectStore,
  filter: FileFilter,
  batch: (Recorded & { path: string })[],
): Promise<void> {
  const refusals = batch.map(({ entry }) =>
    entry.status === 'quarantined' && entry.retry === DENIED ? entry.reason : '',
  );
  if (source.localPath || refusals.includes('') || batch.every(({ isRepeat }) => isRepeat)) return;
  const causeOf = (refusal: string, path: string): string => refusal.replaceAll(source.urlOf(path), '');
  const causes = new Set(batch.map(({ path }, at) => causeOf(refusals[at]!, path)));
  const tried = new Set(batch.map(({ path }) => path));
  let refused = tried.size;
  for await (const page of causes.size > 1 ? [] : listFiles(source, filter)) {
    const others = spreadOver(page.filter(({ path }) => !tried.has(path)));
    for (const { path } of others) {
      const refusal = await refusalOf(source, path);
      if (refusal === undefined || !causes.has(causeOf(refusal, path))) return;
    }
    refused += others.length;
  }
  if (causes.size === 1 && refused > 1)
    throw new LandfallError(
      `All ${refused} files that were tried are refused alike, so none is quarantined. ${refusals[0]}`,
    );
}

async function refusalOf(source: ObjectStore, path: string): Promise<string | undefined> {
  const chunks = source.read(path)[Symbol.asyncIterator]();
  try {
    await chunks.next();
    await chunks.return?.();
    return undefined;
  } catch (error) {
    if (error instanceof ObjectDeniedError) return error.message;
    if (error instanceof ObjectNotFoundError) return undefined;
    throw error;
  }
}
