/** The sheet and the range that `dataAddress` names in one workbook. */
import { meaningsOf, WHOLE_SHEET, type Range } from '../../values/sheet-address.js';
import { UnreadableFileError } from '../reader.js';
import type { Worksheet } from './worksheet.js';

export function resolveAddress(address: string | undefined, sheets: Worksheet[]): { sheet: Worksheet; range: Range } {
  const first = sheets.find(({ hidden }) => !hidden) ?? sheets[0]!;
  if (address === undefined) return { sheet: first, range: WHOLE_SHEET };
  for (const { sheet: wanted, range } of meaningsOf(address)) {
    const sheet = wanted === undefined ? first : sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
    if (sheet) return { sheet, range };
  }
  const names = sheets.map(({ name }) => name).join(', ');
  throw new UnreadableFileError(
    `dataAddress ${address} names no sheet or range of it. Its sheets are ${names}. Use a form such as ${first.name}!B2:F40.`,
  );
}
