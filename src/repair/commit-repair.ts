import type { Change } from '../delta/table.js';
import { LandfallError } from '../errors.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { currentOrigin } from '../pipeline/source/source-root.js';
import type { Notes } from '../pipeline/target/target.js';

/** Commits as a batch that loads no file, so that every checkpoint learns of it. Gives the table's version. */
export async function commitRepair(
  { context, target }: Pipeline,
  change: Change,
  notes: Omit<Notes, 'origin'>,
): Promise<number> {
  const failure = await target.commit(change, { ...notes, origin: currentOrigin(context) });
  if (failure === undefined) return target.snapshot!.version;
  throw new LandfallError(
    `Nothing was changed, because ${failure}. Pause the table's other writers, and run it again.`,
  );
}
