/** The table of shared strings. The library takes quadratic time over it, and fills a cut-off string with zeros. */
import { damagedWorkbook } from '../worksheet.js';
import { piecesOf, type BiffRecord } from './records.js';

const [IS_WIDE, HAS_GUIDE, HAS_RUNS] = [1, 4, 8];

export function sharedStrings(record: BiffRecord): string[] {
  const pieces = piecesOf(record);
  let [index, at] = [0, 0];
  const left = (): number => pieces[index]!.length - at;
  const broken = (): Error => damagedWorkbook('its table of strings is broken');
  const take = (size: number): Buffer => {
    while (left() === 0 && index + 1 < pieces.length) [index, at] = [index + 1, 0];
    if (left() < size) throw broken();
    return pieces[index]!.subarray(at, (at += size));
  };

  const strings: string[] = [];
  const count = take(8).readUInt32LE(4);
  while (left() > 0 || index + 1 < pieces.length) {
    const length = take(2).readUInt16LE();
    let flags = take(1)[0]!;
    let formatting = flags & HAS_RUNS ? 4 * take(2).readUInt16LE() : 0;
    if (flags & HAS_GUIDE) formatting += take(4).readUInt32LE();
    let text = '';
    while (text.length < length) {
      // Each piece says anew how wide its characters are.
      if (left() === 0) flags = take(1)[0]!;
      const width = flags & IS_WIDE ? 2 : 1;
      const characters = Math.max(1, Math.min(length - text.length, Math.floor(left() / width)));
      text += take(characters * width).toString(width === 2 ? 'utf16le' : 'latin1');
    }
    while (formatting > 0) formatting -= take(Math.max(1, Math.min(formatting, left()))).length;
    if (strings.push(text) === count) break;
  }
  if (strings.length < count) throw broken();
  return strings;
}
