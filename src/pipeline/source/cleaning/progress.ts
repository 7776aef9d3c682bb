/** Keeps the progress of cleanSource in the table, so that every host and every rebuilt checkpoint knows which paths are free. */
import type { CleaningProgress } from '../../../checkpoint/cleanups.js';
import { CheckpointError } from '../../../checkpoint/errors.js';
import { ObjectNotFoundError, readWhole } from '../../../storage/object-store.js';
import type { Context } from '../../context.js';
import { committedHead } from '../../target/history/recovery.js';

const FORMAT = 2;

/** `ahead`: another host wrote it after commits that the ledger has yet to take up. */
export type ProgressState = 'adopted' | 'none' | 'ahead';

export class ProgressFile {
  private readonly path: string;
  /** The text that this process last dealt with or wrote. */
  private last: { text: string; state: ProgressState } | undefined;

  constructor(private readonly context: Context) {
    this.path = `_landfall/${context.historyName}/cleaned.json`;
  }

  /** Takes into the ledger what the mark says. It counts whether or not today's config cleans. */
  async adopt(): Promise<ProgressState> {
    const { ledger, table, historyName } = this.context;
    const text = ledger.get('head') && (await this.readText());
    if (text === undefined) return 'none';
    if (text === this.last?.text) return this.last.state;
    const mark = this.parse(text);
    const isAdopted = mark !== undefined && ledger.cleanups.adopt(mark);
    if (isAdopted) ledger.set('cleanedThrough', Math.max(ledger.get('cleanedThrough') ?? 0, mark.through));
    else if (mark) {
      const snapshot = await table.refresh();
      const committed = snapshot && committedHead(snapshot, historyName);
      if (committed && committed.batch > ledger.get('head')!.batch) return 'ahead';
    }
    return (this.last = { text, state: isAdopted ? 'adopted' : 'none' }).state;
  }

  /** Adopt first, or what another host has cleaned is forgotten. */
  async write(how: CleaningProgress['how']): Promise<void> {
    const { ledger, sink } = this.context;
    const through = ledger.get('cleanedThrough') ?? 0;
    const mark: CleaningProgress = {
      head: ledger.get('head')!,
      through,
      except: ledger.cleanups.uncleanedThrough(through),
      freed: ledger.cleanups.beingCleaned(),
      at: Date.now(),
      how,
    };
    this.last = { text: JSON.stringify({ format: FORMAT, ...mark }), state: 'adopted' };
    await sink.put(this.path, Buffer.from(this.last.text));
  }

  private async readText(): Promise<string | undefined> {
    try {
      return (await readWhole(this.context.sink, this.path)).toString();
    } catch (error) {
      if (error instanceof ObjectNotFoundError) return undefined;
      throw error;
    }
  }

  private parse(text: string): CleaningProgress | undefined {
    const url = this.context.sink.urlOf(this.path);
    let mark: (CleaningProgress & { format: number }) | undefined;
    try {
      mark = JSON.parse(text) as typeof mark;
    } catch {
      mark = undefined;
    }
    if (mark && mark.format > FORMAT) {
      throw new CheckpointError(
        `${url} has format ${mark.format}, from a newer Landfall; this one reads up to ${FORMAT}. Upgrade Landfall.`,
      );
    }
    if (mark && mark.format >= 1 && isSound(mark)) return mark;
    this.context.logger.warn(
      {},
      `${url} is damaged, so cleanSource goes by the checkpoint alone. Its next pass rewrites it.`,
    );
    return undefined;
  }
}

function isSound({ head, through, except, freed = [], at, how }: CleaningProgress): boolean {
  return (
    [head?.batch, head?.stamp, through, at].every(Number.isFinite) &&
    [except, freed].every(Array.isArray) &&
    typeof how === 'string'
  );
}
