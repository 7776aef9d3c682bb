import { TextValue, type Value } from '../../schema/values.js';
import { UnreadableFileError } from '../reader.js';
import type { ZipMember } from '../zip.js';
import { numberCell } from './numbers.js';
import { readPart, RichText, unescapeText } from './parts.js';
import type { Workbook } from './workbook.js';

const MAX_COLUMNS = 16_384;

/** From 0, for a reference such as C7. */
export function columnOf(reference: string): number {
  return (
    [...reference.toUpperCase().replace(/[^A-Z]/g, '')].reduce(
      (column, letter) => column * 26 + letter.charCodeAt(0) - 64,
      0,
    ) - 1
  );
}

export interface SheetListener {
  /** `number` counts from 1. */
  row(number: number, cells: Value[]): void;
  notice(message: string): void;
}

export function readSheet(member: ZipMember, workbook: Workbook, listener: SheetListener): Promise<void> {
  const rich = new RichText();
  let row = 0;
  let cells: Value[] = [];
  let cell: { type: string; style: number; v?: string; f?: string } = { type: 'n', style: 0 };
  let filling: 'v' | 'f' | undefined;

  const valueOf = ({ type, style, v, f }: typeof cell): Value => {
    if (type === 'inlineStr') return textCell(rich.take());
    if (f && !v && type !== 'str') {
      listener.notice(
        'Some formulas have no stored result, so their text was loaded. Open and save the workbook in a spreadsheet to compute them.',
      );
      return new TextValue(`=${f}`);
    }
    if (!v) return null;
    if (type === 'b') return v === '1' || v === 'true';
    if (type === 'n') return numberCell(v.trim(), workbook.styles[style] ?? 'plain', workbook.from1904);
    const text = type === 's' ? workbook.strings[Number(v)] : unescapeText(v);
    if (text === undefined) throw damaged(`row ${row} names a shared string that is missing`);
    return textCell(text);
  };

  return readPart(member, {
    open(name, { r, t = 'n', s = '0' }): void {
      if (name === 'row') {
        row = r === undefined ? row + 1 : Number(r);
        cells = [];
      } else if (name === 'c') {
        const column = r === undefined ? cells.length : columnOf(r);
        if (column < cells.length || column >= MAX_COLUMNS)
          throw damaged(`the cell ${r ?? column} of row ${row} is out of place`);
        while (cells.length < column) cells.push(null);
        cell = { type: t, style: Number(s) };
      } else if (name === 'v' || name === 'f') filling = name;
      else rich.open(name);
    },
    text: (text) => (filling ? void (cell[filling] = (cell[filling] ?? '') + text) : rich.text(text)),
    close(name): void {
      filling = undefined;
      if (name === 'c') cells.push(valueOf(cell));
      else if (name === 'row') listener.row(row, cells);
      else rich.close(name);
    },
  });
}

function textCell(text: string): Value {
  return text === '' ? null : new TextValue(text, text.trim());
}

function damaged(cause: string): UnreadableFileError {
  return new UnreadableFileError(`The workbook is damaged: ${cause}. Open and save it in a spreadsheet.`);
}
