/** Cuts a batch into pieces. The cut depends on the files alone, so the result is the same for any number of threads. */
import { loadFormat } from '../../formats/load-format.js';
import type { FileRange } from '../../formats/reader.js';
import { readWhole, type ObjectStore } from '../../storage/object-store.js';
import type { ConvertJob, SourceFile } from '../job.js';
import { fileFailure } from './file-failure.js';
import { bytesToRead, readContextOf } from './file-input.js';
import type { Split } from './piece.js';

const PIECE_BYTES = 16 * 1024 * 1024;
/** Opening a file costs about as much as scanning this many bytes. */
const FILE_COST_BYTES = 8 * 1024;
const HEAD_BYTES = 512 * 1024;
const COMPRESSION_RATIO = 8;
const COMPRESSED_NAME = /\.(?:t?gz|gzip|t?zst|zstd|t?bz2|t?xz|sz|snappy|zip|xlsx)$/i;

export async function planPieces(job: ConvertJob, store: ObjectStore): Promise<Split[][]> {
  const pieces: Split[][] = [];
  let room = 0;
  for (const [position, file] of job.files.entries()) {
    const size = bytesToRead(file);
    const ranges = size > 1.5 * PIECE_BYTES ? await cut(job, store, file) : undefined;
    if (ranges) {
      pieces.push(...ranges.map((range) => [{ position, file, range }]));
      room = 0;
      continue;
    }
    const cost = FILE_COST_BYTES + size * (COMPRESSED_NAME.test(file.path) ? COMPRESSION_RATIO : 1);
    if (cost > room) {
      pieces.push([]);
      room = PIECE_BYTES;
    }
    pieces.at(-1)!.push({ position, file });
    room -= cost;
  }
  return pieces;
}

function rangesOf(size: number): FileRange[] {
  const count = Math.ceil(size / PIECE_BYTES);
  const boundary = (at: number): number => Math.round((size * at) / count);
  return Array.from({ length: count }, (_, at) => ({ start: boundary(at), end: boundary(at + 1) }));
}

/** Undefined for a file that must be read in one go. */
async function cut(job: ConvertJob, store: ObjectStore, file: SourceFile): Promise<FileRange[] | undefined> {
  if (job.reader.format === 'parquet') return undefined;
  const { path, size, version, part } = file;
  const format = await loadFormat(job.reader.format);
  try {
    const head = await readWhole(store, path, { version: part ? undefined : version, end: HEAD_BYTES });
    if (format.canSplit?.(head, job.reader)) return rangesOf(bytesToRead(file));
    return store.localPath && !part
      ? format.cutRecord?.(store.localPath(path), size, PIECE_BYTES, readContextOf(job, ''))
      : undefined;
  } catch (error) {
    // The scan will meet the same fault, and record it.
    if (fileFailure(error)) return undefined;
    throw error;
  }
}
