/** The members of a zip archive or workbook, as streams. */
import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import { messageOf } from '../errors.js';
import { gather, type Chunks } from './chunks.js';
import { damagedData, limitOf } from './compression/limits.js';
import { inflateZipEntry } from './compression/zlib.js';
import { UnreadableFileError, type FileInput, type ReadContext } from './reader.js';

export interface ZipMember {
  name: string;
  /** Once expanded. */
  size: number;
  /** A symbolic link, whose content is only the name of its target. */
  isLink: boolean;
  /** Throws, at the latest in place of the end, if the content is damaged. It may be called more than once. */
  read(): Chunks;
}

const [STORED, DEFLATED] = [0, 8];
/** Unix puts a member's kind in the top four bits of its attributes. */
const SYMBOLIC_LINK = 0xa;
const MAX_MEMBERS = 100_000;
/** The directory is read in many small steps, each of which would be a request to a cloud. */
const WINDOW_BYTES = 256 * 1024;

class Windowed extends yauzl.RandomAccessReader {
  /** A fault of the store, which must not pass for damage. */
  fault: unknown;
  private window: { start: number; bytes: Buffer } = { start: 0, bytes: Buffer.alloc(0) };

  constructor(private readonly file: FileInput) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.range(start, Math.min(end, this.file.size)), { objectMode: false });
  }

  private async *range(start: number, end: number): Chunks {
    if (start >= end) return;
    if (start < this.window.start || end > this.window.start + this.window.bytes.length) {
      try {
        this.window = { start, bytes: await gather(this.file.read(start, Math.max(end, start + WINDOW_BYTES))) };
      } catch (error) {
        throw (this.fault = error);
      }
    }
    yield this.window.bytes.subarray(start - this.window.start, end - this.window.start);
  }
}

/** The sizes that the directory claims are checked against the limits at once, and held to later. */
export async function openZip(file: FileInput, { options }: Pick<ReadContext, 'options'>): Promise<ZipMember[]> {
  const members = await listZip(file);
  limitOf(file, options).add(members.reduce((sum, { size }) => sum + size, 0));
  return members;
}

/** Folders are left out. The caller counts the members that it reads against the limits. */
export async function listZip(file: FileInput): Promise<ZipMember[]> {
  const reader = new Windowed(file);
  const blamingFile = async <T>(work: Promise<T>): Promise<T> => {
    try {
      return await work;
    } catch (error) {
      throw reader.fault ?? damagedData('zip', messageOf(error));
    }
  };
  const { zip, entries } = await blamingFile(readDirectory(reader, file.size));

  async function* content(entry: yauzl.Entry): Chunks {
    const method = entry.compressionMethod;
    if (entry.isEncrypted())
      throw new UnreadableFileError('The zip archive is encrypted. Put an unprotected copy in its place.');
    if (method !== STORED && method !== DEFLATED) {
      throw new UnreadableFileError(`The zip archive uses compression method ${method}. Zip it again with Deflate.`);
    }
    const start = await blamingFile(dataStart(zip, entry));
    const stored = file.read(start, start + entry.compressedSize);
    let size = 0;
    let checksum = 0;
    for await (const chunk of method === DEFLATED ? inflateZipEntry(stored) : stored) {
      if ((size += chunk.length) > entry.uncompressedSize) break;
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (size !== entry.uncompressedSize || checksum !== entry.crc32)
      throw damagedData('zip', `${entry.fileName} does not match its checksum`);
  }
  const members = entries.filter(({ fileName }) => !fileName.endsWith('/'));
  return members.map((entry) => ({
    name: entry.fileName,
    size: entry.uncompressedSize,
    isLink: entry.externalFileAttributes >>> 28 === SYMBOLIC_LINK,
    read: () => content(entry),
  }));
}

function readDirectory(reader: Windowed, size: number): Promise<{ zip: yauzl.ZipFile; entries: yauzl.Entry[] }> {
  return new Promise((resolve, reject) => {
    yauzl.fromRandomAccessReader(reader, size, { autoClose: false }, (error, zip) => {
      if (error) return reject(error);
      const entries: yauzl.Entry[] = [];
      zip.on('entry', (entry: yauzl.Entry) => {
        if (entries.push(entry) <= MAX_MEMBERS) return;
        zip.close();
        reject(new Error(`it has more than ${MAX_MEMBERS} members`));
      });
      zip.on('error', reject).on('end', () => resolve({ zip, entries }));
    });
  });
}

function dataStart(zip: yauzl.ZipFile, entry: yauzl.Entry): Promise<number> {
  return new Promise((resolve, reject) => {
    zip.readLocalFileHeader(entry, { minimal: true }, (error, header) =>
      error ? reject(error) : resolve(header.fileDataStart),
    );
  });
}
