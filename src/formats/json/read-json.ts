import type { ReaderOptions } from '../../schema/rules.js';
import { Byte } from '../../values/json-bytes.js';
import { isPlainText, openText } from '../open-text.js';
import type { FileInput, Format, ReadContext, RecordSink } from '../reader.js';
import { wrongFormat } from '../sniff.js';
import { DocumentFramer, LineFramer } from './framer.js';
import { detectLayout } from './layout.js';
import { toStrictSyntax } from './lenient.js';
import { JsonRecords } from './records.js';

export const json: Format = { read, canSplit };

function canSplit(head: Buffer, options: ReaderOptions): boolean {
  // A range could start inside a comment.
  const isPlain = isPlainText(head, options) && !options.allowComments;
  return isPlain && lineEndOf(head) === Byte.LineFeed && detectLayout(head, false, options) === 'lines';
}

async function read(file: FileInput, context: ReadContext, sink: RecordSink): Promise<number> {
  const text = await toStrictSyntax(await openText(file, context, sink, 'JSON'), context.options);
  const layout = file.range ? 'lines' : detectLayout(text.head, text.complete, context.options);
  if (layout === 'not JSON') {
    await text.close();
    throw wrongFormat(text.head, 'JSON');
  }
  const records = new JsonRecords(context, sink);
  const framer = new (layout === 'lines' ? LineFramer : DocumentFramer)(
    records,
    file.range ? Byte.LineFeed : lineEndOf(text.head),
  );
  try {
    for await (const chunk of text.chunks) framer.push(chunk);
    return framer.end();
  } finally {
    records.clear();
  }
}

function lineEndOf(head: Buffer): Byte {
  return head.includes(Byte.LineFeed) || !head.includes(Byte.Return) ? Byte.LineFeed : Byte.Return;
}
