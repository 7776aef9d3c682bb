/** A row for each line, or for the whole file, in the column `value` or the one that `schema` gives. */
import type { ReaderOptions } from '../schema/reader-options.js';
import { ObjectValue } from '../values/value.js';
import { recordPerLine } from './growing.js';
import { isPlainText, openText } from './open-text.js';
import {
  isFileStart,
  UnreadableFileError,
  type FileInput,
  type Format,
  type ReadContext,
  type RecordSink,
} from './reader.js';
import { wrongFormat } from './sniff.js';
import { storedColumns } from './stored-columns.js';

const ANY_LINE_END = /\r\n|\r|\n/;

export const text: Format<'text'> = {
  read,
  canSplit: (head, options) =>
    isPlainText(head, options) && !options.wholeText && options.lineSep === undefined && head.includes(0x0a),
  lineLayout: (head, _, { encoding, lineSep }) => recordPerLine(head, encoding, lineSep),
};

function columnOf(file: FileInput, options: ReaderOptions<'text'>): string[] {
  const { columnNames = ['value'] } = options;
  const free = columnNames.length === 1 ? columnNames : storedColumns(columnNames, file, options);
  if (free.length === 1) return free;
  throw new UnreadableFileError(
    `Text fills one column, but besides those of its folders, schema has ${free.join(', ') || 'none'}. Move the file into such folders, or leave their columns out of schema. Or name the column for the text \`value\`; if rows are loaded under its old name, then run \`landfall reset\`.`,
  );
}

async function read(file: FileInput, context: ReadContext<'text'>, sink: RecordSink): Promise<number> {
  const { wholeText, lineSep, maxRecordSize } = context.options;
  const keys = columnOf(file, context.options);
  const { head, chunks, close } = await openText(file, context, sink, 'text');
  if (isFileStart(file) && lineSep !== '\0' && head.subarray(0, 4096).includes(0)) {
    await close();
    throw wrongFormat(head, 'text');
  }
  let lines = 0;
  const checkSize = (line: string): void => {
    if (line.length * 3 <= maxRecordSize || Buffer.byteLength(line) <= maxRecordSize) return;
    throw new UnreadableFileError(
      `${wholeText ? 'It' : `Line ${lines + 1}`} is larger than maxRecordSize (${maxRecordSize} bytes). Raise that limit.`,
    );
  };
  const deliver = (line: string): void => {
    checkSize(line);
    lines++;
    sink.record(new ObjectValue(keys, [line]), undefined, undefined, { text: line, line: lines });
  };

  // `unsure` is the end of the text so far, which may be the start of a separator.
  let line = '';
  let unsure = '';
  for await (const chunk of chunks) {
    const fresh = unsure + chunk.toString();
    const held = lineSep === undefined && fresh.endsWith('\r') ? '\r' : '';
    const parts = wholeText ? [fresh] : fresh.slice(0, fresh.length - held.length).split(lineSep ?? ANY_LINE_END);
    const last = parts.pop()!;
    for (const part of parts) {
      deliver(line + part);
      line = '';
    }
    const sure = Math.max(0, last.length - (lineSep?.length ?? 1) + 1);
    line += last.slice(0, sure);
    unsure = last.slice(sure) + (wholeText ? '' : held);
    if (line.length > maxRecordSize) checkSize(line);
  }
  if (line + unsure !== '') deliver(lineSep === undefined ? line : line + unsure);
  return lines;
}
