/** A batch's file as a format sees it. The new part of a growing file looks like a file of its own. */
import type { ByteRange, Chunks } from '../../formats/chunks.js';
import type { FileInput, ReadContext } from '../../formats/reader.js';
import { explodePaths } from '../../schema/shape/shape.js';
import { ObjectChangedError, type ReadableStore } from '../../storage/object-store.js';
import type { ConvertJob, SourceFile } from '../job.js';

export function readContextOf(
  { reader, rules, shape }: Pick<ConvertJob, 'reader' | 'rules' | 'shape'>,
  scratch: string,
): ReadContext {
  return {
    options: reader,
    exploded: explodePaths(shape),
    keyed: shape.explode.flatMap(({ key }, at) => (key === undefined ? [] : at)),
    caseSensitive: rules.caseSensitive,
    timeZone: rules.timeZone,
    scratch,
  };
}

export function bytesToRead({ size, part }: SourceFile): number {
  return part ? part.end - part.start : size;
}

export function isContinued({ part }: SourceFile): boolean {
  return part !== undefined && part.head > 0;
}

export function inputOf(store: ReadableStore, file: SourceFile): FileInput {
  const { path, version, modifiedAt, part } = file;
  const common = { path, url: store.urlOf(path), size: bytesToRead(file), modifiedAt };
  const hasGzipEncoding = async (): Promise<boolean> => {
    const now = await store.stat(path);
    if (now?.version !== version) throw new ObjectChangedError(`${common.url} changed while it was read.`);
    return now.isGzipEncoded === true;
  };
  if (!part) return { ...common, hasGzipEncoding, read: (start, end) => store.read(path, { version, start, end }) };
  const within =
    (range: ByteRange): FileInput['read'] =>
    (start = 0, end = Infinity) =>
      readGrowing(store, path, { start: range.start + start, end: Math.min(range.end, range.start + end) });
  const opening = isContinued(file)
    ? { size: part.head, lines: part.linesBefore, read: within({ start: 0, end: part.head }) }
    : undefined;
  return { ...common, read: within(part), opening };
}

/** Of any version that has these bytes. */
export async function* readGrowing(store: ReadableStore, path: string, { start, end }: ByteRange): Chunks {
  if (start >= end) return;
  for await (const chunk of store.read(path, { start, end })) {
    start += chunk.length;
    yield chunk;
  }
  if (start < end) throw new ObjectChangedError(`${store.urlOf(path)} was cut short while it was read.`);
}
