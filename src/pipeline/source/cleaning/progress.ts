/** Keeps the progress of cleanSource in the table, so that every host and every rebuilt checkpoint knows which paths are free. */
import type { CleaningProgress } from '../../../checkpoint/cleanups.js';
import { isKnownFormat } from '../../../checkpoint/old-formats.js';
import { ObjectNotFoundError, readWhole } from '../../../storage/object-store.js';
import { committedHead } from '../../target/history/pipeline-history.js';
import type { SourceContext } from '../source.js';

const FORMAT = 2;

/** `ahead`: another host wrote it after commits that the ledger has yet to take up. */
export type ProgressState = 'adopted' | 'none' | 'ahead';

export class ProgressFile {
  private readonly path: string;
  /** The text that this process last dealt with or wrote. */
  private last: { text: string; state: ProgressState } | undefined;

  constructor(private readonly context: SourceContext) {
    this.path = `_landfall/${context.history.name}/cleaned.json`;
  }

  /** Takes into the ledger what the file says. It counts whether or not today's config cleans. */
  async adopt(): Promise<ProgressState> {
    const { ledger, history } = this.context;
    const text = ledger.get('head') && (await this.readText());
    if (text === undefined) return 'none';
    if (text === this.last?.text) return this.last.state;
    const progress = this.parse(text);
    const isAdopted = progress !== undefined && ledger.cleanups.adopt(progress);
    if (isAdopted) ledger.set('cleanedThrough', Math.max(ledger.get('cleanedThrough') ?? 0, progress.through));
    else if (progress) {
      const snapshot = await history.table.refresh();
      const committed = snapshot && committedHead(snapshot, history.name);
      if (committed && committed.batch > ledger.get('head')!.batch) return 'ahead';
    }
    return (this.last = { text, state: isAdopted ? 'adopted' : 'none' }).state;
  }

  /** Adopt first, or what another host has cleaned is forgotten. */
  async write(how: CleaningProgress['how']): Promise<void> {
    const { ledger, history } = this.context;
    const through = ledger.get('cleanedThrough') ?? 0;
    const progress: CleaningProgress = {
      head: ledger.get('head')!,
      through,
      except: ledger.cleanups.uncleanedThrough(through),
      freed: ledger.cleanups.beingCleaned(),
      at: Date.now(),
      how,
    };
    this.last = { text: JSON.stringify({ format: FORMAT, ...progress }), state: 'adopted' };
    await history.store.put(this.path, Buffer.from(this.last.text));
  }

  private async readText(): Promise<string | undefined> {
    try {
      return (await readWhole(this.context.history.store, this.path)).toString();
    } catch (error) {
      if (error instanceof ObjectNotFoundError) return undefined;
      throw error;
    }
  }

  private parse(text: string): CleaningProgress | undefined {
    const url = this.context.history.store.urlOf(this.path);
    let progress: (CleaningProgress & { format: number }) | undefined;
    try {
      progress = JSON.parse(text) as typeof progress;
    } catch {
      progress = undefined;
    }
    // Format 1 lacks `freed`.
    const whole = progress && { ...progress, freed: progress.freed ?? [] };
    if (whole && isKnownFormat(whole.format, FORMAT, url) && isSound(whole)) return whole;
    this.context.logger.warn(
      {},
      `${url} is damaged, so cleanSource goes by the checkpoint alone. Its next pass rewrites it.`,
    );
    return undefined;
  }
}

function isSound({ head, through, except, freed, at, how }: CleaningProgress): boolean {
  return (
    [head?.batch, head?.stamp, through, at].every(Number.isFinite) &&
    [except, freed].every(Array.isArray) &&
    typeof how === 'string'
  );
}
