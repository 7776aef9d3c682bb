/** A source that gives its changes in order. Its position is committed with the rows, as the version of one entry. */
import { mkdir, mkdtemp, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { CheckpointError } from '../../../checkpoint/errors.js';
import type { KnownFile } from '../../../checkpoint/known-files.js';
import { RejectedDataError } from '../../../convert/errors.js';
import { OtherFeedError, type Feed, type FeedRead } from '../../../discovery/feed.js';
import { keyOf, versionOf } from '../../file-keys.js';
import { commandText } from '../../shell-text.js';
import { idlePause, persist, sleepUntil } from '../../waiting.js';
import { goingOn, ingestedAtAfter } from '../earlier-loads.js';
import { applyBaseline } from '../first-start.js';
import { currentOrigin } from '../source-root.js';
import type { BatchLoader, Input, Readable, Recorded, Sample, Source, SourceContext } from '../source.js';

/** The history's entries: the one whose version is the position, and the baseline's, where loading began. */
const CHANGES = 'changes';
const START = 'start';
const LONGEST_PAUSE_MS = 5000;

/** The next changes, as JSON Lines in a local file. It has no file if there are none. */
interface Changes extends Readable {
  count: number;
  /** They are all that the feed had. */
  isCaughtUp: boolean;
}

export class FeedSource implements Source {
  private opened: Feed | undefined;

  constructor(
    private readonly context: SourceContext,
    private readonly scratch: string,
  ) {}

  async begin(): Promise<void> {
    const { ledger, logger, signal } = this.context;
    const feed = await this.feed();
    const skipped = await applyBaseline(this.context, async (origin) => [
      versionOf(origin, { path: START, version: await feed.end(signal), size: 0, modifiedAt: Date.now() }),
    ]);
    if (skipped) logger.info({}, 'Only changes from now on are loaded: includeExistingFiles is false');
    ledger.set('origin', currentOrigin(this.context));
  }

  async drain(loader: BatchLoader): Promise<void> {
    const { config, signal } = this.context;
    for (let isDone = false; !isDone && !signal.aborted;) {
      await loader.catchUp();
      isDone = await this.withChanges(config.source.maxBytesPerTrigger, async (changes) => {
        if (changes.count === 0) return changes.isCaughtUp;
        const hasLanded = (await loader.load(this.inputOf(changes))) !== undefined;
        loader.afterBatch();
        return hasLanded && changes.isCaughtUp;
      });
    }
  }

  async follow(loader: BatchLoader): Promise<void> {
    const { ledger, signal } = this.context;
    for (let idle = 0; !signal.aborted; await sleepUntil(Date.now() + idlePause(idle, LONGEST_PAUSE_MS), signal)) {
      const before = ledger.get('head')?.batch;
      await persist(this.context, 'Reading the feed', () => this.drain(loader));
      idle = ledger.get('head')?.batch === before ? idle + 1 : 0;
    }
  }

  sample<T>({ bytes }: { bytes: number }, use: (sample: Sample) => Promise<T>): Promise<T> {
    return this.withChanges(bytes, (changes) =>
      use({ ...changes, extent: { waitingFiles: 0, changes: changes.count } }),
    );
  }

  check(): Promise<void> {
    return this.withChanges(1, () => Promise.resolve());
  }

  findLoaded(): Promise<string | undefined> {
    return Promise.resolve(this.known(CHANGES) && CHANGES);
  }

  close(): void {}

  private inputOf({ location, files, origin, count }: Changes): Input {
    const known = this.known(CHANGES);
    return {
      ...{ location, files, origin, ingestedAt: ingestedAtAfter(known ? [known] : []) },
      recordsOf: ([outcome]): Promise<Recorded[]> => {
        // A feed cannot be put aside as a file is, since its later changes lie behind these.
        if (outcome?.status === 'quarantined')
          throw new RejectedDataError(`Cannot load the next changes of ${location.url}: ${outcome.reason}`);
        if (outcome?.status !== 'loaded') return Promise.resolve([]);
        const earlier = known && { firstAt: known.firstAt, ...goingOn(known, 0, outcome.problem) };
        const entry = { ...versionOf(origin, files[0]!), ...outcome, since: 0, documents: count, ...earlier };
        return Promise.resolve([{ url: this.context.source.urlOf(CHANGES), entry }]);
      },
      earlierRows: () => [],
      onRecorded: () => undefined,
    };
  }

  /** Lends the changes after the ledger's position. */
  private async withChanges<T>(maxBytes: number, use: (changes: Changes) => Promise<T>): Promise<T> {
    const loaded = this.known(CHANGES)?.version;
    await mkdir(this.scratch, { recursive: true });
    const folder = await mkdtemp(join(this.scratch, 'feed-'));
    try {
      const spool = join(folder, CHANGES);
      const from = loaded ?? this.known(START)?.version;
      const { position, isCaughtUp, size, count } = await this.fill(spool, from, maxBytes).catch((error: unknown) => {
        if (!(error instanceof OtherFeedError)) throw error;
        if (loaded !== undefined) throw this.madeAnew();
        // All that it holds came after the start.
        return this.fill(spool, undefined, maxBytes);
      });
      const part = { start: 0, end: size, linesBefore: 0, head: 0, id: `${from} ${position}` };
      const files = count > 0 ? [{ path: CHANGES, version: position, size, modifiedAt: Date.now(), part }] : [];
      const location = { url: this.context.config.source.root.url, spool };
      return await use({ location, files, origin: currentOrigin(this.context), count, isCaughtUp });
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }

  private async fill(
    spool: string,
    from: string | undefined,
    maxBytes: number,
  ): Promise<FeedRead & { size: number; count: number }> {
    const feed = await this.feed();
    const file = await open(spool, 'w');
    const filled = { size: 0, count: 0 };
    try {
      const read = await feed.read(from, this.context.signal, async (records): Promise<boolean> => {
        const bytes = Buffer.from(`${records.join('\n')}\n`);
        await file.writeFile(bytes);
        filled.count += records.length;
        return (filled.size += bytes.length) < maxBytes;
      });
      return { ...read, ...filled };
    } finally {
      await file.close();
    }
  }

  private known(path: string): KnownFile | undefined {
    return this.context.ledger.files.get(keyOf(currentOrigin(this.context), path));
  }

  private async feed(): Promise<Feed> {
    const { source, rules } = this.context.config;
    const declared = [...rules.hints.map(({ path }) => path[0]!), ...(rules.schema ?? []).map(({ name }) => name)];
    const { openCosmosFeed } = await import('../../../discovery/cosmos-feed.js');
    return (this.opened ??= await openCosmosFeed({ root: source.root, declared }));
  }

  private madeAnew(): CheckpointError {
    const { config } = this.context;
    return new CheckpointError(
      `${config.source.root.url} is not the container that was loaded so far: it was deleted and made anew, or restored. ` +
        `To empty the table and load the new one, run ${commandText(config, 'reset')}. ` +
        'To load it beside the old rows, give the pipeline a new name and set loadAgain: true.',
    );
  }
}
