/** Reads the files of one piece. Runs on the main thread or on a worker thread. */
import { loadFormat } from '../formats/load-format.js';
import type { FileInput, Format, ReadContext } from '../formats/reader.js';
import { explodePaths } from '../schema/shape.js';
import type { ObjectStore } from '../storage/object-store.js';
import { openStore } from '../storage/open-store.js';
import { RejectedDataError } from './errors.js';
import { fileFailure } from './file-failure.js';
import { PieceWriter } from './piece-writer.js';
import type { PieceResult, PieceTask, Unit, UnitResult } from './piece.js';
import { UnitSink } from './unit-sink.js';

/** A sample reads about this much, counting each file as at least a hundredth of it. */
const SAMPLE_BYTES = 512 * 1024;

class SampleTaken extends Error {}

export default async function scanPiece(task: PieceTask): Promise<PieceResult> {
  const scan = new PieceScan(
    task,
    await openStore(task.settings.source),
    await loadFormat(task.settings.reader.format),
  );
  const { writer } = scan;
  const units: UnitResult[] = [];
  try {
    for (const unit of task.units) units.push(await scan.read(unit));
    return { root: writer.learner.schema.root, units, staged: writer.staging, stagedFile: writer.finish() };
  } catch (error) {
    writer.stopStaging();
    const stopped = { root: writer.learner.schema.root, units, staged: false };
    if (error instanceof SampleTaken) return stopped;
    // As data, since an error loses its class between threads.
    if (error instanceof RejectedDataError) return { ...stopped, rejection: error.message };
    throw error;
  }
}

class PieceScan {
  readonly writer: PieceWriter;
  private readonly context: ReadContext;
  private sampled = 0;

  constructor(
    private readonly task: PieceTask,
    private readonly store: ObjectStore,
    private readonly format: Format,
  ) {
    const { reader, rules, shape } = task.settings;
    this.writer = new PieceWriter(task);
    this.context = {
      options: reader,
      exploded: explodePaths(shape),
      caseSensitive: rules.caseSensitive,
      scratch: task.folder,
    };
  }

  async read(unit: Unit): Promise<UnitResult> {
    const sink = new UnitSink(this.task, this.writer, unit, this.store.urlOf(unit.file.path));

    try {
      return sink.finish((await this.format.read(this.inputOf(unit), this.context, sink)) ?? 0, undefined);
    } catch (error) {
      const failure = fileFailure(error);
      if (!failure) throw error;
      if (sink.hasLeftTraces) this.writer.forgetFile();
      return sink.finish(0, failure);
    }
  }

  private inputOf({ file: { path, size, version, modifiedAt }, part }: Unit): FileInput {
    const read: FileInput['read'] = (start, end) => this.store.read(path, { version, start, end });
    return {
      path,
      url: this.store.urlOf(path),
      size,
      modifiedAt,
      part,
      read: this.task.goal === 'sample' ? (start, end) => this.untilSampled(read(start, end)) : read,
    };
  }

  private async *untilSampled(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of chunks) {
      if (this.sampled > SAMPLE_BYTES) throw new SampleTaken();
      this.sampled += Math.max(chunk.length, SAMPLE_BYTES / 100);
      yield chunk;
    }
  }
}
