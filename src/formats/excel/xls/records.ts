/** The framing of a workbook's records (BIFF). The library stops without a word where it is broken, so it is checked here. */
import { damagedData } from '../../compression/limits.js';

export const HEADER_BYTES = 4;
export const EOF = 0x0a;
const CONTINUE = 0x3c;
const BOF = [0x009, 0x209, 0x409, 0x809];
export const KIND = { globals: 0x05, chart: 0x20, bundle: 0x100 };

export interface BiffRecord {
  type: number;
  /** Where it starts in the stream. */
  at: number;
  /** With its header, and with the records that continue it. */
  bytes: Buffer;
}

export function recordAt(stream: Buffer, at: number): BiffRecord {
  let end = at;
  do {
    end += HEADER_BYTES + (end + HEADER_BYTES > stream.length ? 0 : stream.readUInt16LE(end + 2));
    if (end > stream.length) throw damagedData('.xls', 'it ends inside a sheet');
  } while (end + 2 <= stream.length && stream.readUInt16LE(end) === CONTINUE);
  if (stream.readUInt32LE(at) === 0) throw damagedData('.xls', 'a part of it is blank');
  return { type: stream.readUInt16LE(at), at, bytes: stream.subarray(at, end) };
}

/** What the record starts; undefined if it starts nothing. */
export function kindOf({ type, bytes }: BiffRecord): number | undefined {
  return BOF.includes(type) && bytes.length >= 8 ? bytes.readUInt16LE(6) : undefined;
}

/** The records between the start and the end of a sheet, or of what the sheets share. Those of its charts are left out. */
export function* recordsOf(stream: Buffer, start: number): Generator<BiffRecord> {
  let record = recordAt(stream, start);
  if (kindOf(record) === undefined) throw damagedData('.xls', 'a sheet is not in its place');
  for (let depth = 0; ;) {
    record = recordAt(stream, record.at + record.bytes.length);
    const kind = kindOf(record);
    if (kind === KIND.chart) depth++;
    else if (kind !== undefined) throw damagedData('.xls', 'a sheet has no end');
    else if (record.type !== EOF && depth === 0) yield record;
    else if (record.type === EOF && depth-- === 0) return;
  }
}

/** The content of a record, and of each that continues it. */
export function piecesOf({ bytes }: BiffRecord): Buffer[] {
  const pieces: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += HEADER_BYTES + pieces.at(-1)!.length)
    pieces.push(bytes.subarray(at + HEADER_BYTES, at + HEADER_BYTES + bytes.readUInt16LE(at + 2)));
  return pieces;
}
