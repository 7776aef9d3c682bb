import { CheckpointError } from '../checkpoint/errors.js';
import type { BatchId, BatchRecord, FileVersion, Origin } from '../checkpoint/records.js';
import { ObjectNotFoundError, readWhole, type ObjectStore } from '../storage/object-store.js';

/** The files that `includeExistingFiles: false` left out. */
export interface Baseline {
  origin: Origin;
  files: FileVersion[];
}

const FORMAT = 1;

/** A pipeline's own files in its table's folder. They are written once and never changed. */
export class Manifests {
  private readonly folder: string;

  constructor(
    private readonly sink: ObjectStore,
    pipeline: string,
  ) {
    this.folder = `_landfall/${pipeline}`;
  }

  /** Gives the batch a stamp that no other attempt at it has, on any host. */
  async write(draft: Omit<BatchRecord, 'stamp'>): Promise<BatchRecord> {
    for (let stamp = Date.now(); ; stamp++) {
      const record = { stamp, ...draft };
      if (await this.create(this.pathOf(record), record)) return record;
    }
  }

  async read(id: BatchId): Promise<BatchRecord> {
    const path = this.pathOf(id);
    const record = await this.load<BatchRecord>(path);
    if (!record) throw this.unusable(path, 'is missing');
    const follows = (record.parent?.batch ?? 0) === id.batch - 1;
    if (record.batch !== id.batch || record.stamp !== id.stamp || !follows) throw this.unusable(path, 'is damaged');
    return record;
  }

  delete(id: BatchId): Promise<void> {
    return this.sink.delete(this.pathOf(id));
  }

  readBaseline(): Promise<Baseline | undefined> {
    return this.load<Baseline>(`${this.folder}/baseline.json`);
  }

  /** Returns the baseline that holds: another host may have been first. */
  async writeBaseline(baseline: Baseline): Promise<Baseline> {
    if (await this.create(`${this.folder}/baseline.json`, baseline)) return baseline;
    return (await this.readBaseline()) ?? this.writeBaseline(baseline);
  }

  private pathOf({ batch, stamp }: BatchId): string {
    return `${this.folder}/${String(batch).padStart(20, '0')}-${stamp}.json`;
  }

  private create(path: string, content: object): Promise<boolean> {
    return this.sink.putIfAbsent(path, Buffer.from(JSON.stringify({ format: FORMAT, ...content })));
  }

  private async load<Content>(path: string): Promise<Content | undefined> {
    let content: { format?: unknown; files?: unknown; origin?: unknown } | null;
    try {
      content = JSON.parse((await readWhole(this.sink, path)).toString()) as typeof content;
    } catch (error) {
      if (error instanceof ObjectNotFoundError) return undefined;
      throw error instanceof SyntaxError ? this.unusable(path, 'is damaged') : error;
    }
    if (typeof content?.format === 'number' && content.format > FORMAT) {
      throw new CheckpointError(
        `${this.sink.urlOf(path)} has format ${content.format}, from a newer Landfall; this one reads up to ${FORMAT}. Upgrade Landfall.`,
      );
    }
    if (content?.format !== FORMAT || !Array.isArray(content.files) || !content.origin)
      throw this.unusable(path, 'is damaged');
    return content as Content;
  }

  private unusable(path: string, problem: string): CheckpointError {
    return new CheckpointError(
      `Cannot bring the checkpoint up to date: the manifest ${this.sink.urlOf(path)} ${problem}, so it is unknown which files are loaded. ` +
        'Restore it from a backup, or load into a new table with a new checkpoint.',
    );
  }
}
