/** Names what a file looks like, for the message that quarantines it. */
import { UnreadableFileError } from './reader.js';

export const SIGNATURE_BYTES = 16;

/* eslint-disable no-control-regex -- signatures are binary */
const SIGNATURES = {
  parquet: [/^PAR1[\x00-\x08\x15\x19]/, 'a Parquet file'],
  avro: [/^Obj\x01/, 'an Avro file'],
  zip: [/^PK(?:\x03\x04|\x05\x06)/, 'a zip archive or an Excel workbook'],
  office: [/^\xd0\xcf\x11\xe0/, 'an old (.xls) or password-protected Office file'],
  gzip: [/^\x1f\x8b/, 'gzip data'],
  zstd: [/^(?:\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/, 'zstd data'],
  bzip2: [/^BZh[1-9](?:1AY&SY|\x17\x72\x45\x38\x50\x90)/, 'bzip2 data'],
  xz: [/^\xfd7zXZ/, 'xz data'],
  pdf: [/^%PDF-\d/, 'a PDF document'],
  png: [/^\x89PNG/, 'a PNG image'],
  jpeg: [/^\xff\xd8\xff/, 'a JPEG image'],
} as const;
/* eslint-enable no-control-regex */

export type Signature = keyof typeof SIGNATURES;

/** Undefined unless the bytes start like a well-known binary format. */
export function signatureOf(head: Buffer): Signature | undefined {
  const start = head.toString('latin1', 0, SIGNATURE_BYTES);
  return (Object.keys(SIGNATURES) as Signature[]).find((name) => SIGNATURES[name][0].test(start));
}

function binaryFormatOf(head: Buffer): string | undefined {
  const signature = signatureOf(head);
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
  return new UnreadableFileError(
    `It looks like ${describeContent(head)}, not ${expected}. Correct source.format, or leave such files out with pathGlobFilter.`,
  );
}
