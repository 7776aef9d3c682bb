/** The values of an .xls sheet's cells. */
import type { CellObject } from '@e965/xlsx';
import type { ScalarValue } from '../../../values/value.js';
import { numberStyleOf, numberValue } from '../numbers.js';
import { damagedWorkbook, textCell } from '../worksheet.js';
import type { Globals } from './globals.js';
import { decode } from './library.js';
import { HEADER_BYTES, recordAt, type BiffRecord } from './records.js';

const [LABEL, RICH_LABEL, SHARED_STRING, NUMBERS] = [0x204, 0xd6, 0xfd, 0xbd];
export const FORMULAS = [0x006, 0x206, 0x406];
/** The text that the formula before it gave. */
export const FORMULA_TEXTS = [0x007, 0x207];
/** The records that hold cells, with the least size of their content. */
export const CELL_SIZES = new Map<number, number>([
  [0x002, 9],
  [0x003, 15],
  [0x004, 8],
  [0x005, 9],
  [0x203, 14],
  [0x205, 8],
  [0x27e, 10],
  [LABEL, 8],
  [RICH_LABEL, 8],
  [SHARED_STRING, 10],
  [NUMBERS, 12],
  ...FORMULAS.map((type): [number, number] => [type, 17]),
]);
const ERRORS: Record<number, string> = {
  0x00: '#NULL!',
  0x07: '#DIV/0!',
  0x0f: '#VALUE!',
  0x17: '#REF!',
  0x1d: '#NAME?',
  0x24: '#NUM!',
  0x2a: '#N/A',
  0x2b: '#GETTING_DATA',
};

export interface Cell {
  /** From 1. */
  row: number;
  column: number;
  value: ScalarValue | null;
  isFormula: boolean;
}

export const rowOf = ({ bytes }: BiffRecord): number => bytes.readUInt16LE(4) + 1;

/** The cells of the records at these places. Each must come back from the library, or the file is damaged. */
export function* cellsAt(places: number[], globals: Globals): Generator<Cell> {
  const records = places.map((at) => recordAt(globals.stream, at));
  const given = records.filter(({ type }) => type !== SHARED_STRING).map((record) => forLibrary(record, globals));
  const decoded = decode([...globals.opening, ...given]).Sheets.Sheet1?.['!data'];
  for (const record of records) {
    const { type, bytes } = record;
    if (FORMULA_TEXTS.includes(type)) continue;
    const row = rowOf(record);
    const count = type === NUMBERS ? (bytes.length - 10) / 6 : 1;
    for (let index = 0; index < count; index++) {
      const column = bytes.readUInt16LE(6) + index;
      const cell: CellObject | undefined =
        type === SHARED_STRING ? { t: 's', v: globals.strings[bytes.readUInt32LE(10)] } : decoded?.[row - 1]?.[column];
      const value = cell && valueOf(cell, bytes.readUInt16LE(8 + 6 * index), globals);
      if (value === undefined) throw damagedWorkbook(`a value in row ${row} is missing`);
      yield { row, column, value, isFormula: FORMULAS.includes(type) };
    }
  }
}

function forLibrary(record: BiffRecord, { text, opening }: Globals): Buffer {
  const { type, bytes } = record;
  const lengthAt = type === LABEL || type === RICH_LABEL ? 10 : type === 0x207 ? 4 : undefined;
  if (lengthAt !== undefined && textEnd(bytes, lengthAt, text === 'unicode') > bytes.length)
    throw damagedWorkbook('the text of a cell is cut off');
  if (!FORMULAS.includes(type)) return bytes;
  // Only the stored result is wanted, and the library fails on expressions that it does not know.
  const size = type !== 0x006 ? 18 : opening[0]![1] === 0 ? 17 : 22;
  const bare = Buffer.alloc(HEADER_BYTES + size);
  bytes.copy(bare, 0, 0, HEADER_BYTES + 15);
  bare.writeUInt16LE(size, 2);
  return bare;
}

/** At the earliest: a text that goes on in another record may have narrower characters there. */
function textEnd(bytes: Buffer, lengthAt: number, isUnicode: boolean): number {
  if (lengthAt + 2 > bytes.length) return Infinity;
  const length = bytes.readUInt16LE(lengthAt);
  if (!isUnicode || length === 0) return lengthAt + 2 + length;
  const isWhole = bytes.length === HEADER_BYTES + bytes.readUInt16LE(2);
  return lengthAt + 3 + length * (isWhole && bytes[lengthAt + 2] ? 2 : 1);
}

function valueOf({ t, v, z }: CellObject, style: number, globals: Globals): ScalarValue | null | undefined {
  if (typeof v === 'string') return textCell(v);
  if (typeof v === 'boolean') return v;
  if (typeof v !== 'number') return undefined;
  if (t === 'e') return ERRORS[v] === undefined ? undefined : textCell(ERRORS[v]);
  const { styles, date1904 } = globals;
  const shown = styles.length > 0 ? styles[style] : numberStyleOf(0, typeof z === 'string' ? z : undefined);
  return numberValue(String(v), shown ?? 'number', date1904);
}
