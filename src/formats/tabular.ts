/** What CSV files and sheets share: finding the header, and turning a row of cells into a record. */
import { foldCase, freeName } from '../schema/names.js';
import type { ReaderOptions } from '../schema/rules.js';
import { needsDateFormat } from '../values/date-pattern.js';
import { ObjectValue, TextValue, type Value } from '../values/value.js';
import type { RecordSink } from './reader.js';

const MAX_TITLE_ROWS = 20;
const ROWS_CHECKED_FOR_DATES = 50;
const LOOKS_LIKE_DATA = /^[-+(]?\d[\d.,:/ -]*$/;

export function commonest(numbers: number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort(([a, countA], [b, countB]) => countB - countA || b - a)[0]?.[0] ?? 0;
}

/** How many of the first rows, none of them blank, stand above the header. In doubt, none. */
export function countTitleRows(rows: string[][]): number {
  const filled = rows.map((row) => row.map((cell) => cell.trim()).filter(Boolean));
  const usual = commonest(filled.map((cells) => cells.length).filter((length) => length > 1));
  const isNarrow = (cells: string[]): boolean =>
    cells.length === 1 || cells.length * 2 < usual || (cells.length < usual && cells[0]!.endsWith(':'));
  const header = filled.findIndex((cells) => !isNarrow(cells));
  if (header <= 0 || header > MAX_TITLE_ROWS || header === rows.length - 1) return 0;

  const names = filled[header]!;
  const below = filled.slice(header + 1);
  if (names.filter((name) => LOOKS_LIKE_DATA.test(name)).length * 2 >= names.length && !/\s/.test(filled[0]![0]!))
    return 0;
  if (
    commonest(below.map((cells) => cells.length)) < 2 &&
    commonest(rows.slice(header + 1).map((row) => row.length)) < 2
  )
    return 0;
  // One cell above rows of text may be the header of a one-column file whose cells hold the separator.
  const isProse = rows[0]!.length === 1 && rows[header]!.slice(1).every((cell) => cell.startsWith(' '));
  const hasData = below.some((cells) => cells.some((cell) => LOOKS_LIKE_DATA.test(cell)));
  const namesLookLikeData = names.some((name) => LOOKS_LIKE_DATA.test(name) && !/^(?:19|20)\d\d/.test(name));
  return (isProse && !hasData) || namesLookLikeData ? 0 : header;
}

export function titleNotice(titles: string[][]): string {
  const shown = titles.map((row) => JSON.stringify(row.filter(Boolean).join(' ').slice(0, 80))).join(', ');
  return `Skipped as a title above the header: ${shown}. If that is wrong, set skipRows.`;
}

/** As in Spark, a blank header is named by its position, and a repeat has its position added. */
function columnKeys(header: string[]): string[] {
  const taken = new Set<string>();
  return header.map((cell, position) => {
    const name = cell.trim() || `_c${position}`;
    const key = freeName(taken.has(foldCase(name)) ? `${name}${position}` : name, (folded) => taken.has(folded));
    taken.add(foldCase(key));
    return key;
  });
}

/** Sends rows to the sink under the names of the header, or without one under those of `schema`, or by position. */
export class RowWriter {
  readonly keys: string[];
  private readonly growing: boolean;
  private checked = 0;

  constructor(
    header: string[] | undefined,
    private readonly options: ReaderOptions,
    private readonly sink: RecordSink,
  ) {
    this.keys = header ? columnKeys(header) : (options.columnNames ?? []);
    this.growing = this.keys.length === 0;
    sink.columns(this.keys);
  }

  /** Whether a row of this many cells has a name for each. */
  covers(cells: number): boolean {
    while (this.growing && this.keys.length < cells) this.keys.push(`_c${this.keys.length}`);
    return cells <= this.keys.length;
  }

  write(cells: Value[]): void {
    const surplus = new ObjectValue();
    if (!this.covers(cells.length)) {
      for (let at = this.keys.length; at < cells.length; at++)
        if (cells[at] !== null) surplus.add(`_c${at}`, cells[at]!);
    }
    const values = cells.slice(0, this.keys.length);
    const record = new ObjectValue(this.keys.slice(0, values.length), values);
    if (this.checked++ < ROWS_CHECKED_FOR_DATES) noticeAmbiguousDates(record, this.options, this.sink);
    this.sink.record(record, undefined, surplus.keys.length > 0 ? surplus : undefined);
  }
}

export function noticeAmbiguousDates(
  record: ObjectValue,
  options: ReaderOptions,
  sink: Pick<RecordSink, 'notice'>,
): void {
  if (options.dateFormat !== undefined || options.timestampFormat !== undefined) return;
  record.values.forEach((value, at) => {
    if (value instanceof ObjectValue) noticeAmbiguousDates(value, options, sink);
    if (!(value instanceof TextValue) || !needsDateFormat(value.reading)) return;
    sink.notice(
      `${record.keys[at]} has dates that do not say which number is the month, so they stay text. Set dateFormat or timestampFormat, such as dd/MM/yyyy.`,
    );
  });
}
