/**
 * Reads a plain CSV line in one pass: each value is copied as its column's type, and must end where its cell does. It
 * gives up on any other line, which the tokenizer then takes.
 */
import type { PlainLines } from '../../formats/reader.js';
import type { ColumnBuffer } from '../../parquet/column-buffer.js';
import { Byte } from '../../values/json-bytes.js';
import { SlotKind } from '../staging/slots.js';
import type { CellColumns } from './cell-columns.js';
import { firstMatch, matchBytes } from './words.js';

const GIVE_UP = -1;

/** Returns where the next line starts. After -1 the columns may hold a part of the row. */
export function scanLine(columns: CellColumns, lines: PlainLines, at: number): number {
  const { keys, bytes, view, sep } = lines;
  const { hasPoints } = lines.numbers;
  if (!columns.beginRow(keys)) return GIVE_UP;
  const { slots } = columns;
  let isBlank = true;
  for (let cell = 0; cell < slots.length; cell++) {
    if (cell > 0 && bytes[at++] !== sep) return GIVE_UP;
    const isQuoted = bytes[at] === Byte.Quote;
    const stop = isQuoted ? Byte.Quote : sep;
    const first = bytes[isQuoted ? ++at : at]!;
    const slot = slots[cell];
    const start = at;
    if (first === stop || first === Byte.LineFeed || first === Byte.Return) slot?.writeNull(0);
    else {
      if (slot === undefined || !slot.isScalar) return GIVE_UP;
      const column = slot.column!;
      column.entry(0, slot.definition);
      const isText = slot.kind === SlotKind.String;
      at = isText ? copyText(view, at, stop, column) : columns.copyTyped(slot, column, bytes, at);
      if (at < 0) return GIVE_UP;
      if (first > Byte.Space) isBlank = false;
      const mayShowMark = isText ? first <= Byte.Nine : slot.kind === SlotKind.Double && !hasPoints[cell];
      if (mayShowMark && !noteNumber(lines, cell, start, at, isText)) return GIVE_UP;
    }
    if (isQuoted && bytes[at++] !== Byte.Quote) return GIVE_UP;
  }
  if (bytes[at] === Byte.Return) at++;
  return bytes[at] === Byte.LineFeed && !isBlank ? at + 1 : GIVE_UP;
}

/** Shows a copied cell to the watch on decimal marks. False if the copy is not the whole cell, or not the number's value. */
function noteNumber(
  { bytes, sep, numbers }: PlainLines,
  cell: number,
  start: number,
  end: number,
  isText: boolean,
): boolean {
  const after = bytes[bytes[start - 1] === Byte.Quote ? end + 1 : end];
  if (after !== sep && after !== Byte.LineFeed && after !== Byte.Return) return false;
  return numbers.readsAsWritten(cell, bytes, start, end) || isText;
}

/** Copies up to the first quote, control character or `stop`, and returns its position. */
function copyText(view: DataView, at: number, stop: number, column: ColumnBuffer): number {
  const stops = Math.imul(stop, 0x01010101);
  for (let length = 0; ; length += 4) {
    column.reserve(length + 8);
    const word = view.getInt32(at + length, true);
    column.view.setInt32(column.size + 4 + length, word, true);
    const matches = matchBytes(word, stops);
    if (matches === 0) continue;
    length += firstMatch(matches);
    column.view.setInt32(column.size, length, true);
    column.size += 4 + length;
    return at + length;
  }
}
