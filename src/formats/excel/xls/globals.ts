/** What the sheets of an .xls workbook share: their list, the strings, the number formats and the calendar. */
import { numberStyleOf, type NumberStyle } from '../numbers.js';
import { damagedWorkbook, notReadable } from '../worksheet.js';
import { decode } from './library.js';
import { KIND, kindOf, recordAt, recordsOf, type BiffRecord } from './records.js';
import { sharedStrings } from './shared-strings.js';

const [DATE_1904, PASSWORD, CODE_PAGE, SHEET, XF, STRINGS, FORMAT] = [0x22, 0x2f, 0x42, 0x85, 0xe0, 0xfc, 0x41e];
/** The formats and styles of Excel 2 to 4, which the library matches to cells. */
const EARLY_STYLES = [0x1e, FORMAT, 0x43, 0x243, 0x443];
const WORKSHEET = 0;
const EXCEL_97 = 0x600;

export interface Globals {
  stream: Buffer;
  sheets: { name: string; hidden: boolean; start: number }[];
  /** The records that the library needs before any cells. */
  opening: Buffer[];
  strings: string[];
  /** By a cell's style number. Empty before Excel 5. */
  styles: NumberStyle[];
  date1904: boolean;
  text: 'unicode' | 'code page' | 'unknown';
}

export function readGlobals(stream: Buffer): Globals {
  const first = recordAt(stream, 0);
  if (kindOf(first) === KIND.bundle) throw notReadable('a bundle of Excel 4 sheets');
  if (kindOf(first) === KIND.chart) throw notReadable('a chart without worksheets');
  const kept: BiffRecord[] = [];
  const wanted = new Set([DATE_1904, CODE_PAGE, SHEET, XF, STRINGS, ...EARLY_STYLES]);
  for (const record of recordsOf(stream, 0)) {
    if (record.type === PASSWORD) throw notReadable('a password-protected workbook');
    if (!wanted.has(record.type)) continue;
    if (record.bytes.length < (record.type === XF ? 8 : 6)) throw damagedWorkbook('a record is too short');
    kept.push(record);
  }
  const all = (...types: number[]): Buffer[] =>
    kept.filter(({ type }) => types.includes(type)).map(({ bytes }) => bytes);

  // Excel 97 writes Unicode whatever code page the file names, but the library would apply it.
  const isUnicode = first.type === 0x809 && first.bytes.readUInt16LE(4) === EXCEL_97;
  const opening = [first.bytes, ...(isUnicode ? [] : all(CODE_PAGE))];
  const table = kept.find(({ type }) => type === STRINGS);
  const { SSF: codes } = decode([...opening, ...all(FORMAT)]);
  // The library's table also holds its own idea of the built-in formats, and the formats of earlier files.
  const defined = new Set(all(FORMAT).map((format) => format.readUInt16LE(4)));
  const styles = all(XF)
    .map((style) => style.readUInt16LE(6))
    .map((id) => numberStyleOf(id, defined.has(id) ? codes[id] : undefined));
  return {
    stream,
    sheets:
      kindOf(first) === KIND.globals ? listSheets(all(SHEET), opening) : [{ name: 'Sheet1', hidden: false, start: 0 }],
    opening: styles.length > 0 ? opening : [...opening, ...all(...EARLY_STYLES)],
    strings: table ? sharedStrings(table) : [],
    styles,
    date1904: all(DATE_1904).some((record) => record[4] === 1),
    text: isUnicode ? 'unicode' : all(CODE_PAGE).length > 0 ? 'code page' : 'unknown',
  };
}

function listSheets(records: Buffer[], opening: Buffer[]): Globals['sheets'] {
  const sheets = records
    .filter((record) => record[9] === WORKSHEET)
    .map((record) => ({
      // One at a time, since the library orders sheets by their place in the file and not by their tabs.
      name: decode([...opening, record]).SheetNames[0]!,
      hidden: (record[8]! & 3) !== 0,
      start: record.readUInt32LE(4),
    }));
  if (sheets.length === 0) throw notReadable('an Office document without worksheets');
  if (new Set([0, ...sheets.map(({ start }) => start)]).size <= sheets.length)
    throw damagedWorkbook('two sheets are in one place');
  return sheets;
}
