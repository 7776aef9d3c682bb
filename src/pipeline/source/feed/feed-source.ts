/**
 * Makes the next changes of a feed look like the new part of one file, whose version is the feed's position. So the
 * position is committed with the rows and rebuilt from the table, as any file's version is.
 */
import { mkdir, mkdtemp, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { CheckpointError } from '../../../checkpoint/errors.js';
import { isFeedUrl } from '../../../cloud-location.js';
import { OtherFeedError, type Feed, type FeedRead } from '../../../discovery/feed.js';
import type { StoreLocation } from '../../../storage/object-store.js';
import type { Context } from '../../context.js';
import { keyOf, versionOf } from '../../file-keys.js';
import { commandText } from '../../shell-text.js';
import type { CutFile } from '../logs/tails.js';
import { currentOrigin } from '../source-root.js';

export const CHANGES = 'changes';
/** The skipped file whose version is where `includeExistingFiles: false` began. */
const START = 'start';

export interface Changes {
  source: StoreLocation;
  file: CutFile;
}

export class FeedIntake {
  private constructor(
    private readonly context: Context,
    private readonly feed: Feed,
  ) {}

  /** Undefined for a landing zone. */
  static async open(context: Context): Promise<FeedIntake | undefined> {
    const { source, rules } = context.config;
    if (!isFeedUrl(source.root.url)) return undefined;
    const declared = [...rules.hints.map(({ path }) => path[0]!), ...(rules.schema ?? []).map(({ name }) => name)];
    const { openCosmosFeed } = await import('../../../discovery/cosmos-feed.js');
    return new FeedIntake(context, await openCosmosFeed({ root: source.root, declared }));
  }

  /** Writes the baseline that the first start will go by. */
  async begin(): Promise<void> {
    const { config, ledger, manifests, logger, signal } = this.context;
    const hasBegun = ledger.get('firstStartAt') !== undefined || ledger.get('head');
    if (config.source.includeExistingFiles || hasBegun || (await manifests.readBaseline())) return;
    const origin = currentOrigin(this.context);
    const start = { path: START, version: await this.feed.end(signal), size: 0, modifiedAt: Date.now() };
    await manifests.writeBaseline({ origin, files: [versionOf(origin, start)] });
    logger.info({}, 'Only changes from now on are loaded: includeExistingFiles is false');
  }

  /**
   * Calls `use` if there are changes after the ledger's position. They lie below `scratch` until it ends.
   * Gives true if they were all that the feed had.
   */
  async withChanges(scratch: string, maxBytes: number, use: (changes: Changes) => Promise<void>): Promise<boolean> {
    const { config, ledger } = this.context;
    const known = (path: string): ReturnType<typeof ledger.files.get> =>
      ledger.files.get(keyOf(currentOrigin(this.context), path));
    const loaded = known(CHANGES)?.version;
    await mkdir(scratch, { recursive: true });
    const folder = await mkdtemp(join(scratch, 'feed-'));
    try {
      const spool = join(folder, CHANGES);
      const from = loaded ?? known(START)?.version;
      const { position, isCaughtUp, size, documents } = await this.fill(spool, from, maxBytes).catch(
        (error: unknown) => {
          if (!(error instanceof OtherFeedError)) throw error;
          if (loaded !== undefined) throw this.madeAnew();
          // All that it holds came after the start.
          return this.fill(spool, undefined, maxBytes);
        },
      );
      const part = { start: 0, end: size, linesBefore: 0, head: 0, id: `${from} ${position}` };
      const file = { path: CHANGES, version: position, size, modifiedAt: Date.now(), part, documents };
      if (documents > 0) await use({ source: { url: config.source.root.url, spool }, file });
      return isCaughtUp;
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }

  private async fill(
    spool: string,
    from: string | undefined,
    maxBytes: number,
  ): Promise<FeedRead & { size: number; documents: number }> {
    const file = await open(spool, 'w');
    const filled = { size: 0, documents: 0 };
    try {
      const read = await this.feed.read(from, this.context.signal, async (records): Promise<boolean> => {
        const bytes = Buffer.from(`${records.join('\n')}\n`);
        await file.writeFile(bytes);
        filled.documents += records.length;
        return (filled.size += bytes.length) < maxBytes;
      });
      return { ...read, ...filled };
    } finally {
      await file.close();
    }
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
