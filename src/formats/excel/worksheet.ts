/** The seam between the two kinds of workbook and the table that a sheet becomes. */
import type { Range } from '../../values/sheet-address.js';
import { TextValue, type ScalarValue } from '../../values/value.js';
import { UnreadableFileError } from '../reader.js';

/** From the range's first column to the last cell that has a value. */
export type Cells = (ScalarValue | null)[];

export interface RowSink {
  /** `number` counts the sheet's rows from 1. */
  row(cells: Cells, number: number): void;
  notice(message: string): void;
}

export interface Worksheet {
  name: string;
  hidden: boolean;
  /** Gives the rows of the range that have a value, from the top. */
  read(range: Range, sink: RowSink): Promise<void> | void;
  hasData(): Promise<boolean> | boolean;
}

export function textCell(text: string): TextValue | null {
  return text === '' ? null : new TextValue(text, text.trim());
}

export function rowTooLarge(row: number): Error {
  return new UnreadableFileError(`Row ${row} is larger than maxRecordSize. Raise that limit.`);
}

export function damagedWorkbook(cause: string): Error {
  return new UnreadableFileError(`The workbook is damaged: ${cause}. Open it in Excel and save it again.`);
}

export function notReadable(looksLike: string): Error {
  return new UnreadableFileError(
    `It looks like ${looksLike}, not an .xlsx or .xls workbook that can be read. Save it as .xlsx without a password, or leave such files out with pathGlobFilter.`,
  );
}
