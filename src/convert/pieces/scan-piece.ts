/** Reads the files of one piece. Runs on the main thread or on a worker thread. */
import { basename, dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { readerOf, withScratchCopy } from '../../formats/archives/scratch-copy.js';
import type { Chunks } from '../../formats/chunks.js';
import { ExpansionLimit } from '../../formats/compression/limits.js';
import { loadFormat } from '../../formats/load-format.js';
import { isPacked, NO_ARCHIVE, readFile } from '../../formats/read-file.js';
import {
  CannotSplitError,
  type FileInput,
  type Format,
  type ReadContext,
  type RecordSink,
} from '../../formats/reader.js';
import type { BufferPool } from '../../parquet/buffer-pool.js';
import { loadCodec } from '../../parquet/codecs.js';
import { signatureOf } from '../../schema/signature.js';
import { WholeOnlyError, type ReadableStore } from '../../storage/object-store.js';
import { openStore } from '../../storage/open-store.js';
import { RejectedDataError } from '../errors.js';
import { brokenFileFailure, fileFailure } from './file-failure.js';
import { inputOf, isContinued, readContextOf } from './file-input.js';
import { PieceWriter } from './piece-writer.js';
import type { PieceResult, PieceTask, Split, SplitResult } from './piece.js';
import { prefetching } from './prefetch.js';
import { SplitSink } from './split-sink.js';

/** A sample reads about this much, counting each file as at least a hundredth of it. */
const SAMPLE_BYTES = 512 * 1024;
/** Small local files are read without a wait, and the main thread must still feed the workers and answer signals. */
const FILES_PER_TURN = 32;

class SampleTaken extends Error {}

export async function scanPiece(task: PieceTask, buffers: BufferPool): Promise<PieceResult> {
  const files = task.splits.map(({ file }) => file);
  const { source, ownWriting } = task.settings;
  const writer = new PieceWriter(task, buffers, ownWriting && (await loadCodec(ownWriting.compression)));
  const scan = new PieceScan(task, prefetching(await openStore(source), files), writer);
  const splits: SplitResult[] = [];
  try {
    for (const split of task.splits) {
      splits.push(await scan.read(split));
      if (splits.length % FILES_PER_TURN === 0) await nextTurn();
    }
    if (scan.directSignature && scan.directSignature !== signatureOf(writer.learner.schema.root)) writer.discardRows();
    return { root: writer.learner.schema.root, splits, staged: writer.keepsRows, ...writer.finish() };
  } catch (error) {
    writer.discardRows();
    const stopped = { root: writer.learner.schema.root, splits, staged: false };
    if (error instanceof SampleTaken) return stopped;
    // As data, since an error loses its class between threads.
    if (error instanceof RejectedDataError) return { ...stopped, rejection: error.message };
    throw error;
  }
}

class PieceScan {
  private readonly context: ReadContext;
  private sampled = 0;
  /** The schema that the piece's first direct file was fitted to. */
  directSignature: string | undefined;

  constructor(
    private readonly task: PieceTask,
    private readonly store: ReadableStore,
    private readonly writer: PieceWriter,
  ) {
    this.context = readContextOf(task.settings, task.folder);
  }

  async read(split: Split): Promise<SplitResult> {
    const sink = new SplitSink(this.task, this.writer, split, this.store.urlOf(split.file.path));

    try {
      return await this.readInput(this.inputOf(split), split, sink).catch((error: unknown) => {
        if (!(error instanceof WholeOnlyError) || sink.hasLeftTraces || split.file.part) throw error;
        if (split.range) throw new CannotSplitError();
        return this.readCopy(split, sink);
      });
    } catch (error) {
      if (error instanceof CannotSplitError) {
        this.writer.forgetFile();
        return { ...sink.finish(0, undefined), cannotSplit: true };
      }
      const failure = fileFailure(error);
      if (!failure) throw error;
      if (sink.hasLeftTraces) this.writer.forgetFile();
      return sink.finish(0, failure);
    }
  }

  private async readInput(
    input: FileInput,
    split: Split,
    sink: SplitSink,
    isCopy: boolean = false,
  ): Promise<SplitResult> {
    const format = await loadFormat(this.context.options.format);
    if (!format) return this.readParquet(input, split, sink, isCopy);
    const result = sink.finish((await readFile(format, input, this.context, sink)) ?? 0, undefined);
    result.failure =
      split.range || isContinued(split.file) ? undefined : brokenFileFailure([result], this.context.options);
    if (result.failure && sink.hasLeftTraces) this.writer.forgetFile();
    return result;
  }

  /** For a format that jumps about in a file, from a store that sends only all of it. */
  private readCopy(split: Split, sink: SplitSink): Promise<SplitResult> {
    const stored = this.inputOf(split);
    const limit = new ExpansionLimit(stored.size, this.context.options);
    const sent = { ...stored, read: (): Chunks => limit.count(stored.read()) };
    return withScratchCopy(sent, this.task.folder, (copy) => this.readInput(copy, split, sink, true));
  }

  private async readParquet(input: FileInput, split: Split, sink: SplitSink, isCopy: boolean): Promise<SplitResult> {
    if (this.task.goal === 'sample' && this.sampled++ > 0) throw new SampleTaken();
    if (isCopy || (await isPacked(input))) {
      const parquet: Format = { read: (content, _, into) => this.readUnpackedParquet(content, split, into) };
      await readFile(parquet, input, this.context, sink);
      return sink.finish(0, undefined);
    }
    if (this.context.options.memberGlobFilter !== undefined) sink.notice(NO_ARCHIVE);
    const { readParquet } = await import('../parquet-source/read-parquet.js');
    const direct = await readParquet(this.task, this.store, split, sink, () => this.writer.learner.schema.root);
    const result = sink.finish(0, undefined);
    if (!direct) return result;
    this.directSignature ??= signatureOf(this.writer.learner.schema.root);
    return { ...result, direct, rows: direct.rows, records: direct.records };
  }

  /** DuckDB needs a file. The copy goes under the path of the stored file, whose folders give values to the rows. */
  private async readUnpackedParquet(content: FileInput, split: Split, sink: RecordSink): Promise<void> {
    const { readParquet } = await import('../parquet-source/read-parquet.js');
    await withScratchCopy(content, this.task.folder, async (_, path) => {
      const scratch = await openStore({ url: dirname(path) });
      const store: ReadableStore = {
        urlOf: () => content.url,
        localPath: () => path,
        stat: () => scratch.stat(basename(path)),
        read: (_, options) => scratch.read(basename(path), options),
      };
      const file = { ...(await scratch.stat(basename(path)))!, path: split.file.path };
      await readParquet(
        this.task,
        store,
        { ...split, file, byValues: true },
        sink,
        () => this.writer.learner.schema.root,
      );
    });
  }

  private inputOf({ file, range, unpacked }: Split): FileInput {
    const content = unpacked && { size: unpacked.size, read: readerOf(unpacked.path) };
    const input = { ...inputOf(this.store, file), ...content, range };
    return this.task.goal === 'sample'
      ? { ...input, read: (start, end) => this.untilSampled(input.read(start, end)) }
      : input;
  }

  private async *untilSampled(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of chunks) {
      if (this.sampled > SAMPLE_BYTES) throw new SampleTaken();
      this.sampled += Math.max(chunk.length, SAMPLE_BYTES / 100);
      yield chunk;
    }
  }
}
