import { existsSync } from 'node:fs';
import type { CleanedHow, LoadedFile } from '../../../checkpoint/cleanups.js';
import { CheckpointError } from '../../../checkpoint/errors.js';
import type { SourceConfig } from '../../../config/pipeline-config.js';
import { LandfallError, messageOf } from '../../../errors.js';
import { eachInParallel } from '../../../storage/in-parallel.js';
import { ObjectChangedError, ObjectNotFoundError } from '../../../storage/object-store.js';
import { pathOf } from '../../file-keys.js';
import { plural } from '../../report.js';
import { Alarm } from '../../waiting.js';
import type { Intake } from '../files/intake.js';
import type { SourceContext } from '../source.js';

const PAGE_FILES = 2048;
const PARALLEL_FILES = 16;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 3_600_000;
const START = { batch: 0, key: '' };

type Tally = Record<CleanedHow | 'failed', number> & { firstFailure?: string; isPostponed?: boolean };

/** A file that is still there as it was loaded. `listed` is that version as the store spells it now. */
interface Removal {
  file: LoadedFile;
  path: string;
  listed: string;
}

/** cleanSource: deletes or moves files once their retention has passed. A failure is a warning, and is tried again. */
export class Cleaner {
  private readonly alarm: Alarm;
  /** The last file that was tried, in commit order. */
  private cursor = START;
  /** When the cursor goes back for the files that failed. */
  private retryAt = Infinity;
  private retryMs = FIRST_RETRY_MS;
  private progressIsStale = false;
  private hasWarnedOfLinks = false;

  constructor(
    private readonly context: SourceContext,
    private readonly intake: Intake,
    private readonly clean: NonNullable<SourceConfig['clean']>,
  ) {
    this.alarm = new Alarm(context.signal);
  }

  async begin(): Promise<void> {
    const { ledger } = this.context;
    const hasProgress = (await this.intake.cleaningProgress.adopt()) !== 'none';
    // A kill may have come between the last pass and the record of it.
    this.progressIsStale = ledger.get('cleanMarkIsStale') === true || (!hasProgress && !!ledger.get('cleanedThrough'));
  }

  wake(): void {
    this.alarm.ring();
  }

  /** Cleans until the pipeline stops. */
  async run(): Promise<void> {
    while (!this.context.signal.aborted) await this.alarm.sleepUntil(await this.pass());
  }

  /** Cleans all that is due, and returns when there will be more. */
  async pass(): Promise<number> {
    const isRetry = Date.now() >= this.retryAt;
    if (isRetry) [this.cursor, this.retryAt] = [START, Infinity];
    const tally: Tally = { deleted: 0, moved: 0, gone: 0, failed: 0 };
    let nextDue = Infinity;
    try {
      nextDue = await this.cleanDue(tally);
      if (this.progressIsStale && (await this.mayWriteProgress(tally))) await this.writeProgress();
    } catch (error) {
      this.noteFailure(tally, error);
    }
    this.report(tally);
    if ((tally.failed > 0 || tally.isPostponed) && this.retryAt === Infinity) {
      this.retryAt = Date.now() + this.retryMs;
      this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
    } else if (isRetry) this.retryMs = FIRST_RETRY_MS;
    return Math.min(nextDue, this.retryAt);
  }

  private async cleanDue(tally: Tally): Promise<number> {
    const { ledger, source, signal } = this.context;
    const dueAt = (file: LoadedFile): number => file.committedAt + this.clean.retentionMs;
    while (!signal.aborted) {
      const [next] = ledger.cleanups.pending(this.cursor, 1);
      if (!next || dueAt(next) > Date.now()) return next ? dueAt(next) : Infinity;
      const folder = source.localPath?.('');
      // Files on a disk that is not mounted are not gone.
      if (folder !== undefined && !existsSync(folder))
        throw new LandfallError(`The landing folder ${folder} does not exist.`);

      const page = ledger.cleanups.pending(this.cursor, PAGE_FILES);
      const firstEarly = page.findIndex((file) => dueAt(file) > Date.now());
      const due = firstEarly < 0 ? page : page.slice(0, firstEarly);
      if (!(await this.cleanPage(due, tally))) break;
      this.cursor = due.at(-1) ?? this.cursor;
    }
    return Infinity;
  }

  /**
   * The table learns that the paths are free before the files go. So no kill, and no other host, can take a new file under
   * one of them for a change. False if the page has to wait.
   */
  private async cleanPage(due: LoadedFile[], tally: Tally): Promise<boolean> {
    const { ledger, source } = this.context;
    const removals: Removal[] = [];
    await eachInParallel(due, PARALLEL_FILES, (file) => this.lookAt(file, removals, tally));
    if (removals.length === 0) return true;
    if (!(await this.mayWriteProgress(tally))) return false;

    const kept = new Set(removals.map(({ file }) => file));
    ledger.cleanups.setFreed([...kept], true);
    try {
      await this.writeProgress();
      this.noteStaleProgress();
      await eachInParallel(removals, PARALLEL_FILES, async (removal): Promise<void> => {
        const { file, path, listed } = removal;
        if (this.context.signal.aborted) return;
        try {
          this.record(file, await this.remove(removal), tally);
        } catch (error) {
          this.noteFailure(tally, error, source.urlOf(path));
          // The removal may have worked although it threw.
          if ((await source.stat(path).catch(() => undefined))?.version === listed) return;
        }
        kept.delete(file);
      });
    } finally {
      this.noteStaleProgress();
      ledger.cleanups.setFreed([...kept], false);
    }
    return true;
  }

  private async lookAt(file: LoadedFile, removals: Removal[], tally: Tally): Promise<void> {
    const { source, signal } = this.context;
    const { filter, aliases, isSameVersion } = this.intake;
    const path = pathOf(this.intake.origin(), file.key);
    // What source.path no longer covers is not this pipeline's to remove.
    if (signal.aborted || path === undefined || filter.skip(path, false)) return;
    try {
      const listed = (await source.stat(path))?.version;
      if (listed === undefined) this.record(file, 'gone', tally);
      else if (aliases?.links.leadsOut(path)) this.noteLink(source.urlOf(path));
      else if (isSameVersion(file.version, listed)) removals.push({ file, path, listed });
      else if (file.freed) this.record(file, 'gone', tally);
    } catch (error) {
      this.noteFailure(tally, error, source.urlOf(path));
    }
  }

  private async remove({ file: { batch }, path, listed }: Removal): Promise<CleanedHow> {
    const { source } = this.context;
    const root = this.clean.moveTo?.url;
    try {
      if (root === undefined) {
        await source.delete(path, listed);
        return 'deleted';
      }
      for (const to of [path, withBatch(path, batch)])
        if (await source.move(path, listed, { root, path: to })) return 'moved';
      throw new LandfallError(`other files are at ${path} and ${withBatch(path, batch)} in ${root}. Move one away.`);
    } catch (error) {
      if (error instanceof ObjectChangedError) return 'gone';
      // What is missing may be the destination's copy.
      if (error instanceof ObjectNotFoundError && !(await source.stat(path))) return 'gone';
      throw error;
    }
  }

  private record(file: LoadedFile, how: CleanedHow, tally: Tally): void {
    const { ledger } = this.context;
    this.noteStaleProgress();
    if (file.batch > (ledger.get('cleanedThrough') ?? 0)) ledger.set('cleanedThrough', file.batch);
    ledger.cleanups.record(file, how, Date.now());
    tally[how]++;
  }

  private noteStaleProgress(): void {
    if (!this.progressIsStale) this.context.ledger.set('cleanMarkIsStale', (this.progressIsStale = true));
  }

  /** A host that lags behind the table must not overwrite what another has cleaned since. */
  private async mayWriteProgress(tally: Tally): Promise<boolean> {
    tally.isPostponed ||= (await this.intake.cleaningProgress.adopt()) === 'ahead';
    return !tally.isPostponed;
  }

  private async writeProgress(): Promise<void> {
    await this.intake.cleaningProgress.write(this.clean.moveTo ? 'moved' : 'deleted');
    this.context.ledger.set('cleanMarkIsStale', (this.progressIsStale = false));
  }

  private noteLink(url: string): void {
    if (this.hasWarnedOfLinks) return;
    this.hasWarnedOfLinks = true;
    this.context.logger.warn(
      {},
      `cleanSource leaves ${url}, and any other file behind a link that leads out of the landing zone. To clean those, point source.path at their folder.`,
    );
  }

  private noteFailure(tally: Tally, error: unknown, url?: string): void {
    if (error instanceof CheckpointError) throw error;
    tally.failed++;
    tally.firstFailure ??= url ? `Cannot clean ${url}: ${messageOf(error)}` : messageOf(error);
  }

  private report({ deleted, moved, failed, firstFailure }: Tally): void {
    const { logger } = this.context;
    if (deleted > 0) logger.info({ deleted }, `cleanSource deleted ${plural(deleted, 'file')}`);
    if (moved > 0) logger.info({ moved }, `cleanSource moved ${plural(moved, 'file')} to ${this.clean.moveTo?.url}`);
    if (failed > 0)
      logger.warn({ failed }, `cleanSource had ${plural(failed, 'failure')}, and will try again. ${firstFailure}`);
  }
}

/** For a file whose own name is taken at the destination. The same on every try, so that a retry finishes the move. */
function withBatch(path: string, batch: number): string {
  return path.replace(/(\.[^/]*)?$/, (extensions) => `.batch-${batch}${extensions}`);
}
