/** Cuts a batch into pieces, by its files' sizes. The rows and the schema are the same for any cut. */
import { loadFormat } from '../../formats/load-format.js';
import type { FileRange } from '../../formats/reader.js';
import { readWhole, type ObjectStore } from '../../storage/object-store.js';
import type { ConvertJob, SourceFile } from '../job.js';
import { fileFailure } from './file-failure.js';
import { bytesToRead, inputOf, readContextOf } from './file-input.js';
import type { Split } from './piece.js';
import { MAX_COPY_BYTES, unpackedCopy } from './unpacked-copy.js';

const PIECE_BYTES = 16 * 1024 * 1024;
/** Opening a file costs about as much as scanning this many bytes. */
const FILE_COST_BYTES = 8 * 1024;
const HEAD_BYTES = 512 * 1024;
const COMPRESSION_RATIO = 8;
const COMPRESSED_NAME = /\.(?:t?gz|gzip|t?zst|zstd|t?bz2|t?xz|sz|snappy|lz4|deflate|zip|xlsx)$/i;

type Cut = Pick<Split, 'range' | 'unpacked'>[];

/** `scratch` is a folder that whoever scans the pieces can read, if there is one. */
export async function planPieces(job: ConvertJob, store: ObjectStore, scratch?: string): Promise<Split[][]> {
  const pieces: Split[][] = [];
  const total = job.files.reduce((sum, file) => sum + costOf(file), 0);
  let room = 0;
  for (const [position, file] of job.files.entries()) {
    const cost = costOf(file);
    let parts = bytesToRead(file) > 1.5 * PIECE_BYTES ? await cut(job, store, file) : undefined;
    // Beside as much other work, a copy would only add to it.
    if (scratch && cost > Math.max(4 * PIECE_BYTES, total / 2) && cost < MAX_COPY_BYTES)
      parts ??= await cutUnpacked(job, store, file, scratch);
    if (parts) {
      pieces.push(...parts.map((part) => [{ position, file, ...part }]));
      room = 0;
      continue;
    }
    // To the nearest file, since a small piece gives small row groups, which compress worse.
    if (cost > 2 * room) {
      pieces.push([]);
      room = PIECE_BYTES;
    }
    pieces.at(-1)!.push({ position, file });
    room -= cost;
  }
  return pieces;
}

function costOf(file: SourceFile): number {
  return FILE_COST_BYTES + bytesToRead(file) * (COMPRESSED_NAME.test(file.path) ? COMPRESSION_RATIO : 1);
}

function rangesOf(size: number): FileRange[] {
  const count = Math.ceil(size / PIECE_BYTES);
  const boundary = (at: number): number => Math.round((size * at) / count);
  return Array.from({ length: count }, (_, at) => ({ start: boundary(at), end: boundary(at + 1) }));
}

/** Undefined for a file that must be read in one go. */
async function cut(job: ConvertJob, store: ObjectStore, file: SourceFile): Promise<Cut | undefined> {
  const { path, size, version, part } = file;
  const format = await loadFormat(job.reader.format);
  if (!format) return undefined;
  try {
    const head = await readWhole(store, path, { version: part ? undefined : version, end: HEAD_BYTES });
    if (format.canSplit?.(head, job.reader)) return rangesOf(bytesToRead(file)).map((range) => ({ range }));
    if (!store.localPath || part) return undefined;
    return format
      .cutRecord?.(store.localPath(path), size, PIECE_BYTES, readContextOf(job, ''))
      ?.map((range) => ({ range }));
  } catch (error) {
    // The scan will meet the same fault, and record it.
    if (fileFailure(error)) return undefined;
    throw error;
  }
}

async function cutUnpacked(
  job: ConvertJob,
  store: ObjectStore,
  file: SourceFile,
  scratch: string,
): Promise<Cut | undefined> {
  const { reader } = job;
  if (file.part) return undefined;
  const canSplit = (await loadFormat(reader.format))?.canSplit;
  const unpacked =
    canSplit &&
    (await unpackedCopy(inputOf(store, file), reader, scratch, HEAD_BYTES, (head) => canSplit(head, reader)));
  return unpacked?.size ? rangesOf(unpacked.size).map((range) => ({ range, unpacked })) : undefined;
}
