import { existsSync } from 'node:fs';
import type { CleanedHow, LoadedFile } from '../../checkpoint/cleanups.js';
import { CheckpointError } from '../../checkpoint/errors.js';
import type { SourceConfig } from '../../config/pipeline-config.js';
import { LandfallError, messageOf } from '../../errors.js';
import { eachInParallel } from '../../storage/in-parallel.js';
import { ObjectChangedError, ObjectNotFoundError } from '../../storage/object-store.js';
import type { Context } from '../context.js';
import { plural } from '../report.js';
import { Alarm } from '../waiting.js';
import { readCleanMark, writeCleanMark } from './clean-mark.js';
import { pathOf } from './file-keys.js';
import type { Intake } from './intake.js';

const PAGE_FILES = 256;
const PARALLEL_FILES = 16;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 3_600_000;
const START = { batch: 0, key: '' };

type Tally = Record<CleanedHow | 'failed', number> & { firstFailure?: string };

/** cleanSource: deletes or moves files once their retention has passed. A failure is a warning, and is tried again. */
export class Cleaner {
  private readonly alarm: Alarm;
  /** The last file that was tried, in commit order. */
  private cursor = START;
  /** When the cursor goes back for the files that failed. */
  private retryAt = Infinity;
  private retryMs = FIRST_RETRY_MS;
  private markThrough = 0;
  private markIsStale = false;

  constructor(
    private readonly context: Context,
    private readonly intake: Intake,
    private readonly clean: NonNullable<SourceConfig['clean']>,
  ) {
    this.alarm = new Alarm(context.signal);
  }

  /** Reads from the table what another host, or a lost checkpoint, has cleaned. Call it before any file is looked at. */
  async begin(): Promise<void> {
    const { ledger } = this.context;
    const mark = ledger.get('head') && (await readCleanMark(this.context));
    const adoptedThrough = mark && ledger.cleanups.adopt(mark) ? mark.through : 0;
    this.markThrough = Math.max(ledger.get('cleanedThrough') ?? 0, adoptedThrough);
    // A kill may have come between the last pass and its mark.
    this.markIsStale = this.markThrough > 0 && (ledger.get('cleanMarkIsStale') === true || !mark);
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
      await this.saveMark();
    } catch (error) {
      this.noteFailure(tally, error);
    }
    this.report(tally);
    if (tally.failed > 0 && this.retryAt === Infinity) {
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
      await eachInParallel(due, PARALLEL_FILES, (file) => this.cleanOne(file, tally));
      this.cursor = due.at(-1) ?? this.cursor;
    }
    return Infinity;
  }

  private async cleanOne(file: LoadedFile, tally: Tally): Promise<void> {
    const { ledger, source, signal } = this.context;
    const path = pathOf(this.intake.origin(), file.key);
    // What source.path no longer covers is not this pipeline's to remove.
    if (signal.aborted || path === undefined || this.intake.filter.skip(path, false)) return;
    try {
      const how = await this.remove(path, file);
      if (!how) return;
      if (!this.markIsStale) ledger.set('cleanMarkIsStale', (this.markIsStale = true));
      if (file.batch > this.markThrough) ledger.set('cleanedThrough', (this.markThrough = file.batch));
      ledger.cleanups.record(file, how, Date.now());
      tally[how]++;
    } catch (error) {
      this.noteFailure(tally, error, source.urlOf(path));
    }
  }

  /** Undefined if another version is there. */
  private async remove(path: string, { version, batch }: LoadedFile): Promise<CleanedHow | undefined> {
    const { source } = this.context;
    const root = this.clean.moveTo?.url;
    try {
      if (root === undefined) {
        if (!(await source.stat(path))) return 'gone';
        await source.delete(path, version);
        return 'deleted';
      }
      for (const to of [path, withBatch(path, batch)])
        if (await source.move(path, version, { root, path: to })) return 'moved';
      throw new LandfallError(`other files are at ${path} and ${withBatch(path, batch)} in ${root}. Move one away.`);
    } catch (error) {
      if (error instanceof ObjectChangedError) return undefined;
      // What is missing may be the destination's copy.
      if (error instanceof ObjectNotFoundError && !(await source.stat(path))) return 'gone';
      throw error;
    }
  }

  private async saveMark(): Promise<void> {
    const { ledger } = this.context;
    if (!this.markIsStale) return;
    await writeCleanMark(this.context, {
      head: ledger.get('head')!,
      through: this.markThrough,
      except: ledger.cleanups.uncleanedThrough(this.markThrough),
      at: Date.now(),
      how: this.clean.moveTo ? 'moved' : 'deleted',
    });
    ledger.set('cleanMarkIsStale', (this.markIsStale = false));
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
