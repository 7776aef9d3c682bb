import type { WaitingFile } from '../../../checkpoint/backlog.js';
import type { KnownFile } from '../../../checkpoint/known-files.js';
import { DENIED, type FileVersion, type Origin } from '../../../checkpoint/records.js';
import { createFileFilter, type FileFilter } from '../../../discovery/file-filter.js';
import { eachInParallel } from '../../../storage/in-parallel.js';
import { isWithin } from '../../../storage/local-places.js';
import { ObjectDeniedError, type ObjectInfo } from '../../../storage/object-store.js';
import { keyOf, pathOf, versionOf } from '../../file-keys.js';
import { commandText } from '../../shell-text.js';
import { ProgressFile } from '../cleaning/progress.js';
import { applyBaseline } from '../first-start.js';
import { currentOrigin } from '../source-root.js';
import type { SourceContext } from '../source.js';
import { Aliases } from './aliases.js';
import { Retries } from './retries.js';
import { SilentFiles } from './silent-files.js';
import { Survey } from './survey.js';
import { sameVersionIn, verdictOf, type SameVersion, type Verdict } from './verdicts.js';

/** Keeps a file that changes all the time from spinning the loop when settleTime is 0. */
const PUT_BACK_DELAY_MS = 100;
export const PARALLEL_STATS = 32;

interface Judged<File> {
  file: File;
  key: string;
  known: KnownFile | undefined;
  verdict: Verdict;
}

/** Decides which of the files in the landing zone are to be loaded, and when. */
export class Intake {
  readonly filter: FileFilter;
  readonly retries: Retries;
  readonly cleaningProgress: ProgressFile;
  readonly survey: Survey;
  readonly isSameVersion: SameVersion;
  /** Only for a local source. */
  readonly aliases: Aliases | undefined;
  /** Only with notifications, which make listings rare. */
  private readonly silent: SilentFiles | undefined;
  /** While a listing runs: the keys of the known or loading files that were seen and are not up to date. */
  private pending: Set<string> | undefined;
  /** By key: the versions whose last line `queueDue` has seen to. */
  private dueLines = new Map<string, string>();

  constructor(private readonly context: SourceContext) {
    const folder = context.source.localPath?.('');
    this.filter = createFileFilter(context.config.source);
    this.retries = new Retries(context.config);
    this.cleaningProgress = new ProgressFile(context);
    this.aliases = folder === undefined ? undefined : new Aliases(context, folder, this.filter);
    this.survey = new Survey(context, this.filter, this.aliases?.links);
    this.isSameVersion = sameVersionIn(context.source);
    this.silent = context.config.source.queue ? new SilentFiles() : undefined;
  }

  origin(): Origin {
    return currentOrigin(this.context);
  }

  async begin(): Promise<void> {
    const { ledger, logger } = this.context;
    const skipped = await applyBaseline(this.context, async (origin) => {
      const files: FileVersion[] = [];
      for await (const page of this.survey.pages()) for (const file of page) files.push(versionOf(origin, file));
      return files;
    });
    if (skipped)
      logger.info({ files: skipped.length }, `Skipped ${skipped.length} existing files: includeExistingFiles is false`);
    await this.cleaningProgress.adopt();
    ledger.set('origin', this.origin());
  }

  /** Returns how many files it added to the backlog. */
  async list(onPage?: () => void): Promise<number> {
    const { ledger, signal } = this.context;
    const { silent } = this;
    const pending = (this.pending = new Set());
    let added = 0;
    ledger.set('restless', []);
    try {
      for await (const page of this.survey.pages(silent && ((file): void => silent.note(file.path, file)))) {
        added += await this.admit(page);
        onPage?.();
      }
    } finally {
      this.pending = undefined;
    }
    if (signal.aborted) return added;
    const origin = this.origin();
    ledger.troubles.endUnless((key) => {
      const path = pathOf(origin, key);
      const isHidden = (spot: string): boolean => spot === '' || isWithin(spot, path!);
      return pending.has(key) || (path !== undefined && this.survey.blindSpots.some(isHidden));
    });
    return added;
  }

  /** Looks at paths that an event named. Returns how many it added to the backlog. */
  async notice(paths: readonly string[]): Promise<number> {
    const files = await this.statAll(paths);
    for (const { path } of files) this.aliases?.links.addAlong(path);
    return this.admit(files);
  }

  /** Queues what time alone has made due, since no event tells of it: denied and silent files after their pause, and last lines. */
  queueDue(): Promise<number> {
    const { files } = this.context.ledger;
    const due = files.unfinished().filter((file) => this.hasWaitedForLine(file));
    const fresh = due.filter(({ key, version }) => this.dueLines.get(key) !== version);
    this.dueLines = new Map(due.map(({ key, version }) => [key, version]));
    return this.notice([
      ...this.retries.duePaths((key) => files.get(key)?.retry === DENIED),
      ...(this.silent?.takeDue() ?? []),
      ...fresh.flatMap(({ key }) => pathOf(this.origin(), key) ?? []),
    ]);
  }

  private hasWaitedForLine({ modifiedAt }: { modifiedAt: number }): boolean {
    return Date.now() >= modifiedAt + this.context.config.source.lastLineWaitMs;
  }

  /** Queues whatever is now at the paths of files that changed while they were read. */
  async putBack(files: readonly WaitingFile[]): Promise<void> {
    const current = await this.statAll(files.map((file) => file.path));
    this.context.ledger.backlog.remove(files);
    await this.admit(current, Date.now() + PUT_BACK_DELAY_MS);
  }

  /** The next batch's files, in path order. They are checked again, since a commit may have overtaken their listing. */
  async nextBatch(): Promise<WaitingFile[]> {
    const { backlog } = this.context.ledger;
    const { maxFilesPerTrigger, maxBytesPerTrigger } = this.context.config.source;
    for (;;) {
      const ready = backlog.oldestReady(Date.now(), maxFilesPerTrigger, maxBytesPerTrigger);
      const wanted = new Set(await this.wanted(ready, 'batch'));
      if (wanted.size === ready.length) return ready.sort((a, b) => (a.path < b.path ? -1 : 1));
      backlog.remove(ready.filter((file) => !wanted.has(file)));
    }
  }

  private async admit(files: readonly ObjectInfo[], notBefore = 0): Promise<number> {
    const { settleTimeMs, onChange } = this.context.config.source;
    const wanted = await this.wanted(files, 'backlog');
    const now = Date.now();
    // Capped at the present, so that a time in the future cannot hold a file back.
    return this.context.ledger.backlog.add(
      wanted,
      ({ modifiedAt, touchedAt = modifiedAt }) => Math.max(notBefore, Math.min(touchedAt, now) + settleTimeMs),
      onChange === 'tail',
    );
  }

  private async wanted<File extends WaitingFile>(files: readonly File[], goal: 'backlog' | 'batch'): Promise<File[]> {
    const { config } = this.context;
    let judged = this.judge(files);
    const isNews = ({ file, known }: Judged<File>): boolean => known!.changedVersion !== file.version;
    // Another host may have cleaned the path, which makes the file a new one. A batch asks after it has caught up.
    const cleaning =
      judged.some((each) => each.verdict === 'changed' && isNews(each)) && (await this.cleaningProgress.adopt());
    if (cleaning === 'adopted') judged = this.judge(files);
    const takesChanged = config.source.onChange !== 'ignore' || (cleaning === 'ahead' && goal === 'backlog');

    const wanted: File[] = [];
    const passedOver: Judged<File>[] = [];
    for (const each of judged) {
      if (each.known || goal === 'batch') this.pending?.add(each.key);
      // Under tail, a version that is noted as changed was looked at, and does not go on from what is loaded.
      const takes = each.verdict === 'changed' && takesChanged && (config.source.onChange !== 'tail' || isNews(each));
      if (each.verdict === 'new' || takes) wanted.push(each.file);
      else if (each.verdict === 'unfinished') wanted.push(...(this.hasWaitedForLine(each.file) ? [each.file] : []));
      else if (each.verdict !== 'quarantined' && isNews(each)) passedOver.push(each);
    }
    await eachInParallel(passedOver, PARALLEL_STATS, (each) => this.warnOnce(each));
    return wanted;
  }

  /** Leaves out the files that are up to date, and those that load under another path. */
  private judge<File extends WaitingFile>(files: readonly File[]): Judged<File>[] {
    if (files.length === 0) return [];
    const origin = this.origin();
    return this.context.ledger.files
      .differing(files, (file) => keyOf(origin, file.path))
      .map(({ file, key, known }) => ({
        file,
        key,
        known,
        verdict: verdictOf(known, file.version, this.isSameVersion, this.retries.isDue),
      }))
      .filter(
        ({ verdict, file: { path } }) => verdict !== 'current' && (this.aliases?.mainPath(path) ?? path) === path,
      );
  }

  /** Tells, once per version, of a file that is there and will not be loaded. */
  private async warnOnce({ file: { path, version }, key, verdict }: Judged<WaitingFile>): Promise<void> {
    const { config, ledger, source, logger } = this.context;
    // A slow listing can show a version that was replaced or cleaned meanwhile.
    if ((await this.stat(path))?.version !== version || !ledger.files.noteChanged(key, version)) return;
    const file = source.urlOf(path);
    const problem =
      verdict === 'returned'
        ? 'was cleaned, and is back in the version that is already loaded. It is left where it is.'
        : `has changed, and its new content is not loaded. Load it with ${commandText(config, 'reload', file)}, or set onChange to append, replace or tail.`;
    logger.warn({ file }, `${file} ${problem}`);
  }

  private async statAll(paths: readonly string[]): Promise<ObjectInfo[]> {
    const files: (ObjectInfo | undefined)[] = [];
    await eachInParallel(paths, PARALLEL_STATS, async (path, at): Promise<void> => {
      files[at] = await this.stat(path);
      this.silent?.note(path, files[at]);
    });
    return files.filter((file): file is ObjectInfo => file !== undefined && this.filter.accepts(file));
  }

  private async stat(path: string): Promise<ObjectInfo | undefined> {
    try {
      return await this.context.source.stat(path);
    } catch (error) {
      if (!(error instanceof ObjectDeniedError)) throw error;
      // A local listing warns of what may not be read. A cloud's shows it, and an event must come to the same end.
      return this.context.source.localPath ? undefined : this.findByListing(path);
    }
  }

  private async findByListing(path: string): Promise<ObjectInfo | undefined> {
    for await (const page of this.context.source.list({ prefix: path })) {
      const file = page.find((each) => each.path === path);
      if (file) return file;
    }
    return undefined;
  }
}
