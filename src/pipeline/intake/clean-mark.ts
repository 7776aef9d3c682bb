/** Keeps the progress of cleanSource in the table, so that a rebuilt checkpoint knows which paths are free again. */
import type { CleanMark } from '../../checkpoint/cleanups.js';
import { CheckpointError } from '../../checkpoint/errors.js';
import { ObjectNotFoundError, readWhole } from '../../storage/object-store.js';
import type { Context } from '../context.js';

const FORMAT = 1;

const pathOf = ({ config }: Context): string => `_landfall/${config.name}/cleaned.json`;

/** Another host may overwrite it with an older mark. That does no harm, since what an older mark says is still true. */
export function writeCleanMark(context: Context, mark: CleanMark): Promise<void> {
  return context.sink.put(pathOf(context), Buffer.from(JSON.stringify({ format: FORMAT, ...mark })));
}

export async function readCleanMark(context: Context): Promise<CleanMark | undefined> {
  const url = context.sink.urlOf(pathOf(context));
  let mark: (CleanMark & { format: number }) | undefined;
  try {
    mark = JSON.parse((await readWhole(context.sink, pathOf(context))).toString()) as typeof mark;
  } catch (error) {
    if (error instanceof ObjectNotFoundError) return undefined;
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (mark && mark.format > FORMAT) {
    throw new CheckpointError(
      `${url} has format ${mark.format}, from a newer Landfall; this one reads up to ${FORMAT}. Upgrade Landfall.`,
    );
  }
  if (mark?.format === FORMAT && isSound(mark)) return mark;
  context.logger.warn({}, `${url} is damaged, so cleanSource goes by the checkpoint alone. Its next pass rewrites it.`);
  return undefined;
}

function isSound({ head, through, except, at, how }: CleanMark): boolean {
  return (
    [head?.batch, head?.stamp, through, at].every(Number.isFinite) && Array.isArray(except) && typeof how === 'string'
  );
}
