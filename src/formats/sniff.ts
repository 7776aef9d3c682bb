/** Names what a file looks like, for the message that quarantines it. */
import { UnreadableFileError } from './reader.js';

const SIGNATURES: [latin1Prefix: string, description: string][] = [
  ['PAR1', 'a Parquet file'],
  ['Obj\x01', 'an Avro file'],
  ['PK\x03\x04', 'a zip archive or an Excel workbook'],
  ['\xd0\xcf\x11\xe0', 'an old or password-protected Office file'],
  ['\x1f\x8b', 'gzip data'],
  ['\x28\xb5\x2f\xfd', 'zstd data'],
  ['BZh91AY', 'bzip2 data'],
  ['\xfd7zXZ', 'xz data'],
  ['%PDF-', 'a PDF document'],
  ['\x89PNG', 'a PNG image'],
  ['\xff\xd8\xff', 'a JPEG image'],
];

/** Undefined unless the bytes start like a well-known binary format. */
export function binaryFormatOf(head: Buffer): string | undefined {
  const start = head.toString('latin1', 0, 8);
  return SIGNATURES.find(([prefix]) => start.startsWith(prefix))?.[1];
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
