/** Tells the members that are plainly no data of a format. In doubt a member is data: it loads, or quarantines its file. */
import { posix } from 'node:path';
import type { FormatName } from '../../schema/rules.js';
import { describeContent, signatureOf, type Signature } from '../sniff.js';
import { withoutCompression } from './member-names.js';

const EXTENSIONS: Record<Exclude<FormatName, 'binaryFile'>, RegExp> = {
  json: /\.(?:nd|geo)?jsonl?$/i,
  csv: /\.(?:[ctp]sv|tab)$/i,
  xml: /\.xml$/i,
  avro: /\.avro$/i,
  parquet: /\.(?:parquet|parq|pq)$/i,
  excel: /\.(?:xl[st][xmb]?|ods)$/i,
  text: /\.(?:txt|log)$/i,
};
const OWN_SIGNATURES: Partial<Record<FormatName, Signature[]>> = {
  avro: ['avro'],
  parquet: ['parquet'],
  excel: ['zip', 'office', 'biff'],
};

const README = /^read[-_ ]?me(?:[-_. ]|$)|\.(?:md|markdown|rst|rtf|html?|md5|sha\d+|sig)$/i;
/** A table can be called this too. */
const PAPERWORK = /^(?:licen[cs]e|copying|notice|changelog|authors|(?:md5|sha\d+)sums?|checksums?)(?:\.txt)?$/i;
const PICTURE = /\.(?:gif|bmp|tiff?|webp|svg|ico)$/i;
const OTHER_TEXT = /\.(?:ya?ml|toml|ini|sql|sh|py|xsd|avsc)$/i;
const OTHER_DOCUMENT = /\.(?:doc|ppt|od[tp])[xm]?$/i;

/** Whether the name is that of a note for people. */
export function isNamedNote(path: string): boolean {
  const name = posix.basename(withoutCompression(path));
  return README.test(name) || PAPERWORK.test(name);
}

export function isNamedData(path: string, format: FormatName): boolean {
  return format === 'binaryFile' || EXTENSIONS[format].test(withoutCompression(path));
}

export function isNoData(path: string, head: Buffer, format: FormatName): boolean {
  if (isNamedData(path, format)) return false;
  const name = posix.basename(withoutCompression(path));
  const signature = signatureOf(head);
  if (signature) return OTHER_DOCUMENT.test(name) || !OWN_SIGNATURES[format]?.includes(signature);
  const content = describeContent(head);
  if (PICTURE.test(name)) return content === 'binary data' || (format !== 'xml' && format !== 'text');
  if (format === 'text') return false;

  // Without its zeros and its byte-order mark, UTF-16 shows its punctuation as UTF-8 does.
  const text = head.toString('latin1').replace(/^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)|\0/g, '');
  if (format === 'json' && /^[\s[]*\{/.test(text)) return false;
  if (format === 'xml' && /^\s*</.test(text) && !README.test(name)) return false;
  if (text.startsWith('-----BEGIN PGP SIGNATURE')) return true;
  if (README.test(name)) return !(format === 'xml' && content === 'XML');
  if (PAPERWORK.test(name)) return !(format === 'csv' && startsLikeTable(text));

  // What is left needs both the name and the content of another format, since damage can look like anything.
  const isNamedOther = OTHER_TEXT.test(name) || Object.values(EXTENSIONS).some((each) => each.test(name));
  if (!isNamedOther || content === 'binary data') return false;
  if (format === 'csv') return !EXTENSIONS.text.test(name) && (OTHER_TEXT.test(name) || /^\s*[[{<]/.test(text));
  if (format === 'json') return !/^\s*\[|\{\s*["']|"\s*:/.test(text) || content === 'XML' || EXTENSIONS.csv.test(name);
  return format !== 'xml' || !/<\/|\/>/.test(text);
}

function startsLikeTable(text: string): boolean {
  const [first = '', second = ''] = text.split('\n', 2);
  return [...',;\t|'].some((sep) => first.includes(sep) && first.split(sep).length === second.split(sep).length);
}
