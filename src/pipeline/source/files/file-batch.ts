/** Some waiting files as one batch, and what its manifest says of each. */
import type { WaitingFile } from '../../../checkpoint/backlog.js';
import { tailOf, type KnownFile } from '../../../checkpoint/known-files.js';
import { UNKNOWN_OPTIONS } from '../../../checkpoint/old-formats.js';
import { ALIAS, DENIED, type Arrival, type Growth, type Origin } from '../../../checkpoint/records.js';
import type { FileOutcome, SourceFile } from '../../../convert/job.js';
import { listFiles } from '../../../discovery/listing.js';
import type { StoreLocation } from '../../../storage/object-store.js';
import { spreadOver } from '../../culprits.js';
import { keyOf, versionOf } from '../../file-keys.js';
import { someOf } from '../../report.js';
import type { EarlierRows } from '../../target/replace/earlier-rows.js';
import { ingestedAtAfter } from '../earlier-loads.js';
import type { Input, Recorded, SourceContext } from '../source.js';
import type { Intake } from './intake.js';
import { assertSomeReadable } from './refusals.js';
import { arrivalOf, isSameFile, mayHaveRows } from './verdicts.js';

export class FileBatch<File extends SourceFile = SourceFile> implements Input {
  readonly location: StoreLocation;
  readonly origin: Origin;
  readonly ingestedAt: number;
  /** The files that changed while they were read. They are left out, and come again. */
  changed: WaitingFile[] = [];
  private readonly byKey: Map<string, File>;
  private readonly known: Map<string, KnownFile>;

  constructor(
    protected readonly context: SourceContext,
    private readonly intake: Intake,
    readonly files: File[],
  ) {
    this.location = context.config.source.root;
    this.origin = intake.origin();
    this.byKey = new Map(files.map((file) => [keyOf(this.origin, file.path), file]));
    this.known = context.ledger.files.among([...this.byKey.keys()]);
    this.ingestedAt = ingestedAtAfter(this.known.values());
  }

  async bystanders(): Promise<SourceFile[]> {
    const own = new Set(this.files.map(({ path }) => path));
    for await (const page of listFiles(this.context.source, this.intake.filter)) {
      const others = page.filter(({ path }) => !own.has(path));
      // The first that converts ends the trials.
      if (others.length > 0) return spreadOver(others).sort((a, b) => a.size - b.size);
    }
    return [];
  }

  recordsOf(outcomes: FileOutcome[]): Promise<Recorded[]> {
    this.changed = this.files.filter((_, at) => outcomes[at]!.status === 'changed');
    return this.checked(
      outcomes.flatMap((outcome, at): Recorded | [] => {
        const file = this.files[at]!;
        if (outcome.status === 'changed') return [];
        if (outcome.status === 'quarantined') return this.quarantined(file, outcome.reason, outcome.isDenied);
        const growth = this.growthOf(file, outcome.problem);
        const entry = Object.assign(versionOf(this.origin, file), outcome, this.arrivalFor(file), growth);
        return { url: this.context.source.urlOf(file.path), entry };
      }),
    );
  }

  earlierRows(recorded: Recorded[]): EarlierRows[] {
    if (this.context.config.source.onChange !== 'replace') return [];
    return this.rowsOf(
      this.loadedAmong(recorded).filter((file) =>
        mayHaveRows(this.knownAs(file), file.version, this.intake.isSameVersion),
      ),
    );
  }

  onRecorded(recorded: Recorded[], batch: number | undefined): void {
    const { ledger, logger } = this.context;
    for (const { entry, isRepeat } of recorded) {
      if (entry.status !== 'quarantined') continue;
      if (isRepeat) ledger.troubles.triedAgain(entry.key, entry.reason, entry.retry!);
      if (entry.retry === DENIED) this.intake.retries.noteDenied(entry.key, this.fileOf(entry.key).path);
    }
    const aliases = recorded.flatMap(({ entry }) => (entry.status === ALIAS ? this.fileOf(entry.key).path : []));
    if (aliases.length > 0)
      logger.info(
        { batch },
        `These files were loaded before under another path, with the same size and time, so they are not loaded again: ${someOf(aliases)}`,
      );
    ledger.backlog.remove(recorded.map(({ entry }) => this.fileOf(entry.key)));
  }

  /** A batch that reads nothing and records just this. The other files wait for the next. */
  recording(recorded: Recorded[]): Input {
    return { ...this.asInput(), files: [], recordsOf: () => this.checked(recorded) };
  }

  /** The same batch in place of its files' rows. It records all of them or, if one changes meanwhile, none. */
  reloading(): Input {
    return {
      ...this.asInput(),
      recordsOf: async (outcomes): Promise<Recorded[]> => {
        const recorded = await this.recordsOf(outcomes);
        return recorded.length === this.files.length ? recorded : [];
      },
      earlierRows: (recorded) => this.rowsOf(this.loadedAmong(recorded)),
    };
  }

  /** The files whose outcome is known without reading them: those that the pipeline has under another path. */
  async unread(): Promise<Recorded[]> {
    const { aliases } = this.intake;
    const found: Recorded[] = [];
    for (const file of aliases?.mayExist(this.origin) ? this.files : []) {
      const other = this.continued(file) ? undefined : await aliases!.find(this.origin, file);
      if (!other) continue;
      const { alsoUnder = [], since } = arrivalOf(other);
      const own = this.arrivalFor(file);
      const arrival = { ...own, since: own.since ? other.loadedAt! : since, alsoUnder: [other.key, ...alsoUnder] };
      const state = other.loadedVersion === null ? 'skipped' : 'loaded';
      const version = versionOf(this.origin, file);
      found.push({
        url: this.context.source.urlOf(file.path),
        entry: { ...version, status: ALIAS, state, rows: other.rows, tail: tailOf(other), ...arrival },
      });
    }
    return found;
  }

  /** For a reload, which reads such files too: each counts as the file that it is under its other path. */
  async adoptAliases(): Promise<void> {
    for (const { entry } of await this.unread()) {
      const other = entry.status === ALIAS && this.context.ledger.files.get(entry.alsoUnder![0]!);
      if (!other) continue;
      const alsoUnder = JSON.stringify(entry.alsoUnder);
      this.known.set(entry.key, { ...other, key: entry.key, since: entry.since!, alsoUnder });
    }
  }

  /** Where the table may have rows of these files. */
  rowsOf(files: File[]): EarlierRows[] {
    const { clean, onChange } = this.context.config.source;
    const reusesPaths = clean !== undefined || onChange === 'tail';
    return files.flatMap((file): EarlierRows | [] => {
      const key = keyOf(this.origin, file.path);
      const known = this.continued(file);
      // Only a load after the file's last change must have been of this file.
      const common = { path: file.path, inheritedSince: reusesPaths ? (file.touchedAt ?? file.modifiedAt) : 0 };
      if (!known) return this.knownAs(file)?.loadedVersion ? [] : { ...common, keys: [key], since: 0 };
      const { since, firstAt, alsoUnder = [] } = arrivalOf(known);
      const [first, last] = firstAt && alsoUnder.length === 0 ? [firstAt, known.loadedAt!] : [0, Infinity];
      return { ...common, keys: [key, ...alsoUnder], since, loads: { first, last, rows: known.rows } };
    });
  }

  quarantined(file: WaitingFile, reason: string, isDenied: boolean = false): Recorded {
    const { retries, isSameVersion } = this.intake;
    const version = versionOf(this.origin, file);
    const known = this.known.get(version.key);
    const retry = isDenied ? DENIED : retries.options;
    const failedBefore = known?.state === 'quarantined' && isSameVersion(known.version, file.version);
    // Such a file gets one more try, which nobody asked for.
    const wasTriedUnasked = failedBefore && known.retry === UNKNOWN_OPTIONS && !isDenied;
    return {
      url: this.context.source.urlOf(file.path),
      entry: { ...version, status: 'quarantined', reason, retry },
      isRepeat: wasTriedUnasked || (failedBefore && known.retry === retry),
      isSilent: wasTriedUnasked || (isDenied && retries.wasDenied(version.key)),
    };
  }

  protected growthOf(_file: File, _problem: string | undefined): Growth {
    return {};
  }

  /** What the ledger knows of this very file, in this version or an earlier one. */
  protected continued(file: File): KnownFile | undefined {
    const known = this.knownAs(file);
    return isSameFile(known, file.version, this.intake.isSameVersion) ? known : undefined;
  }

  protected knownAs({ path }: WaitingFile): KnownFile | undefined {
    return this.known.get(keyOf(this.origin, path));
  }

  protected fileOf(key: string): File {
    return this.byKey.get(key)!;
  }

  private loadedAmong(recorded: Recorded[]): File[] {
    return recorded.flatMap(({ entry }) => (entry.status === 'loaded' ? this.fileOf(entry.key) : []));
  }

  private async checked(recorded: Recorded[]): Promise<Recorded[]> {
    const tried = recorded.map((each) => ({ ...each, path: this.fileOf(each.entry.key).path }));
    await assertSomeReadable(this.context.source, this.intake.filter, tried);
    return recorded;
  }

  private arrivalFor(file: File): Arrival {
    const place = this.intake.aliases?.links.placeOf(file.path);
    const continued = this.continued(file);
    if (continued) return { ...arrivalOf(continued), place };
    return { since: this.knownAs(file)?.loadedVersion ? this.ingestedAt : 0, place };
  }

  private asInput(): Input {
    const { location, files, origin, ingestedAt } = this;
    return {
      ...{ location, files, origin, ingestedAt },
      bystanders: () => this.bystanders(),
      recordsOf: (outcomes) => this.recordsOf(outcomes),
      earlierRows: () => [],
      onRecorded: (recorded, batch) => this.onRecorded(recorded, batch),
    };
  }
}
