/** `onChange: tail`: finds the part of each file that a batch should read. */
import type { WaitingFile } from '../../../checkpoint/backlog.js';
import { tailOf, type KnownFile } from '../../../checkpoint/known-files.js';
import type { Origin, TailPosition } from '../../../checkpoint/records.js';
import type { SourceFile } from '../../../convert/job.js';
import { readGrowing } from '../../../convert/pieces/file-input.js';
import { loadFormat } from '../../../formats/load-format.js';
import { HEAD_SIZE } from '../../../formats/open-text.js';
import { isTable } from '../../../schema/format-traits.js';
import { eachInParallel } from '../../../storage/in-parallel.js';
import {
  ObjectChangedError,
  ObjectDeniedError,
  ObjectNotFoundError,
  readWhole,
} from '../../../storage/object-store.js';
import { keyOf } from '../../file-keys.js';
import { commandText } from '../../shell-text.js';
import { isSameFile, sameVersionIn } from '../files/verdicts.js';
import type { SourceContext } from '../source.js';
import { GrowingFile, NOTHING_LOADED } from './growing-file.js';

export interface CutFile extends SourceFile {
  /** What the commit will record. */
  position?: TailPosition;
  /** It has taken the path of a loaded file, whose rows stay. */
  isAnother?: boolean;
  /** Why it may not be read. */
  denial?: string;
}

export interface Cut {
  files: CutFile[];
  /** They changed while they were looked at, or must be still before they load. */
  later: WaitingFile[];
}

const PARALLEL_FILES = 8;
/** Up to here, checking every loaded byte costs no more than checking two lines. */
const CHECKED_WHOLE_BYTES = 64 * 1024;

const REFUSALS = {
  whole:
    'has changed, but was loaded whole: it is compressed, not in lines, in UTF-16, or from before onChange was tail',
  rewritten: 'was cut short or rewritten, and has lines that are loaded already',
  continued:
    'has gone on with a last line that was loaded without its end, so that row is cut short (raise lastLineWait)',
};
type Refusal = keyof typeof REFUSALS;

export class Tails {
  constructor(
    private readonly context: SourceContext,
    private readonly origin: Origin,
  ) {}

  /** A file that cannot go on from its position leaves the backlog, with a warning. `fromStart` is for a reload. */
  async cut(files: WaitingFile[], fromStart: boolean): Promise<Cut> {
    const { config, ledger } = this.context;
    const results: (CutFile | Refusal | 'later')[] = [];
    await eachInParallel(files, PARALLEL_FILES, async (file, at): Promise<void> => {
      const known = ledger.files.get(keyOf(this.origin, file.path));
      results[at] = await this.cutOne(file, known, fromStart).catch((error: unknown) => {
        if (error instanceof ObjectDeniedError) return { ...file, denial: error.message };
        if (error instanceof ObjectChangedError || error instanceof ObjectNotFoundError) return 'later' as const;
        throw error;
      });
      const result = results[at];
      if (typeof result !== 'string' || result === 'later') return;
      ledger.files.noteChanged(known!.key, file.version);
      ledger.backlog.remove([file]);
      if (known!.changedVersion !== null) return;
      const url = this.context.source.urlOf(file.path);
      this.context.logger.warn(
        { file: url },
        `${url} ${REFUSALS[result]}. Nothing more of it is loaded. If it is a new file, rename it, and it loads beside the old rows. If it is the old one corrected, run ${commandText(config, 'reload', url)}, which removes all its rows first, also those of lines that it no longer has.`,
      );
    });
    return {
      files: results.filter((result) => typeof result !== 'string'),
      later: files.filter((_, at) => results[at] === 'later'),
    };
  }

  /** Whether the parts that were just read are still there. A growing file is read without regard to its version. */
  async stillHold(files: CutFile[]): Promise<boolean> {
    let hold = true;
    await eachInParallel(files, PARALLEL_FILES, async ({ path, version, position }): Promise<void> => {
      const now = position && (await this.context.source.stat(path));
      // The lines of a file that has just been rotated away were read whole, and could not be read again.
      if (!position || !now || now.version === version) return;
      const holds = await this.open(now, position)
        .then((file) => file?.holds(position, position.end <= CHECKED_WHOLE_BYTES))
        .catch(() => false);
      if (!holds) hold = false;
    });
    return hold;
  }

  private async cutOne(
    file: WaitingFile,
    known: KnownFile | undefined,
    fromStart: boolean,
  ): Promise<CutFile | Refusal | 'later'> {
    const loaded =
      !fromStart && isSameFile(known, file.version, sameVersionIn(this.context.source)) ? known : undefined;
    const stored = loaded && tailOf(loaded);
    if (loaded && !stored) return 'whole';
    const growing = await this.open(file, stored);
    let from: TailPosition | undefined = NOTHING_LOADED;
    let isAnother = false;
    if (stored?.records) {
      const isThorough =
        stored.end <= CHECKED_WHOLE_BYTES ||
        (file.size <= stored.end + loaded!.unfinished && file.version !== loaded!.loadedVersion);
      if (!growing) return 'rewritten';
      if (await growing.holds(stored, isThorough)) from = await growing.close(stored);
      else if (await growing.repeats(stored.records)) return 'rewritten';
      else isAnother = true;
    } else if (growing && !fromStart && known?.state === 'skipped' && known.size <= file.size)
      from = await growing.advance(NOTHING_LOADED, known.size, false);
    if (!from) return 'continued';
    if (!growing) return fromStart || (await this.isSettled(file)) ? file : 'later';
    if (isAnother) return this.cutAnother(file, known!);
    return this.partAfter(from.records ? from : NOTHING_LOADED, file, growing, known);
  }

  /** Until it has a record, a file that is being written anew may yet turn out to repeat the old one. */
  private async cutAnother(file: WaitingFile, known: KnownFile): Promise<CutFile | Refusal> {
    const growing = await this.open(file, undefined);
    const cut = growing && (await this.partAfter(NOTHING_LOADED, file, growing, known));
    return cut?.position!.records ? { ...cut, isAnother: true } : 'rewritten';
  }

  private async partAfter(
    from: TailPosition,
    file: WaitingFile,
    growing: GrowingFile,
    known: KnownFile | undefined,
  ): Promise<CutFile> {
    const position = await growing.advance(from, file.size, await this.isLongStill(file));
    const part = {
      start: from.end,
      end: position.end,
      linesBefore: from.lines,
      head: from.records?.head ?? 0,
      id: `${known?.loadedAt ?? 0}-${from.end}`,
    };
    return { ...file, part, position };
  }

  /** Undefined for a file that loads whole. */
  private async open(
    { path, size }: WaitingFile,
    position: TailPosition | undefined,
  ): Promise<GrowingFile | undefined> {
    const { config, source } = this.context;
    const { reader } = config;
    // Only a table needs its head again, to know its separator.
    const shown = !position?.records ? size : isTable(reader) ? Math.min(position.records.head, size) : 0;
    const head = shown === 0 ? Buffer.alloc(0) : await readWhole(source, path, { end: Math.min(shown, HEAD_SIZE) });
    const layout = (await loadFormat(reader.format))?.lineLayout?.(head, shown <= HEAD_SIZE, reader);
    return layout && new GrowingFile((range) => readGrowing(source, path, range), size, layout, reader.maxRecordSize);
  }

  private async isLongStill({ path, version, modifiedAt }: WaitingFile): Promise<boolean> {
    const { config, source } = this.context;
    return Date.now() >= modifiedAt + config.source.lastLineWaitMs && (await source.stat(path))?.version === version;
  }

  /** The backlog lets growing files through early. A time in the future holds nothing back. */
  private async isSettled({ path }: WaitingFile): Promise<boolean> {
    const { config, source } = this.context;
    if (config.source.settleTimeMs === 0) return true;
    const file = await source.stat(path);
    const stillFor = Date.now() - (file?.touchedAt ?? file?.modifiedAt ?? 0);
    return stillFor < 0 || stillFor >= config.source.settleTimeMs;
  }
}
