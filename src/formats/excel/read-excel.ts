import type { ReaderOptions } from '../../schema/rules.js';
import { textOf } from '../../values/value.js';
import type { FileInput, Format, ReadContext, RecordSink } from '../reader.js';
import { countTitleRows, RowWriter, titleNotice } from '../tabular.js';
import { resolveAddress } from './address.js';
import { SheetRows, type Cells, type RowSink } from './sheet-rows.js';
import { openWorkbook, type Sheet, type Workbook } from './workbook.js';

const ROWS_TO_FIND_HEADER = 100;

export const excel: Format = { isContainer: true, read };

async function read(file: FileInput, context: ReadContext, sink: RecordSink): Promise<void> {
  const { options } = context;
  const workbook = await openWorkbook(file, context);
  const { sheet, range } = resolveAddress(options.dataAddress, workbook.sheets);
  const table = new Table(options, sink);
  const firstRow = range.firstRow + (options.skipRows ?? 0);
  await workbook.parts.read(sheet.path, new SheetRows(workbook, { ...range, firstRow }, options.maxRecordSize, table));
  table.flush();

  const unread: string[] = [];
  for (const other of workbook.sheets) if (other !== sheet && (await hasData(workbook, other))) unread.push(other.name);
  if (unread.length === 0) return;
  sink.notice(
    `Only the sheet ${sheet.name} was read. There is also data in ${unread.join(', ')}; load another sheet with a pipeline of its own and dataAddress.`,
  );
}

async function hasData({ parts }: Workbook, sheet: Sheet): Promise<boolean> {
  let found = false;
  const ignore = (): void => undefined;
  const open = (name: string): void => void (found ||= name === 'v' || name === 'is' || name === 'f');
  await parts.read(sheet.path, { open, attribute: ignore, text: ignore, close: ignore, isDone: () => found });
  return found;
}

/** Holds the first rows back until the header is known. */
class Table implements RowSink {
  private held: Cells[] = [];
  private writer: RowWriter | undefined;

  constructor(
    private readonly options: ReaderOptions,
    private readonly sink: RecordSink,
  ) {}

  row(cells: Cells): void {
    if (cells.every((cell) => cell === null || textOf(cell).trim() === '')) return;
    if (this.writer) this.write(this.writer, cells);
    else if (this.held.push(cells) >= ROWS_TO_FIND_HEADER) this.flush();
  }

  notice(message: string): void {
    this.sink.notice(message);
  }

  flush(): void {
    if (this.held.length === 0) return;
    const { header, skipRows } = this.options;
    // Rows of one width, as the same sheet has when saved as CSV.
    const width = Math.max(...this.held.map((cells) => cells.length));
    const texts = this.held.map((cells) => Array.from({ length: width }, (_, at) => textOf(cells[at] ?? '')));
    const titles = header && skipRows === undefined ? countTitleRows(texts) : 0;
    if (titles > 0) this.notice(titleNotice(texts.slice(0, titles)));
    const names = header ? texts[titles]!.slice(0, this.held[titles]!.length) : undefined;
    this.writer = new RowWriter(names, this.options, this.sink);
    for (const cells of this.held.slice(header ? titles + 1 : 0)) this.write(this.writer, cells);
    this.held = [];
  }

  private write(writer: RowWriter, cells: Cells): void {
    const { nullValue } = this.options;
    writer.write(nullValue ? cells.map((cell) => (cell !== null && textOf(cell) === nullValue ? null : cell)) : cells);
  }
}
