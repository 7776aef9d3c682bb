/** Has SheetJS decode some records. It gets only those that bear on values, so a link or a drawing cannot trip it. */
import { createRequire } from 'node:module';
import type { WorkBook } from '@e965/xlsx';
import { messageOf } from '../../../errors.js';
import { damagedWorkbook } from '../worksheet.js';
import { EOF } from './records.js';

export type Decoded = WorkBook & { SSF: Record<number, string | undefined> };

// The CommonJS build brings its code pages along, and is the same copy in the bundle and outside it.
const sheetJs = createRequire(import.meta.url)('@e965/xlsx') as {
  parse_xlscfb(records: Buffer, options: object): Decoded;
};

/** `records` start with a BOF record. */
export function decode(records: Buffer[]): Decoded {
  const options = { type: 'buffer', dense: true, cellNF: true, cellText: false, cellFormula: false, WTF: true };
  try {
    return sheetJs.parse_xlscfb(Buffer.concat([...records, Buffer.of(EOF, 0, 0, 0)]), options);
  } catch (error) {
    throw damagedWorkbook(`a record cannot be decoded (${messageOf(error)})`);
  }
}
