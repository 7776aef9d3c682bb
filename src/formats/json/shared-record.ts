/** Lets several threads read a file that is one huge record, each some slices of it. Any doubt has it read in one go. */
import { isUtf8 } from 'node:buffer';
import { closeSync, openSync } from 'node:fs';
import { skipSpace, trimEnd } from '../../values/json-bytes.js';
import { JsonProblem, parseDocuments } from '../../values/json-parser.js';
import type { ObjectValue } from '../../values/value.js';
import { ChunkReader, gather } from '../chunks.js';
import { isPlainText } from '../open-text.js';
import { CannotSplitError, type FileInput, type FileRange, type ReadContext, type RecordSink } from '../reader.js';
import { findArray, SLICE_BYTES, type FoundArray } from './slices.js';
import { readAt } from './spool.js';

/** A larger slice has much around its elements, or an element that must itself be cut. */
const MAX_SLICE_BYTES = 8 * SLICE_BYTES;
const HEAD_BYTES = 512;

export function cutRecord(
  localPath: string,
  size: number,
  partBytes: number,
  context: ReadContext<'json'>,
): FileRange[] | undefined {
  const { options, exploded } = context;
  // These two rewrite the text before it is read.
  if (exploded.length === 0 || options.allowComments || options.allowSingleQuotes) return undefined;
  const array = arrayIn(localPath, size, context);
  if (!array) return undefined;
  const around = size - (array.end - array.start);
  if (array.groups.some(({ start, end }) => around + end - start > Math.min(MAX_SLICE_BYTES, options.maxRecordSize)))
    return undefined;

  const ranges: Required<FileRange>[] = [];
  for (const run of array.groups) {
    const last = ranges.at(-1);
    if (last && run.start - last.start < partBytes) last.elements.runs.push(run);
    else {
      if (last) last.end = run.start;
      ranges.push({
        start: last ? run.start : 0,
        end: size,
        elements: { explode: array.explode, array: { start: array.start, end: array.end }, runs: [run] },
      });
    }
  }
  return ranges;
}

function arrayIn(localPath: string, size: number, context: ReadContext<'json'>): FoundArray | undefined {
  let descriptor: number | undefined;
  try {
    const file = (descriptor = openSync(localPath, 'r'));
    const head = readAt(file, 0, Math.min(size, HEAD_BYTES));
    if (!isPlainText(head, context.options) || !/^\s*\{/.test(head.toString('latin1'))) return undefined;
    return findArray({ size, read: (start, end) => readAt(file, start, end) }, context);
  } catch {
    // The file has changed or may not be read, which its scan will meet and record.
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export async function readElements(
  file: FileInput,
  { explode, array, runs }: NonNullable<FileRange['elements']>,
  { options }: ReadContext<'json'>,
  sink: RecordSink,
): Promise<void> {
  const [before, after] = [await gather(file.read(0, array.start)), await gather(file.read(array.end, file.size))];
  const input = new ChunkReader(file.read(runs[0]!.start, runs.at(-1)!.end));
  try {
    for (const { start, end, firstElement } of runs) {
      const slice = Buffer.concat([before, await input.take(end - start), after]);
      // The comma before the next run.
      await input.take(1);
      const offsets: number[] = [];
      offsets[explode] = firstElement;
      if (!isUtf8(slice)) throw new CannotSplitError();
      const from = skipSpace(slice, 0, slice.length);
      if (sink.scanJson(slice, from, trimEnd(slice, from, slice.length), offsets)) continue;
      const documents = parseDocuments(slice.toString(), options);
      if (documents instanceof JsonProblem || documents.length !== 1) throw new CannotSplitError();
      sink.record(documents[0] as ObjectValue, offsets);
    }
  } finally {
    await input.close();
  }
}
