/** Turns the sheets of an .xls workbook into rows of values. */
import type { Range } from '../../../values/sheet-address.js';
import { textOf } from '../../../values/value.js';
import type { Chunks } from '../../chunks.js';
import { damagedWorkbook, rowTooLarge, type Cells, type RowSink, type Worksheet } from '../worksheet.js';
import { CELL_SIZES, cellsAt, FORMULA_TEXTS, FORMULAS, rowOf } from './cells.js';
import { workbookStream } from './compound-file.js';
import { readGlobals, type Globals } from './globals.js';
import { HEADER_BYTES, recordsOf } from './records.js';

const MAX_COLUMNS = 256;
/** The library makes an object of every cell, so it gets this many rows at a time. */
const BLOCK_ROWS = 256;

export async function xlsSheets(chunks: Chunks, maxRowSize: number): Promise<Worksheet[]> {
  const globals = readGlobals(await workbookStream(chunks));
  return globals.sheets.map(({ name, hidden, start }) => ({
    name,
    hidden,
    read: (range, sink) => readRows(globals, start, range, maxRowSize, sink),
    hasData(): boolean {
      for (const { type } of recordsOf(globals.stream, start)) if (CELL_SIZES.has(type)) return true;
      return false;
    },
  }));
}

async function readRows(
  globals: Globals,
  start: number,
  range: Range,
  maxRowSize: number,
  sink: RowSink,
): Promise<void> {
  let [hasFormulas, hasResults, hasGuessedText] = [false, false, false];
  for (const places of blocksOf(globals.stream, start, range)) {
    const rows = new Map<number, Cells>();
    for (const { row, column, value, isFormula } of cellsAt(places, globals)) {
      if (column >= MAX_COLUMNS) throw damagedWorkbook('a cell has no valid address');
      if (column < range.firstColumn || column > range.lastColumn) continue;
      hasFormulas ||= isFormula;
      if (value === null) continue;
      hasResults ||= isFormula && textOf(value) !== '0';
      hasGuessedText ||= globals.text === 'unknown' && /\P{ASCII}/u.test(textOf(value));
      const cells = rows.get(row) ?? [];
      rows.set(row, cells);
      const at = column - range.firstColumn;
      while (cells.length <= at) cells.push(null);
      if (cells[at] !== null) throw damagedWorkbook(`row ${row} has two cells in one place`);
      cells[at] = value;
    }
    for (const [row, cells] of [...rows].sort(([a], [b]) => a - b)) {
      const size = cells.reduce((sum: number, cell) => sum + Buffer.byteLength(textOf(cell ?? '')), 0);
      if (size > maxRowSize) throw rowTooLarge(row);
      sink.row(cells, row);
    }
    // Timers and signals get their turn during a large sheet.
    await new Promise(setImmediate);
  }
  // An .xls formula always has a result. Programs that do not calculate store a zero or nothing.
  if (hasFormulas && !hasResults) {
    sink.notice(
      'Every formula has 0 or nothing as its stored result, so they may never have been calculated. Have Excel calculate and save such workbooks.',
    );
  }
  if (hasGuessedText)
    sink.notice('It names no code page, so its text was read as windows-1252. If that is wrong, save it as .xlsx.');
}

/** Where the cell records of the range's rows lie, by blocks of rows from the top. A file may have them in any order. */
function blocksOf(stream: Buffer, start: number, { firstRow, lastRow }: Range): number[][] {
  const blocks: number[][] = [];
  let ofFormula: number[] | undefined;
  for (const record of recordsOf(stream, start)) {
    if (FORMULA_TEXTS.includes(record.type)) ofFormula?.push(record.at);
    const size = CELL_SIZES.get(record.type);
    if (size === undefined) continue;
    if (record.bytes.length < HEADER_BYTES + size) throw damagedWorkbook('a cell is cut off');
    const row = rowOf(record);
    const block = row < firstRow || row > lastRow ? undefined : (blocks[Math.floor(row / BLOCK_ROWS)] ??= []);
    // A formula takes two records.
    if (block && block.push(record.at) > 2 * BLOCK_ROWS * MAX_COLUMNS)
      throw damagedWorkbook(`near row ${row} it has more cells than places`);
    ofFormula = FORMULAS.includes(record.type) ? block : undefined;
  }
  return Object.values(blocks);
}
