import type { ReaderOptions } from '../../schema/reader-options.js';
import { bytesBetween, peek, type Peeked } from '../chunks.js';
import { HEAD_SIZE, isPlainText, openText } from '../open-text.js';
import {
  isFileStart,
  UnreadableFileError,
  type FileInput,
  type Format,
  type ReadContext,
  type RecordSink,
} from '../reader.js';
import { wrongFormat } from '../sniff.js';
import { storedColumns } from '../stored-columns.js';
import { commonest } from '../table/header.js';
import { detectDialect, type Dialect } from './dialect.js';
import { lineLayout } from './line-layout.js';
import { RowReader } from './row-reader.js';

const OTHER_FORMAT = /^\s*(?:\{\s*(?:"[^"]*"\s*:|\})|\[\s*[[{]|<(?:\?xml|!|[\w:-]+[^>]*>\s*<))|^[^\n]*\0/i;

export const csv: Format<'csv'> = {
  read,
  // The last range could be shorter than the footer.
  canSplit: (head, options) => isPlainText(head, options) && head.includes(0x0a) && !options.skipFooter,
  lineLayout,
};

async function read(file: FileInput, context: ReadContext<'csv'>, sink: RecordSink): Promise<number> {
  const { range, opening } = file;
  const { dialect, text } = await openWithDialect(
    { ...file, ...opening, range: undefined, opening: undefined },
    context,
    sink,
  );
  if (!isFileStart(file)) await text.close();
  const chunks = isFileStart(file) ? text.chunks : (await openText(file, context, sink, 'CSV')).chunks;
  const options = { ...context.options, columnNames: columnsByPosition(dialect, file, context.options) };
  const reader = new RowReader(dialect, options, sink, range !== undefined, opening?.lines ?? 0);
  const lines = await (range?.start || opening
    ? reader.readAll(chunks, 0)
    : reader.readAll(bytesBetween(chunks, dialect.start), dialect.lines));
  if (!range || range.end >= file.size) reader.noticeTotals();
  return lines;
}

/** For a file without a header. Its rows may have cells for the columns of its folders too. */
function columnsByPosition({ table }: Dialect, file: FileInput, options: ReaderOptions<'csv'>): string[] | undefined {
  const { columnNames } = options;
  if (!columnNames || table.names) return columnNames;
  const stored = storedColumns(columnNames, file, options);
  return commonest(table.data.map((cells) => cells.length)) > stored.length ? columnNames : stored;
}

/** Detection sees the same bytes however the file is chunked, so all its splits agree. */
async function openWithDialect(
  file: FileInput,
  context: ReadContext<'csv'>,
  sink: RecordSink,
): Promise<{ dialect: Dialect; text: Peeked }> {
  let text = await openText(file, context, sink, 'CSV');
  for (let size = HEAD_SIZE; ; text = await peek(text.chunks, (size *= 8) + 1)) {
    const isWhole = text.complete && text.head.length <= size;
    const isForeign = OTHER_FORMAT.test(text.head.toString('latin1', 0, 4096));
    const dialect = detectDialect(text.head.subarray(0, size), isWhole, context.options);
    if (!isForeign && dialect.isSure) return { dialect, text };
    if (isForeign || size > context.options.maxRecordSize) {
      await text.close();
      throw isForeign
        ? wrongFormat(text.head, 'CSV')
        : new UnreadableFileError('No header ends within maxRecordSize. Check for a stray quote, and check skipRows.');
    }
  }
}
