import type { ReaderOptions } from '../../schema/reader-options.js';
import { textOf, TextValue } from '../../values/value.js';
import type { RecordSink } from '../reader.js';
import { LAST_ROWS, totalNotice } from '../table/footer.js';
import { findHeader } from '../table/header.js';
import { RowWriter } from '../table/row-writer.js';
import type { Cells, RowSink } from './worksheet.js';

const ROWS_TO_FIND_HEADER = 100;

/** A sheet's rows as a table. It holds the first rows back until the header is known, and the last in case they are the footer. */
export class SheetTable implements RowSink {
  private readonly first: { cells: Cells; followsBlank: boolean }[] = [];
  private readonly last: Cells[] = [];
  private lastNumber = 0;
  private writer: RowWriter | undefined;

  constructor(
    private readonly options: ReaderOptions<'excel'>,
    private readonly sink: RecordSink,
  ) {}

  row(cells: Cells, number: number): void {
    if (cells.every((cell) => cell === null || textOf(cell).trim() === '')) return;
    const followsBlank = number > this.lastNumber + 1;
    this.lastNumber = number;
    if (this.writer) this.add(cells);
    else if (this.first.push({ cells, followsBlank }) >= ROWS_TO_FIND_HEADER) this.start();
  }

  notice(message: string): void {
    this.sink.notice(message);
  }

  end(): void {
    if (!this.writer && this.first.length > 0) this.start();
    if (this.options.skipFooter !== undefined) return;
    const notice = totalNotice(this.last.map((cells) => cells.map((cell) => textOf(cell ?? ''))));
    if (notice) this.notice(notice);
    for (const cells of this.last) this.write(cells);
  }

  private start(): void {
    // Rows of one width, as the same sheet has when saved as CSV.
    const width = Math.max(...this.first.map(({ cells }) => cells.length));
    const texts = this.first.map(({ cells, followsBlank }) => ({
      cells: Array.from({ length: width }, (_, at) => textOf(cells[at] ?? '')),
      followsBlank,
    }));
    const start = findHeader(texts, this.options);
    const rows = this.first.slice(start.header + 1).map(({ cells }) => cells);
    const names = start.names?.slice(0, this.first[start.header]!.cells.length);
    // A number that the sheet stores as one shows nothing of how its text is written.
    const data = rows.map((cells) => cells.map((cell) => (cell instanceof TextValue ? cell.text : '')));
    this.writer = new RowWriter({ ...start, names, data }, false, this.options, this.sink);
    for (const cells of rows) this.add(cells);
  }

  private add(cells: Cells): void {
    if (this.last.push(cells) > (this.options.skipFooter ?? LAST_ROWS)) this.write(this.last.shift()!);
  }

  private write(cells: Cells): void {
    const { nullValue } = this.options;
    this.writer!.write(
      nullValue ? cells.map((cell) => (cell !== null && textOf(cell) === nullValue ? null : cell)) : cells,
    );
  }
}
