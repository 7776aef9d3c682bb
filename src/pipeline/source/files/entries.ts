/** What a batch's manifest says of each of its files. */
import type { WaitingFile } from '../../../checkpoint/backlog.js';
import { countsOf, tailOf, type KnownFile } from '../../../checkpoint/known-files.js';
import {
  DENIED,
  OPTIONS_FORM,
  type FileEntry,
  type Growth,
  type Arrival,
  type Origin,
} from '../../../checkpoint/records.js';
import type { FileOutcome } from '../../../convert/job.js';
import type { Context } from '../../context.js';
import { keyOf, versionOf } from '../../file-keys.js';
import type { CutFile } from '../logs/tails.js';
import type { Intake } from './intake.js';
import { isSameFile, arrivalOf } from './verdicts.js';

export interface Finished {
  file: CutFile;
  entry: FileEntry;
  /** It was quarantined before and has failed again, which the table's history need not repeat. */
  isRepeat?: boolean;
  /** The user has heard of it already. */
  isSilent?: boolean;
}

/** The rows that earlier versions of a file gave. */
export interface EarlierRows {
  file: WaitingFile;
  /** The file's own first. */
  keys: string[];
  since: number;
  /** The least and greatest `_ingested_at` among them, as far as the history says. */
  times: [first: number, last: number];
  /** How many its last load gave. */
  rows: number;
}

export class Entries {
  /** Later than every earlier load of these paths, also if another host's clock is ahead: it tells their lives apart. */
  readonly ingestedAt: number;
  readonly origin: Origin;
  private readonly known: Map<string, KnownFile>;
  private readonly hasCleaned: boolean;

  constructor(
    private readonly context: Context,
    private readonly intake: Intake,
    readonly files: CutFile[],
  ) {
    const { ledger } = context;
    this.origin = intake.origin();
    this.known = ledger.files.among(files.map(({ path }) => keyOf(this.origin, path)));
    this.hasCleaned = !!ledger.get('cleanedThrough');
    this.ingestedAt = [...this.known.values()].reduce(
      (at, { loadedAt }) => Math.max(at, (loadedAt ?? 0) + 1),
      Date.now(),
    );
  }

  /** A file that changed while it was read is left out, and comes again. */
  ofOutcomes(outcomes: FileOutcome[]): Finished[] {
    return outcomes.flatMap((outcome, at): Finished | [] => {
      const file = this.files[at]!;
      if (outcome.status === 'changed') return [];
      if (outcome.status === 'quarantined') return this.quarantined(file, outcome.reason, outcome.isDenied);
      return {
        file,
        entry: Object.assign(
          versionOf(this.origin, file),
          outcome,
          this.arrivalFor(file),
          this.growthOf(file, outcome.problem),
        ),
      };
    });
  }

  quarantined(file: WaitingFile, reason: string, isDenied: boolean = false): Finished {
    const { retries, isSameVersion } = this.intake;
    const version = versionOf(this.origin, file);
    const known = this.known.get(version.key);
    const retry = isDenied ? DENIED : retries.options;
    const failedBefore = known?.state === 'quarantined' && isSameVersion(known.version, file.version);
    // Format 1 does not say under which options a file failed, so it gets one more try that nobody asked for.
    const isFromFormat1 = failedBefore && known.retry !== DENIED && !known.retry?.startsWith(OPTIONS_FORM) && !isDenied;
    return {
      file,
      entry: { ...version, status: 'quarantined', reason, retry },
      isRepeat: isFromFormat1 || (failedBefore && known.retry === retry),
      isSilent: isFromFormat1 || (isDenied && retries.wasDenied(version.key)),
    };
  }

  /** The files that proved unreadable when their new lines were sought. */
  denied(): Finished[] {
    return this.files.flatMap((file) => (file.denial === undefined ? [] : this.quarantined(file, file.denial, true)));
  }

  /** The files that need no reading, since the pipeline has them under another path. */
  async twins(): Promise<Finished[]> {
    const { twins } = this.intake;
    const found: Finished[] = [];
    for (const file of twins?.mayExist(this.origin) ? this.files : []) {
      const twin = this.continued(file) ? undefined : await twins!.find(this.origin, file);
      if (!twin) continue;
      const { alsoUnder = [], since } = arrivalOf(twin, this.hasCleaned);
      const own = this.arrivalFor(file);
      const life = { ...own, since: own.since ? twin.loadedAt! : since, alsoUnder: [twin.key, ...alsoUnder] };
      const state = twin.loadedVersion === null ? 'skipped' : 'loaded';
      found.push({
        file,
        entry: { ...versionOf(this.origin, file), status: 'twin', state, rows: twin.rows, tail: tailOf(twin), ...life },
      });
    }
    return found;
  }

  /** For a reload, which reads a twin too: it takes up the life that the file has under its other path. */
  async withAliases(): Promise<this> {
    for (const { entry } of await this.twins()) {
      const twin = entry.status === 'twin' && this.context.ledger.files.get(entry.alsoUnder![0]!);
      if (twin)
        this.known.set(entry.key, {
          ...twin,
          key: entry.key,
          since: entry.since!,
          alsoUnder: JSON.stringify(entry.alsoUnder),
        });
    }
    return this;
  }

  earlierRows(files: WaitingFile[]): EarlierRows[] {
    return files.flatMap((file) => {
      const known = this.continued(file);
      if (!known) return [];
      const { since, firstAt, alsoUnder = [] } = arrivalOf(known, this.hasCleaned);
      const times: EarlierRows['times'] =
        firstAt && alsoUnder.length === 0 ? [firstAt, known.loadedAt!] : [0, Infinity];
      return { file, keys: [known.key, ...alsoUnder], since, times, rows: known.rows };
    });
  }

  private growthOf(file: CutFile, problem: string | undefined): Growth & { problem?: string } {
    const { part, mark, documents } = file;
    const known = this.known.get(keyOf(this.origin, file.path));
    const goesOn = known && (part?.start || documents);
    if (!goesOn) return { tail: mark, documents };
    const earlier = known.state === 'loaded' && known.reason !== null && !problem && { problem: known.reason };
    return { tail: mark, documents, after: { end: part!.start, counts: countsOf(known) }, ...earlier };
  }

  private continued({ path, version, isAnother }: CutFile): KnownFile | undefined {
    const known = this.known.get(keyOf(this.origin, path));
    return !isAnother && isSameFile(known, version, this.intake.isSameVersion) ? known : undefined;
  }

  private arrivalFor(file: WaitingFile): Arrival {
    const place = this.intake.twins?.links.placeOf(file.path);
    const continued = this.continued(file);
    if (continued) return { ...arrivalOf(continued, this.hasCleaned), place };
    return { since: this.known.get(keyOf(this.origin, file.path))?.loadedVersion ? this.ingestedAt : 0, place };
  }
}
