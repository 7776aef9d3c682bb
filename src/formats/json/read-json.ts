import { linesOfPart, peek, type Chunks } from '../chunks.js';
import { decodeText, wideEncodingOf } from '../decode-text.js';
import { decompress, isCompressed } from '../decompress.js';
import type { FileInput, Format, ReadContext, RecordSink } from '../reader.js';
import { binaryFormatOf, wrongFormat } from '../sniff.js';
import { Byte } from './bytes.js';
import { DocumentFramer, LineFramer, type Framer, type FrameSink } from './framer.js';
import { detectLayout, HEAD_SIZE } from './layout.js';
import { JsonRecords } from './records.js';

export const json: Format = { read, canSplit };

function canSplit(head: Buffer): boolean {
  const isPlain = !isCompressed(head) && !wideEncodingOf(head) && !binaryFormatOf(head);
  return isPlain && lineEndOf(head) === Byte.LineFeed && detectLayout(head, false) === 'lines';
}

async function read(file: FileInput, context: ReadContext, sink: RecordSink): Promise<number> {
  const records = new JsonRecords(context, sink);
  const { text, framer } = await open(file, records, (message) => sink.notice(message));
  try {
    for await (const chunk of text) framer.push(chunk);
    return framer.end();
  } finally {
    records.clear();
  }
}

async function open(
  file: FileInput,
  records: FrameSink,
  notice: (message: string) => void,
): Promise<{ text: Chunks; framer: Framer }> {
  if (file.part) {
    const text = await decodeText(
      linesOfPart((start) => file.read(start), file.part),
      notice,
    );
    return { text, framer: new LineFramer(records, Byte.LineFeed) };
  }
  const bytes = await peek(await decompress(file.read()), 8);
  const text = await peek(await decodeText(bytes.chunks, notice), HEAD_SIZE + 1);
  const layout = binaryFormatOf(bytes.head) ? 'not JSON' : detectLayout(text.head, text.complete);
  if (layout === 'not JSON') {
    await text.close();
    throw wrongFormat(binaryFormatOf(bytes.head) ? bytes.head : text.head, 'JSON');
  }
  const LayoutFramer = layout === 'lines' ? LineFramer : DocumentFramer;
  return { text: text.chunks, framer: new LayoutFramer(records, lineEndOf(text.head)) };
}

function lineEndOf(head: Buffer): Byte {
  return head.includes(Byte.LineFeed) || !head.includes(Byte.Return) ? Byte.LineFeed : Byte.Return;
}
