import type { ReaderOptions } from '../../schema/reader-options.js';
import { Byte } from '../../values/json-bytes.js';
import { recordPerLine } from '../growing.js';
import { HEAD_SIZE, isPlainText, openText } from '../open-text.js';
import {
  isFileStart,
  type FileInput,
  type Format,
  type LineLayout,
  type ReadContext,
  type RecordSink,
} from '../reader.js';
import { wrongFormat } from '../sniff.js';
import { Framer } from './framer.js';
import { toStrictSyntax } from './lenient.js';
import { JsonRecords } from './records.js';
import { cutRecord, readElements } from './shared-record.js';

export const json: Format<'json'> = { read, canSplit, cutRecord, lineLayout };

/** Nothing yet, an array, an object at the start of a line, or one right after another. */
const SIGN_OF_JSON =
  /^\s*$|^\s*\[\s*(?:[[\]{"]|(?:-?\d[\d.eE+-]*|null|true|false)\s*[,\]]|$)|(?:^|[\r\n])[ \t]*\{|\}[ ,]*\{"/;
const TWO_LINES_OF_OBJECTS = /\},?\r?\n\{[^\r\n]/;
/** An array of records, or a first line that leaves a bracket open. */
const NOT_JSON_LINES = /^\s*(?:\[\s*[[{]|[^\n]*[[{][ \t\r]*\n)/;

/** Only a guess at what is worth trying: a range that ends inside a record has the file read in one go. */
function canSplit(head: Buffer, options: ReaderOptions<'json'>): boolean {
  // A range could start inside a comment.
  if (!isPlainText(head, options) || options.allowComments) return false;
  const text = textOf(head);
  return TWO_LINES_OF_OBJECTS.test(text) && !/^(?:\xef\xbb\xbf)?\s*\[|^[^\n]*\[\s*\n/.test(text);
}

function lineLayout(head: Buffer, _: boolean, { encoding }: ReaderOptions<'json'>): LineLayout | undefined {
  const lines = recordPerLine(head, encoding);
  return lines && !NOT_JSON_LINES.test(head.toString('latin1', lines.dataStart)) ? lines : undefined;
}

async function read(file: FileInput, context: ReadContext<'json'>, sink: RecordSink): Promise<number> {
  const { range } = file;
  if (range?.elements) return readElements(file, range.elements, context, sink).then(() => 0);
  const spellsStrayBytes = !context.options.allowBackslashEscapingAnyCharacter;
  const text = await toStrictSyntax(await openText(file, context, sink, 'JSON', { spellsStrayBytes }), context.options);
  if (isFileStart(file) && text.head[0] !== Byte.OpenBrace && !SIGN_OF_JSON.test(textOf(text.head))) {
    await text.close();
    throw wrongFormat(text.head, 'JSON');
  }
  const records = new JsonRecords(context, sink);
  const framer = new Framer(
    records,
    range ? Byte.LineFeed : lineEndOf(text.head),
    { held: records.heldAtMost, maxRecordSize: context.options.maxRecordSize, slices: context.exploded.length > 0 },
    {
      isFirst: !range || range.start === 0,
      isLast: !range || range.end >= file.size,
      followsLines: file.opening !== undefined,
    },
  );
  try {
    for await (const chunk of text.chunks) framer.push(chunk);
    return framer.end();
  } finally {
    records.clear();
  }
}

/** Structure is all ASCII, so the cheapest decoding will do. */
function textOf(head: Buffer): string {
  return head.toString('latin1', 0, HEAD_SIZE);
}

function lineEndOf(head: Buffer): Byte {
  return head.includes(Byte.LineFeed) || !head.includes(Byte.Return) ? Byte.LineFeed : Byte.Return;
}
