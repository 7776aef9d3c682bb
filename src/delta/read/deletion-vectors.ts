/** Reads a deletion vector: the positions of the rows that a data file still holds and the table does not. */
import { crc32 } from 'node:zlib';
import { LandfallError, messageOf } from '../../errors.js';
import { readWhole, type ObjectStore } from '../../storage/object-store.js';
import { uuidText } from '../../values/value-text.js';
import type { DeletionVector } from '../protocol/actions.js';
import { storePathOf } from '../protocol/paths.js';

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const UUID_CHARS = 20;
const PORTABLE_MAGIC = 1681511377;
/** Of the format that came before the portable one. The protocol's inline example has it in big-endian order. */
const NATIVE_MAGIC = 1681511376;

/** Where in the table's store the vector is. Undefined for an inline one. */
export function vectorPath(store: ObjectStore, { storageType, pathOrInlineDv }: DeletionVector): string | undefined {
  if (storageType === 'i') return undefined;
  if (storageType === 'p') return storePathOf(store, pathOrInlineDv);
  if (storageType !== 'u')
    throw new LandfallError(
      `The Delta table ${store.urlOf('')} has a deletion vector of the storage type ${storageType}, which Landfall does not support.`,
    );
  const uuid = uuidText(fromZ85(pathOrInlineDv.slice(-UUID_CHARS)));
  return [pathOrInlineDv.slice(0, -UUID_CHARS), `deletion_vector_${uuid}.bin`].filter(Boolean).join('/');
}

/** In ascending order. `dataPath` is for the message. */
export async function deletedRows(store: ObjectStore, vector: DeletionVector, dataPath: string): Promise<Uint32Array> {
  const path = vectorPath(store, vector);
  try {
    const bytes = path === undefined ? fromZ85(vector.pathOrInlineDv) : await readStored(store, path, vector);
    const rows = await positionsIn(bytes.subarray(0, vector.sizeInBytes));
    if (rows.length !== vector.cardinality)
      throw new Error(`it has ${rows.length} rows, but the log says ${vector.cardinality}`);
    return rows;
  } catch (error) {
    const place = path === undefined ? 'in the log' : store.urlOf(path);
    throw new LandfallError(
      `Cannot read the deletion vector of ${dataPath}, ${place}: ${messageOf(error).replace(/\.$/, '')}. Restore it from a backup.`,
      { cause: error },
    );
  }
}

/** Its size stands before it, and its checksum after. */
async function readStored(store: ObjectStore, path: string, { offset, sizeInBytes }: DeletionVector): Promise<Buffer> {
  // The file's first byte is its version, so no vector starts there.
  const start = offset || 1;
  const stored = await readWhole(store, path, { start, end: start + sizeInBytes + 8 });
  if (stored.length < sizeInBytes + 8 || stored.readUInt32BE(0) !== sizeInBytes)
    throw new Error('its size is not the one in the log');
  const bytes = stored.subarray(4, -4);
  if (crc32(bytes) !== stored.readUInt32BE(stored.length - 4)) throw new Error('it fails its checksum');
  return bytes;
}

/** Each bitmap holds the positions that share their upper 32 bits, and no data file has rows beyond the first. */
async function positionsIn(bytes: Buffer): Promise<Uint32Array> {
  const isPortable = bytes.readInt32LE(0) === PORTABLE_MAGIC;
  const isBigEndian = bytes.readInt32BE(0) === NATIVE_MAGIC;
  if (!isPortable && !isBigEndian && bytes.readInt32LE(0) !== NATIVE_MAGIC) throw new Error('its format is unknown');
  const bitmaps = isBigEndian ? bytes.readUInt32BE(4) : bytes.readUInt32LE(4);
  if (bitmaps === 0) return new Uint32Array();
  if (bitmaps > 1 || (isPortable && bytes.readUInt32LE(12) !== 0)) throw new Error('it names a row beyond 2^32');
  const { RoaringBitmap32 } = await import('roaring-wasm');
  const bitmap = RoaringBitmap32.deserialize(bytes.subarray(isPortable ? 16 : 12), 'portable');
  try {
    return bitmap.toUint32Array();
  } finally {
    bitmap.dispose();
  }
}

function fromZ85(text: string): Buffer {
  const bytes = Buffer.alloc(Math.floor(text.length / 5) * 4);
  for (let group = 0; group * 4 < bytes.length; group++) {
    const digits = [...text.slice(group * 5, group * 5 + 5)].map((char) => Z85.indexOf(char));
    const word = digits.reduce((sum, digit) => sum * 85 + digit, 0);
    if (digits.includes(-1) || word >= 2 ** 32)
      throw new LandfallError(`A deletion vector's text is not Z85: ${text.slice(0, 40)}`);
    bytes.writeUInt32BE(word, group * 4);
  }
  return bytes;
}
