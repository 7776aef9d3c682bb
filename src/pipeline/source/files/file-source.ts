/** A landing zone whose files each load whole. */
import type { WaitingFile } from '../../../checkpoint/backlog.js';
import { listFiles } from '../../../discovery/listing.js';
import { openQueue } from '../../../discovery/open-queue.js';
import { keyOf, pathOf } from '../../file-keys.js';
import { InseparableRowsError } from '../../target/replace/earlier-rows.js';
import { Cleaner } from '../cleaning/cleaner.js';
import type { BatchLoader, Sample, Source, SourceContext } from '../source.js';
import { drain } from './drain.js';
import { FileBatch } from './file-batch.js';
import { Intake } from './intake.js';
import { Notifications } from './notifications.js';
import { mayHaveRows } from './verdicts.js';
import type { Zone } from './zone.js';

export interface Prepared {
  batch: FileBatch;
  /** They changed while they were looked at, or must be still before they load. */
  later: WaitingFile[];
}

export interface FileSourceOptions {
  /** How many queue messages may wait for their files' commit. */
  maxHeldMessages?: number | undefined;
  /** May take some of the ready files as a batch of its own. The others then wait for the next. */
  takeFirst?: (context: SourceContext, intake: Intake, ready: WaitingFile[]) => Promise<Prepared | undefined>;
}

export class FileSource implements Source {
  readonly intake: Intake;
  readonly cleaner: Cleaner | undefined;
  private notifications: Notifications | undefined;
  private replacesNext = false;

  constructor(
    protected readonly context: SourceContext,
    private readonly options: FileSourceOptions,
  ) {
    const { clean } = context.config.source;
    this.intake = new Intake(context);
    this.cleaner = clean && new Cleaner(context, this.intake, clean);
  }

  async begin(): Promise<void> {
    await this.intake.begin();
    await this.cleaner?.begin();
  }

  async drain(loader: BatchLoader, patienceMs?: number): Promise<void> {
    return drain(await this.zoneFor(loader), patienceMs);
  }

  async follow(loader: BatchLoader): Promise<void> {
    const { Watching } = await import('./watching.js');
    return new Watching(await this.zoneFor(loader)).run();
  }

  /** With none waiting, it takes files that a run would pass over. */
  async sample<T>(limits: { files: number; bytes: number }, use: (sample: Sample) => Promise<T>): Promise<T> {
    const { ledger, source } = this.context;
    await this.intake.list();
    const waitingFiles = ledger.backlog.size().files;
    for await (const page of waitingFiles > 0
      ? []
      : listFiles(source, this.intake.filter, { onProblem: () => undefined })) {
      ledger.backlog.add(page, ({ modifiedAt }) => modifiedAt);
      if (ledger.backlog.size().files >= limits.files) break;
    }
    const listed = ledger.backlog.oldestReady(Number.MAX_SAFE_INTEGER, limits.files, limits.bytes);
    const { batch } = await this.prepare(
      listed.sort((a, b) => (a.path < b.path ? -1 : 1)),
      waitingFiles === 0,
    );
    return use({ location: batch.location, files: batch.files, origin: batch.origin, extent: { waitingFiles } });
  }

  async check(): Promise<void> {
    const listing = this.context.source.list({ prefix: this.intake.filter.prefix, onProblem: () => undefined });
    const pages = listing[Symbol.asyncIterator]();
    await pages.next();
    await pages.return?.();
  }

  async findLoaded(): Promise<string | undefined> {
    const { ledger } = this.context;
    const { intake } = this;
    await intake.cleaningProgress.adopt();
    const origin = intake.origin();
    for await (const page of intake.survey.pages()) {
      for (const file of page) {
        const known = ledger.files.get(keyOf(origin, file.path)) ?? (await intake.aliases?.find(origin, file));
        if (known?.loadedVersion) return file.path;
      }
    }
    // A new history would not know that these paths were cleaned, and a later replace would take their rows.
    for (const known of ledger.get('cleanedThrough') ? ledger.files.all() : []) {
      const path = pathOf(origin, known.key);
      if (known.cleanedAt !== null && path !== undefined && intake.filter.accepts({ ...known, path })) return path;
    }
    return undefined;
  }

  close(): void {
    this.notifications?.close();
  }

  /** Makes a batch of the files. `fromStart` reads each whole, whatever is loaded of it. */
  async prepare(files: WaitingFile[], fromStart: boolean): Promise<Prepared> {
    const first = fromStart ? undefined : await this.options.takeFirst?.(this.context, this.intake, files);
    return first ?? { batch: new FileBatch(this.context, this.intake, files), later: [] };
  }

  private async zoneFor(loader: BatchLoader): Promise<Zone> {
    const { context, intake } = this;
    const { queue, root } = context.config.source;
    if (queue)
      this.notifications ??= new Notifications(
        context,
        intake,
        await openQueue(queue, root),
        this.options.maxHeldMessages,
      );
    const loadBatch = async (): Promise<WaitingFile[] | undefined> => {
      const putBack = await this.loadOldest(loader);
      this.cleaner?.wake();
      if (putBack) loader.afterBatch();
      return putBack;
    };
    return { context, intake, notifications: this.notifications, loadBatch };
  }

  private async loadOldest(loader: BatchLoader): Promise<WaitingFile[] | undefined> {
    if ((this.context.ledger.backlog.readyTimes()?.first ?? Infinity) > Date.now()) return undefined;
    await loader.catchUp();
    const ready = await this.intake.nextBatch();
    if (ready.length === 0) return undefined;
    const { batch, later } = await this.prepare(this.newOrReplacing(ready), false);
    const putBack = batch.files.length > 0 ? later.concat(await this.load(batch, loader)) : later;
    await this.intake.putBack(putBack);
    return putBack;
  }

  /** A stream that skips the commits which change rows must still see every new file, so the two kinds take turns. */
  private newOrReplacing(ready: WaitingFile[]): WaitingFile[] {
    const { config, ledger } = this.context;
    if (config.source.onChange !== 'replace') return ready;
    const origin = this.intake.origin();
    const replaces = ({ path, version }: WaitingFile): boolean =>
      mayHaveRows(ledger.files.get(keyOf(origin, path)), version, this.intake.isSameVersion);
    const ofKind = ready.filter((file) => replaces(file) === this.replacesNext);
    if (ofKind.length === 0) return ready;
    this.replacesNext = !this.replacesNext;
    return ofKind;
  }

  /** Gives the files that changed while they were read. */
  private async load(batch: FileBatch, loader: BatchLoader): Promise<WaitingFile[]> {
    const unread = await batch.unread();
    try {
      await loader.load(unread.length > 0 ? batch.recording(unread) : batch);
      return batch.changed;
    } catch (error) {
      if (!(error instanceof InseparableRowsError)) throw error;
      const files = batch.files.filter(({ path }) => error.paths.includes(path));
      await loader.load(batch.recording(files.map((file) => batch.quarantined(file, error.reason))));
      return [];
    }
  }
}
