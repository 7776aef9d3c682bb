/** A landing zone whose files grow, and load as their new lines come: `onChange: tail`. */
import type { WaitingFile } from '../../../checkpoint/backlog.js';
import { keyOf } from '../../file-keys.js';
import { FileSource, type Prepared } from '../files/file-source.js';
import type { Intake } from '../files/intake.js';
import type { SourceContext } from '../source.js';

export class LogSource extends FileSource {
  override prepare(files: WaitingFile[], fromStart: boolean): Promise<Prepared> {
    return newLinesOf(this.context, this.intake, files, fromStart);
  }
}

/** For a pipeline that no longer follows logs: a last line that waited under the earlier config still loads. */
export async function lastLinesAmong(
  context: SourceContext,
  intake: Intake,
  ready: WaitingFile[],
): Promise<Prepared | undefined> {
  const waiting = new Map(context.ledger.files.unfinished().map(({ key, version }) => [key, version]));
  if (waiting.size === 0) return undefined;
  const origin = intake.origin();
  const logs = ready.filter(({ path, version }) =>
    intake.isSameVersion(waiting.get(keyOf(origin, path)) ?? null, version),
  );
  return logs.length > 0 ? newLinesOf(context, intake, logs, false) : undefined;
}

async function newLinesOf(
  context: SourceContext,
  intake: Intake,
  files: WaitingFile[],
  fromStart: boolean,
): Promise<Prepared> {
  // Loaded here, so that a run with nothing new does not pay for the readers.
  const [{ Tails }, { LogBatch }] = await Promise.all([import('./tails.js'), import('./log-batch.js')]);
  const tails = new Tails(context, intake.origin());
  const cut = await tails.cut(files, fromStart);
  return { batch: new LogBatch(context, intake, cut.files, tails), later: cut.later };
}
