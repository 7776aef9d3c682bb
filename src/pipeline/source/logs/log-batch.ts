/** The new lines of some logs as one batch. */
import type { KnownFile } from '../../../checkpoint/known-files.js';
import type { Growth } from '../../../checkpoint/records.js';
import type { FileOutcome } from '../../../convert/job.js';
import { LandfallError } from '../../../errors.js';
import { goingOn } from '../earlier-loads.js';
import { FileBatch } from '../files/file-batch.js';
import type { Intake } from '../files/intake.js';
import type { Input, Recorded, SourceContext } from '../source.js';
import type { CutFile, Tails } from './tails.js';

export class LogBatch extends FileBatch<CutFile> {
  constructor(
    context: SourceContext,
    intake: Intake,
    files: CutFile[],
    private readonly tails: Tails,
  ) {
    super(context, intake, files);
  }

  /** A log is read whatever its version. If one was written anew meanwhile, every file of the batch comes again. */
  override async recordsOf(outcomes: FileOutcome[]): Promise<Recorded[]> {
    const read = this.files.filter((file, at) => file.position && outcomes[at]!.status === 'loaded');
    return super.recordsOf((await this.tails.stillHold(read)) ? outcomes : outcomes.map(() => ({ status: 'changed' })));
  }

  override onRecorded(recorded: Recorded[], batch: number | undefined): void {
    for (const { url, entry } of recorded) {
      if (!this.fileOf(entry.key).isAnother || entry.status !== 'loaded') continue;
      this.context.logger.warn(
        { batch, file: url },
        `${url} was cut short or rewritten, and has neither the first nor the last line that was loaded. So it loads from its start, as a new file. The earlier rows stay, so any other line that it repeats is there twice. Lines that the old file gained after its last load are not in the table.`,
      );
    }
    super.onRecorded(recorded, batch);
  }

  override reloading(): Input {
    const denial = this.files.find((file) => file.denial !== undefined)?.denial;
    if (denial !== undefined) throw new LandfallError(`${denial} Nothing was reloaded.`);
    return super.reloading();
  }

  /** Also the files that proved unreadable when their new lines were sought. */
  override async unread(): Promise<Recorded[]> {
    const aliases = await super.unread();
    if (aliases.length > 0) return aliases;
    return this.files.flatMap((file) => (file.denial === undefined ? [] : this.quarantined(file, file.denial, true)));
  }

  protected override growthOf(file: CutFile, problem: string | undefined): Growth {
    const known = this.knownAs(file);
    return { tail: file.position, ...(known && file.part?.start && goingOn(known, file.part.start, problem)) };
  }

  protected override continued(file: CutFile): KnownFile | undefined {
    return file.isAnother ? undefined : super.continued(file);
  }
}
