import { CheckpointError } from '../../../checkpoint/errors.js';
import { isKnownFormat } from '../../../checkpoint/old-formats.js';
import {
  sameBatch,
  type BatchId,
  type BatchRecord,
  type FileVersion,
  type Origin,
} from '../../../checkpoint/records.js';
import { ObjectNotFoundError, readWhole, type ObjectStore } from '../../../storage/object-store.js';
import { batchesOf, foldFor, type Manifest } from './folding.js';

/** The files that `includeExistingFiles: false` left out. */
export interface Baseline {
  origin: Origin;
  files: FileVersion[];
}

/**
 * Each format only adds to the one before. But a reader that passed over the additions would misread numbers and folders
 * (2), or take a growing file for loaded to its end (3).
 */
const FORMAT = 3;

export class MissingManifestError extends CheckpointError {}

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
    const folded = await foldFor(draft, (id) => this.readIfUsable(id));
    for (let stamp = Date.now(); ; stamp++) {
      const record = { stamp, ...draft };
      if (await this.create(this.pathOf(record), folded.length > 0 ? { ...record, folded } : record)) return record;
    }
  }

  async read(id: BatchId): Promise<Manifest> {
    const path = this.pathOf(id);
    const manifest = await this.load<Manifest>(path);
    if (!manifest) throw new MissingManifestError(this.unusable(path, 'is missing').message);
    if (!sameBatch(manifest, id) || !isUnbroken(manifest)) throw this.unusable(path, 'is damaged');
    return manifest;
  }

  /** A pipeline with a sound ledger goes on without the fold. */
  private async readIfUsable(id: BatchId): Promise<Manifest | undefined> {
    try {
      return await this.read(id);
    } catch (error) {
      if (error instanceof CheckpointError) return undefined;
      throw error;
    }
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

  pathOf({ batch, stamp }: BatchId): string {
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
    if (
      !isKnownFormat(content?.format, FORMAT, this.sink.urlOf(path)) ||
      !Array.isArray(content?.files) ||
      !content.origin
    )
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

function isUnbroken(manifest: Manifest): boolean {
  if (manifest.folded !== undefined && !Array.isArray(manifest.folded)) return false;
  return batchesOf(manifest).every(
    (record, at, all) =>
      [record?.files, record?.rescues, record?.schemaChanges].every(Array.isArray) &&
      (record.parent?.batch ?? 0) === record.batch - 1 &&
      (at === 0 || sameBatch(record.parent, all[at - 1])),
  );
}
