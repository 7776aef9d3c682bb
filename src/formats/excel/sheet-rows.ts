/** Turns a sheet's XML into rows of values. */
import { columnOf, MAX_COLUMNS, type Range } from '../../values/sheet-address.js';
import { textOf, TextValue, type ScalarValue } from '../../values/value.js';
import type { FileInput, ReadContext } from '../reader.js';
import { numberValue } from './numbers.js';
import type { PartHandler, Parts } from './parts.js';
import { openWorkbook, RichText, unescaped, type Workbook } from './workbook.js';
import { damagedWorkbook, rowTooLarge, textCell, type Cells, type RowSink, type Worksheet } from './worksheet.js';

export async function xlsxSheets(file: FileInput, context: ReadContext): Promise<Worksheet[]> {
  const workbook = await openWorkbook(file, context);
  return workbook.sheets.map(({ name, hidden, path }) => ({
    name,
    hidden,
    read: (range, sink) =>
      workbook.parts.read(path, new SheetRows(workbook, range, context.options.maxRecordSize, sink)),
    hasData: () => hasData(workbook.parts, path),
  }));
}

async function hasData(parts: Parts, path: string): Promise<boolean> {
  let found = false;
  const ignore = (): void => undefined;
  const open = (name: string): void => void (found ||= name === 'v' || name === 'is' || name === 'f');
  await parts.read(path, { open, attribute: ignore, text: ignore, close: ignore, isDone: () => found });
  return found;
}

class SheetRows implements PartHandler {
  private readonly rich = new RichText();
  private inData = false;
  /** The element that attributes and text belong to. */
  private current = '';
  private row = 0;
  private column = -1;
  private cells: Cells = [];
  private size = 0;
  private type = '';
  private style = 0;
  private stored: string | undefined;
  private formula: string | undefined;

  constructor(
    private readonly workbook: Workbook,
    private readonly range: Range,
    private readonly maxRowSize: number,
    private readonly sink: RowSink,
  ) {}

  open(name: string): void {
    this.inData ||= name === 'sheetData';
    this.current = this.inData ? name : '';
    if (this.current === 'c') {
      this.column++;
      this.type = 'n';
      this.style = 0;
      this.stored = this.formula = undefined;
    } else if (this.current === 'row') {
      this.row++;
      this.column = -1;
      this.cells = [];
      this.size = 0;
    } else if (this.current === 'v') this.stored = '';
    else if (this.current === 'f') this.formula = '';
    else this.rich.noteTag(this.current, true);
  }

  attribute(name: string, value: string): void {
    if (this.current === 'row' && name === 'r') this.row = Number(value);
    if (this.current !== 'c') return;
    if (name === 'r') this.column = columnOf(value);
    else if (name === 't') this.type = value;
    else if (name === 's') this.style = Number(value);
  }

  text(text: string): void {
    if (this.current === 'v') this.stored += text;
    else if (this.current === 'f') this.formula += text;
    else this.rich.add(text);
  }

  close(name: string): void {
    this.current = '';
    if (!this.inData) return;
    if (name === 'c') this.endCell(this.rich.take());
    else if (name === 'row' && this.cells.length > 0) this.sink.row(this.cells, this.row);
    else if (name === 'sheetData') this.inData = false;
    else this.rich.noteTag(name, false);
  }

  private endCell(inline: string): void {
    const { row, column, range, cells } = this;
    if (!(row >= 1) || column < 0 || column >= MAX_COLUMNS) throw damagedWorkbook('a cell has no valid address');
    if (row < range.firstRow || row > range.lastRow || column < range.firstColumn || column > range.lastColumn) return;
    const value = this.value(inline);
    if (value === null) return;
    if ((this.size += Buffer.byteLength(textOf(value))) > this.maxRowSize) throw rowTooLarge(row);
    const at = column - range.firstColumn;
    while (cells.length <= at) cells.push(null);
    if (cells[at] !== null) throw damagedWorkbook(`row ${row} has two cells in one place`);
    cells[at] = value;
  }

  private value(inline: string): ScalarValue | null {
    if (inline !== '') return textCell(inline);
    if (this.stored !== undefined && /^(?:str|inlineStr)$/.test(this.type)) return textCell(unescaped(this.stored));
    const stored = this.stored?.trim();
    if (!stored) return this.formula === undefined ? null : this.uncalculated(this.formula);
    const { strings, styles, date1904 } = this.workbook;
    switch (this.type) {
      case 'n':
        return numberValue(stored, styles[this.style] ?? 'number', date1904);
      case 's': {
        const text = strings[Number(stored)];
        if (text === undefined) throw damagedWorkbook(`row ${this.row} refers to a string that is missing`);
        return textCell(text);
      }
      case 'b':
        return !/^(?:0|false)$/i.test(stored);
      case 'd':
        return textCell(styles[this.style] === 'date' ? stored.replace(/T00:00:00(?:\.0+)?Z?$/, '') : stored);
      default:
        return textCell(stored);
    }
  }

  private uncalculated(formula: string): TextValue {
    this.sink.notice(
      'Some formulas have no stored result, so their cells hold the formula as text. Have Excel calculate and save such workbooks.',
    );
    return new TextValue(`=${formula}`);
  }
}
