/** Turns the rows of a CSV file or sheet into records. */
import type { TableOptions } from '../../schema/reader-options.js';
import { ObjectValue, textOf, TextValue, type ScalarValue } from '../../values/value.js';
import { DateNotices } from '../date-notices.js';
import { UnreadableFileError, type RecordSink, type WrittenRecord } from '../reader.js';
import { CellNumbers } from './cell-numbers.js';
import { columnKeys, filledCells, shownRows, type TableStart } from './header.js';

/** Sends rows to the sink under the names of the header, or without one under those of `schema`, or by position. */
export class RowWriter {
  readonly keys: string[];
  readonly numbers: CellNumbers;
  /** The header's cells, if a row that repeats them is skipped. With one column, such a row may well be a value. */
  readonly repeatable: string[] | undefined;
  private readonly growing: boolean;

  constructor(
    { names, data, isDoubtful, notices }: TableStart,
    isCommaSeparated: boolean,
    options: TableOptions,
    private readonly sink: RecordSink,
  ) {
    this.keys = names ? columnKeys(names) : (options.columnNames ?? []);
    this.growing = this.keys.length === 0;
    this.repeatable =
      names && !isDoubtful && filledCells(names).length > 1 ? names.map((name) => name.trim()) : undefined;
    sink.columns({ keys: this.keys, isNamed: this.keys.map((_, at) => !names || names[at]!.trim() !== '') });
    this.covers(data[0]?.length ?? 0);
    this.numbers = new CellNumbers(this.keys, options, isCommaSeparated);
    sink.numbers(this.numbers, this.numbers.sample(data));

    const dates = new DateNotices(options);
    for (const row of data) this.keys.forEach((key, at) => dates.see(key, row[at]?.trim() ?? ''));
    for (const notice of [...notices, ...dates.notices()]) sink.notice(notice);
  }

  /** Whether a row of this many cells has a name for each. */
  covers(cells: number): boolean {
    while (this.growing && this.keys.length < cells) this.keys.push(`_c${this.keys.length}`);
    return cells <= this.keys.length;
  }

  /** Where neither a header nor `schema` names the columns, any number of cells is right. */
  isWidth(cells: number): boolean {
    return this.growing || cells === this.keys.length;
  }

  /** A string or a TextValue is a cell of text. */
  write(cells: (ScalarValue | null)[], written?: WrittenRecord): void {
    if (this.repeatsHeader(cells))
      return this.sink.notice('The header comes again inside the file. Those rows were skipped.');
    const surplus = new ObjectValue();
    this.covers(cells.length);
    const values = cells.map((cell, at) =>
      typeof cell === 'string' || cell instanceof TextValue ? this.numbers.value(at, textOf(cell)) : cell,
    );
    for (const [at, value] of values.splice(this.keys.length).entries())
      if (value !== null) surplus.add(`_c${this.keys.length + at}`, value);
    const record = new ObjectValue(this.keys.slice(0, values.length), values);
    this.sink.record(record, undefined, surplus.keys.length > 0 ? surplus : undefined, written);
  }

  private repeatsHeader(cells: (ScalarValue | null)[]): boolean {
    // Where files were joined end to end, a byte-order mark can stand before the first name and its quotes.
    const nameAt = (at: number): string =>
      textOf(cells[at] ?? '')
        .replace(/^\uFEFF"(.*)"$/, '$1')
        .trim();
    const { repeatable } = this;
    if (!repeatable?.includes(nameAt(0)) || cells.slice(repeatable.length).some((cell) => cell !== null)) return false;
    const names = repeatable.map((_, at) => nameAt(at));
    if (names.every((name, at) => name === repeatable[at])) return true;
    if (names.toSorted().join('\n') !== repeatable.toSorted().join('\n')) return false;
    throw new UnreadableFileError(
      `The header comes again in another order, as ${shownRows([names])}, so the values below it would land in the wrong columns. Cut the file in two there.`,
    );
  }
}
