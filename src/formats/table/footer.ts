/** Notices a row of totals at the end of a table, which would double every sum. */
import { filledCells, shownRows } from './header.js';

const TOTAL =
  /^[\s*]*(?:(?:grand|sub)[ -]?)?(?:total(?:s|e|es|i|t|en)?|totaal|totaux|sum(?:me|a|ma)?|gesamt\w*|razem|celkem|итого|всего|合計|合计|总计)(?!\p{L})/iu;
/** A line or two, such as "End of report", may follow the totals. */
export const LAST_ROWS = 3;

/** `rows` are the last ones that are not blank. */
export function totalNotice(rows: string[][]): string | undefined {
  const last = rows.slice(-LAST_ROWS).map(filledCells);
  const isTotal = (cells: string[]): boolean => TOTAL.test(cells[0]!) && cells.some((cell) => /\d/.test(cell));
  const at = last.findIndex(isTotal);
  // A total that has rows like itself after it is an ordinary row with that name.
  if (
    at < 0 ||
    last
      .slice(at + 1)
      .some((cells) => !isTotal(cells) && cells.length >= Math.max(2, last[at]!.length) && /\d/.test(cells.at(-1)!))
  )
    return undefined;
  return `The row ${shownRows([last[at]!])} at the end looks like a total, and was loaded. Set skipFooter: ${last.length - at} to leave it out, or skipFooter: 0 if it is data.`;
}
