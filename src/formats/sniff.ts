/** Tells from its first bytes what a file is, to unpack it or to say why it cannot be read. */
import { hasHadoopFraming, hasZlibHeader } from './compression/unsigned.js';
import { UnreadableFileError } from './reader.js';

/** A tar header. Every other signature lies in the first MAGIC_BYTES. */
export const SIGNATURE_BYTES = 512;
const MAGIC_BYTES = 16;

/* eslint-disable no-control-regex -- signatures are binary */
const SIGNATURES = {
  parquet: [/^PAR1[\x00-\x08\x15\x19]/, 'a Parquet file'],
  avro: [/^Obj\x01/, 'an Avro file'],
  zip: [/^PK(?:\x03\x04|\x05\x06)/, 'a zip archive or an Excel workbook'],
  office: [/^\xd0\xcf\x11\xe0/, 'an Excel workbook (.xls) or another Office file'],
  // The first record of a workbook that has no compound file around it.
  biff: [
    /^\x09(?:\0\x04|[\x02\x04]\x06|\x08[\x06\x08\x10])\0[^]{2}(?:[\x05\x10]\0|\0\x01)/,
    'an Excel workbook (.xls)',
  ],
  gzip: [/^\x1f\x8b/, 'gzip data'],
  zstd: [/^(?:\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/, 'zstd data'],
  bzip2: [/^BZh[1-9](?:1AY&SY|\x17\x72\x45\x38\x50\x90)/, 'bzip2 data'],
  xz: [/^\xfd7zXZ/, 'xz data'],
  snappy: [/^\xff\x06\0\0sNaPpY/, 'Snappy data'],
  lz4: [/^\x04\x22\x4d\x18/, 'data of the lz4 tool'],
  pdf: [/^%PDF-\d/, 'a PDF document'],
  png: [/^\x89PNG/, 'a PNG image'],
  jpeg: [/^\xff\xd8\xff/, 'a JPEG image'],
} as const;
/* eslint-enable no-control-regex */

const WITHOUT_MAGIC = { tar: 'a tar archive', hadoop: "Hadoop's Snappy or LZ4 data", zlib: 'deflate data' };

type Magic = keyof typeof SIGNATURES;
export type Signature = Magic | keyof typeof WITHOUT_MAGIC;

/** Undefined unless the bytes start like a well-known binary format. */
export function signatureOf(head: Buffer): Signature | undefined {
  // First, since a tar archive starts with a member's name, which can be anything.
  if (isTar(head)) return 'tar';
  const start = head.toString('latin1', 0, MAGIC_BYTES);
  const magic = (Object.keys(SIGNATURES) as Magic[]).find((name) => SIGNATURES[name][0].test(start));
  return magic ?? (hasHadoopFraming(head) ? 'hadoop' : hasZlibHeader(head) ? 'zlib' : undefined);
}

/** The signature that a file's extension promises. */
const SIGNATURE_BY_EXTENSION = new Map([
  ['gz', '\x1f\x8b'],
  ['zst', '\x28\xb5\x2f\xfd'],
  ['bz2', 'BZh91AY&SY'],
  ['xz', '\xfd7zXZ'],
  ['zip', 'PK\x03\x04'],
]);

/** Whether a file that is named as packed ends inside its signature, and so would pass for text. */
export function endsInSignature(path: string, head: Buffer): boolean {
  const signature = SIGNATURE_BY_EXTENSION.get(path.slice(path.lastIndexOf('.') + 1).toLowerCase());
  if (signature === undefined || head.length === 0 || head.length >= signature.length) return false;
  return signature.startsWith(head.toString('latin1').replace(/^BZh[1-9]/, 'BZh9'));
}

/** By the mark of ustar, pax and GNU at byte 257. The oldest kind has only its header's checksum, at byte 148. */
function isTar(head: Buffer): boolean {
  if (head[262] !== 0 && head[264] !== 0) return false;
  if (head.toString('latin1', 257, 262) === 'ustar') return true;
  const checksum = /^ *([0-7]{3,7})[\0 ]/.exec(head.toString('latin1', 148, 156))?.[1];
  if (checksum === undefined) return false;
  const header = Buffer.from(head.subarray(0, SIGNATURE_BYTES)).fill(' ', 148, 156);
  return header.reduce((sum, byte) => sum + byte, 0) === parseInt(checksum, 8);
}

function binaryFormatOf(head: Buffer): string | undefined {
  const signature = signatureOf(head);
  if (signature === 'tar' || signature === 'hadoop' || signature === 'zlib') return WITHOUT_MAGIC[signature];
  return signature && SIGNATURES[signature][1];
}

export function describeContent(head: Buffer): string {
  const text = head
    .toString('latin1', 0, 4096)
    .replace(/^\xef\xbb\xbf/, '')
    .trimStart();
  const binary = binaryFormatOf(head) ?? (text.includes('\0') ? 'binary data' : undefined);
  if (binary) return binary;
  if (text.startsWith('<')) return /^<(?:!doctype )?html/i.test(text) ? 'an HTML page' : 'XML';
  if (/^[[{]/.test(text)) return 'JSON';
  return /^[^\n]*[,;\t|]/.test(text) ? 'CSV' : 'plain text';
}

export function wrongFormat(head: Buffer, expected: string): UnreadableFileError {
  const signature = signatureOf(head);
  if (signature === 'lz4')
    return new UnreadableFileError(
      "It has the lz4 tool's framing, and Landfall reads only Hadoop's. Put an unpacked copy in its place, or use zstd or gzip.",
    );
  const step =
    signature === 'office' || signature === 'biff'
      ? 'For a workbook, set source.format to excel'
      : 'Correct source.format';
  return new UnreadableFileError(
    `It looks like ${describeContent(head)}, not ${expected}. ${step}, or leave such files out with pathGlobFilter.`,
  );
}
