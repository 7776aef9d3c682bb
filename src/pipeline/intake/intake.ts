import { existsSync } from 'node:fs';
import type { WaitingFile } from '../../checkpoint/backlog.js';
import type { FileVersion, Origin } from '../../checkpoint/records.js';
import { createFileFilter, type FileFilter } from '../../discovery/file-filter.js';
import { listFiles } from '../../discovery/listing.js';
import { eachInParallel } from '../../storage/in-parallel.js';
import { ObjectDeniedError, type ObjectInfo } from '../../storage/object-store.js';
import type { Context } from '../context.js';
import { followOrigin, keyOf } from './file-keys.js';

/** Keeps a file that changes all the time from spinning the loop when settleTime is 0. */
const PUT_BACK_DELAY_MS = 100;
export const PARALLEL_STATS = 32;

/** Decides which of the files in the landing zone are to be loaded, and when. */
export class Intake {
  readonly filter: FileFilter;
  /** What the last listing warned of, so that a lasting problem is told once. */
  private problems = new Set<string>();

  constructor(private readonly context: Context) {
    this.filter = createFileFilter(context.config.source);
  }

  origin(): Origin {
    return followOrigin(this.context.ledger.get('origin'), this.context.config.source);
  }

  /** Applies includeExistingFiles at the very first start, or the baseline that an earlier checkpoint left in the sink. */
  async begin(): Promise<void> {
    const { config, ledger, manifests, logger, signal } = this.context;
    if (ledger.get('firstStartAt') === undefined) {
      let baseline = await manifests.readBaseline();
      if (!baseline && !config.source.includeExistingFiles && !ledger.get('head')) {
        const origin = this.origin();
        const files: FileVersion[] = [];
        for await (const page of this.pages()) for (const file of page) files.push(versionOf(origin, file));
        signal.throwIfAborted();
        baseline = await manifests.writeBaseline({ origin, files });
        logger.info(
          { files: baseline.files.length },
          `Skipped ${baseline.files.length} existing files: includeExistingFiles is false`,
        );
      }
      ledger.recordFirstStart(baseline?.origin ?? this.origin(), baseline?.files ?? [], Date.now());
    }
    ledger.set('origin', this.origin());
  }

  /** Returns how many files it added to the backlog. */
  async list(onPage?: () => void): Promise<number> {
    let added = 0;
    for await (const page of this.pages()) {
      added += await this.admit(page);
      onPage?.();
    }
    return added;
  }

  /** Looks at paths that an event named. */
  async notice(paths: readonly string[]): Promise<void> {
    await this.admit(await this.statAll(paths));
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
      const wanted = new Set(await this.wanted(ready));
      if (wanted.size === ready.length) return ready.sort((a, b) => (a.path < b.path ? -1 : 1));
      backlog.remove(ready.filter((file) => !wanted.has(file)));
    }
  }

  private async admit(files: readonly ObjectInfo[], notBefore = 0): Promise<number> {
    const { settleTimeMs } = this.context.config.source;
    const wanted = await this.wanted(files);
    const now = Date.now();
    // Capped at the present, so that a time in the future cannot hold a file back.
    return this.context.ledger.backlog.add(wanted, ({ touchedAt, modifiedAt }) =>
      Math.max(
        notBefore,
        touchedAt === undefined ? Math.min(modifiedAt, now) : Math.min(touchedAt, now) + settleTimeMs,
      ),
    );
  }

  private async wanted<File extends WaitingFile>(files: readonly File[]): Promise<File[]> {
    if (files.length === 0) return [];
    const { config, ledger } = this.context;
    const origin = this.origin();
    const { fresh, changed, returned } = ledger.files.compare(files, (file) => keyOf(origin, file.path));
    await this.warnOnce(
      returned,
      'was cleaned, and is back in the version that is already loaded. It is left where it is.',
    );
    if (config.source.onChange !== 'ignore') return fresh.concat(changed.map(({ file }) => file));
    await this.warnOnce(
      changed.filter(({ reported }) => !reported).map(({ file }) => file),
      'has changed, and its new content is not loaded. Load it with `landfall reload`, or set onChange to append or replace.',
    );
    return fresh;
  }

  /** Tells, once per version, of files that are there and will not be loaded. */
  private async warnOnce(files: readonly WaitingFile[], problem: string): Promise<void> {
    const { ledger, source, logger } = this.context;
    await eachInParallel(files, PARALLEL_STATS, async ({ path, version }): Promise<void> => {
      // A slow listing can show a version that was replaced or cleaned meanwhile.
      if ((await this.stat(path))?.version !== version) return;
      if (!ledger.files.markChanged(keyOf(this.origin(), path), version)) return;
      const file = source.urlOf(path);
      logger.warn({ file }, `${file} ${problem}`);
    });
  }

  private async *pages(): AsyncGenerator<ObjectInfo[]> {
    const { source, logger, signal } = this.context;
    const problems = new Set<string>();
    const warn = (problem: string): void => {
      if (!this.problems.has(problem) && !problems.has(problem)) logger.warn({}, problem);
      problems.add(problem);
    };
    for await (const page of listFiles(source, this.filter, warn)) {
      if (signal.aborted) return;
      yield page;
    }
    const folder = source.localPath?.('');
    if (folder !== undefined && !existsSync(folder))
      warn(`The landing folder ${folder} does not exist. Create it, or check source.path.`);
    this.problems = problems;
  }

  private async statAll(paths: readonly string[]): Promise<ObjectInfo[]> {
    const files: (ObjectInfo | undefined)[] = [];
    await eachInParallel(paths, PARALLEL_STATS, async (path, at) => void (files[at] = await this.stat(path)));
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

export function versionOf(origin: Origin, { path, version, size, modifiedAt }: WaitingFile): FileVersion {
  return { key: keyOf(origin, path), version, size, modifiedAt };
}
