/** Tells the members that are plainly no data of a format. In doubt a member is data: it loads, or quarantines its file. */
import { posix } from 'node:path';
import { FORMAT_TRAITS } from '../../schema/format-traits.js';
import type { FormatName } from '../../schema/reader-options.js';
import { describeContent, signatureOf } from '../sniff.js';
import { withoutCompression } from './member-names.js';

const README = /^read[-_ ]?me(?:[-_. ]|$)|\.(?:md|markdown|rst|rtf|html?|md5|sha\d+|sig)$/i;
/** A table can be called this too. */
const PAPERWORK = /^(?:licen[cs]e|copying|notice|changelog|authors|(?:md5|sha\d+)sums?|checksums?)(?:\.txt)?$/i;
const PICTURE = /\.(?:gif|bmp|tiff?|webp|svg|ico)$/i;
const OTHER_TEXT = /\.(?:ya?ml|toml|ini|sql|sh|py|xsd|avsc)$/i;
const OTHER_DOCUMENT = /\.(?:doc|ppt|od[tp])[xm]?$/i;

/** `content` is what `describeContent` calls it. */
type Test = (member: { name: string; text: string; content: string }) => boolean;

/** How a format of text tells its data in a member that has another name. */
interface TextTests {
  /** It reads a picture that is text, such as SVG. */
  readsPictures?: boolean;
  /** The member is data, though its name may be that of a note. */
  isOwn: Test;
  /** A member with the name of another format also has the content of one. */
  isOther?: Test;
}

const TEXT_TESTS: Partial<Record<FormatName, TextTests>> = {
  json: {
    isOwn: ({ text }) => /^[\s[]*\{/.test(text),
    isOther: ({ name, text, content }) =>
      !/^\s*\[|\{\s*["']|"\s*:/.test(text) || content === 'XML' || isNamedData(name, 'csv'),
  },
  csv: {
    isOwn: ({ name, text }) => PAPERWORK.test(name) && startsLikeTable(text),
    isOther: ({ name, text }) => !isNamedData(name, 'text') && (OTHER_TEXT.test(name) || /^\s*[[{<]/.test(text)),
  },
  xml: {
    readsPictures: true,
    isOwn: ({ name, text, content }) => (README.test(name) ? content === 'XML' : /^\s*</.test(text)),
    isOther: ({ text }) => !/<\/|\/>/.test(text),
  },
  text: { readsPictures: true, isOwn: () => true },
};

/** Whether the name is that of a note for people. */
export function isNamedNote(path: string): boolean {
  const name = posix.basename(withoutCompression(path));
  return README.test(name) || PAPERWORK.test(name);
}

export function isNamedData(path: string, format: FormatName): boolean {
  return FORMAT_TRAITS[format].extension?.test(withoutCompression(path)) ?? true;
}

export function isNoData(path: string, head: Buffer, format: FormatName): boolean {
  if (isNamedData(path, format)) return false;
  const name = posix.basename(withoutCompression(path));
  const signature = signatureOf(head);
  if (signature) return OTHER_DOCUMENT.test(name) || !FORMAT_TRAITS[format].signatures?.includes(signature);
  const content = describeContent(head);
  const tests = TEXT_TESTS[format];
  if (PICTURE.test(name)) return content === 'binary data' || !tests?.readsPictures;

  // Without its zeros and its byte-order mark, UTF-16 shows its punctuation as UTF-8 does.
  const text = head.toString('latin1').replace(/^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)|\0/g, '');
  if (tests?.isOwn({ name, text, content })) return false;
  if (text.startsWith('-----BEGIN PGP SIGNATURE') || README.test(name) || PAPERWORK.test(name)) return true;

  // What is left needs both the name and the content of another format, since damage can look like anything.
  const isNamedOther =
    OTHER_TEXT.test(name) || Object.values(FORMAT_TRAITS).some(({ extension }) => extension?.test(name));
  if (!isNamedOther || content === 'binary data') return false;
  return tests?.isOther?.({ name, text, content }) ?? true;
}

function startsLikeTable(text: string): boolean {
  const [first = '', second = ''] = text.split('\n', 2);
  return [...',;\t|'].some((sep) => first.includes(sep) && first.split(sep).length === second.split(sep).length);
}
