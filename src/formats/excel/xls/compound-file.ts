/**
 * Takes the workbook out of an OLE compound file. The library's own reader is not used: it returns the start of a cut-off
 * stream as if it were whole, and can follow a looped chain without end.
 */
import type { Chunks } from '../../chunks.js';
import { damagedData } from '../../compression/limits.js';
import { UnreadableFileError } from '../../reader.js';
import { signatureOf } from '../../sniff.js';
import { notReadable } from '../worksheet.js';

const MAX_SIZE = 256 * 2 ** 20;
const HEADER_BYTES = 512;
const ENTRY_BYTES = 128;
const MINI_SECTOR_BYTES = 64;
/** Shorter streams lie in small sectors, inside the root's stream. */
const MINI_STREAM_LIMIT = 4096;
const END_OF_CHAIN = -2;
const OTHER_STREAMS: Record<string, string> = {
  encryptedpackage: 'a password-protected Office file',
  worddocument: 'a Word document',
  'powerpoint document': 'a PowerPoint presentation',
};

interface Sectors {
  bytes: Buffer;
  size: number;
  /** Gives, for each sector, the next one. */
  table: Buffer;
}

const damaged = (fault: string): Error => damagedData('.xls', fault);

/** The workbook's records. The oldest files have no compound file around them. */
export async function workbookStream(chunks: Chunks): Promise<Buffer> {
  const file = await hold(chunks);
  if (signatureOf(file) === 'biff') return file;
  if (file.length < HEADER_BYTES) throw damaged('its header is incomplete');
  const sectors = sectorsOf(file);
  const directory = follow(sectors, file.readInt32LE(48));
  const entries = topEntries(directory);
  const entry = entries.get('workbook') ?? entries.get('book');
  if (!entry) {
    const other = Object.entries(OTHER_STREAMS).find(([name]) => entries.has(name));
    throw notReadable(other?.[1] ?? 'an Office file without worksheets');
  }
  const [start, length] = [entry.readInt32LE(116), entry.readUInt32LE(120)];
  if (length >= MINI_STREAM_LIMIT) return follow(sectors, start, length);
  const bytes = follow(sectors, directory.readInt32LE(116), directory.readUInt32LE(120));
  return follow({ bytes, size: MINI_SECTOR_BYTES, table: follow(sectors, file.readInt32LE(60)) }, start, length);
}

async function hold(chunks: Chunks): Promise<Buffer> {
  const held: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    if ((size += chunk.length) > MAX_SIZE) {
      throw new UnreadableFileError(
        `It is over ${MAX_SIZE / 2 ** 20} MB, too large to hold as an .xls workbook. Save it as .xlsx or as CSV.`,
      );
    }
    held.push(chunk);
  }
  return Buffer.concat(held);
}

function sectorsOf(file: Buffer): Sectors {
  const size = 2 ** file.readUInt16LE(30);
  if (size !== 512 && size !== 4096) throw damaged('its header gives no valid sector size');
  const bytes = file.subarray(size);
  const sector = (index: number): Buffer => {
    if (index < 0 || index * size >= bytes.length) throw damaged('its table of sectors is incomplete');
    return bytes.subarray(index * size, (index + 1) * size);
  };
  // No more of the table is read than the file has sectors for, whatever the header claims.
  const count = Math.min(file.readUInt32LE(44), Math.ceil(bytes.length / size / (size / 4)));
  const parts: Buffer[] = [];
  let list = file.subarray(76, HEADER_BYTES);
  let nextList = file.readInt32LE(68);
  for (; parts.length < count; list = list.subarray(4)) {
    if (list.length === 0) {
      const more = sector(nextList);
      if (more.length < size) throw damaged('its table of sectors is incomplete');
      [list, nextList] = [more.subarray(0, -4), more.readInt32LE(size - 4)];
    }
    parts.push(sector(list.readInt32LE(0)));
  }
  return { bytes, size, table: Buffer.concat(parts) };
}

/** The bytes of a chain of sectors: so many, or else up to its end. */
function follow({ bytes, size, table }: Sectors, start: number, length?: number): Buffer {
  const parts: Buffer[] = [];
  const seen = new Set<number>();
  let left = length ?? Infinity;
  for (let at = start; left > 0 && (length !== undefined || at !== END_OF_CHAIN); at = table.readInt32LE(at * 4)) {
    const wanted = Math.min(size, left);
    if (at < 0 || at * size + wanted > bytes.length || at * 4 + 4 > table.length) throw damaged('a sector is missing');
    if (seen.has(at)) throw damaged('its sectors form a loop');
    seen.add(at);
    parts.push(bytes.subarray(at * size, at * size + wanted));
    left -= wanted;
  }
  return Buffer.concat(parts);
}

/** By name, in lower case. Deeper entries belong to embedded documents, such as a workbook inside a letter. */
function topEntries(directory: Buffer): Map<string, Buffer> {
  const entryAt = (index: number): Buffer => {
    if ((index + 1) * ENTRY_BYTES > directory.length) throw damaged('its directory is incomplete');
    return directory.subarray(index * ENTRY_BYTES, (index + 1) * ENTRY_BYTES);
  };
  const entries = new Map<string, Buffer>();
  const found = new Set([entryAt(0).readInt32LE(76)]);
  for (const index of found) {
    if (index < 0) continue;
    const entry = entryAt(index);
    entries.set(entry.toString('utf16le', 0, 64).split('\0')[0]!.toLowerCase(), entry);
    found.add(entry.readInt32LE(68)).add(entry.readInt32LE(72));
  }
  return entries;
}
