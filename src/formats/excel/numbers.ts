/** Excel stores dates, times and zero-padded codes as numbers. Only the cell's format tells them apart. */
import { isIntegerText } from '../../schema/numbers.js';
import { Numeral, TextValue } from '../../schema/values.js';

/** A number is the width that a code is padded to. */
export type NumberStyle = 'plain' | 'date' | 'timestamp' | 'time' | number;

const MS_PER_DAY = 86_400_000;
const SERIAL_OF_1970 = 25_569;
const DAYS_1900_TO_1904 = 1462;
/** Excel counts a 29 February 1900 that never was. */
const PHANTOM_DAY = 60;
const SERIAL_OF_10000 = 2_958_466;

export function numberStyleOf(id: number, code: string | undefined): NumberStyle {
  if (code === undefined) {
    if (id === 22) return 'timestamp';
    if ((id >= 18 && id <= 21) || (id >= 32 && id <= 35) || (id >= 45 && id <= 47)) return 'time';
    return (id >= 14 && id <= 17) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? 'date' : 'plain';
  }
  if (/^0{2,}$/.test(code)) return code.length;
  const letters = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General|AM\/PM/gi, '');
  const hasTime = /[hs]/i.test(letters);
  if (/[yd]/i.test(letters) || (!hasTime && /mmm/i.test(letters))) return hasTime ? 'timestamp' : 'date';
  return hasTime ? 'time' : 'plain';
}

export function numberCell(written: string, style: NumberStyle, from1904: boolean): Numeral | TextValue {
  const number = Number(written);
  if (!Number.isFinite(number)) return new TextValue(written);
  // Excel writes 1.1 as 1.1000000000000001; the shortest text names the same double.
  const plain = new Numeral(isIntegerText(written) ? String(BigInt(written)) : String(number));
  if (style === 'plain' || number < 0) return plain;
  if (typeof style === 'number')
    return isIntegerText(plain.text) ? new TextValue(plain.text.padStart(style, '0')) : plain;

  const serial = style === 'time' || !from1904 ? number : number + DAYS_1900_TO_1904;
  if (serial >= SERIAL_OF_10000) return plain;
  const milliseconds = Math.round(serial * MS_PER_DAY);
  const days = Math.floor(milliseconds / MS_PER_DAY);
  const iso = new Date(milliseconds + ((days < PHANTOM_DAY ? 1 : 0) - SERIAL_OF_1970) * MS_PER_DAY)
    .toISOString()
    .replace(/(?:\.000)?Z$/, '');
  if (style === 'time')
    return new TextValue(String(Math.floor(milliseconds / 3_600_000)).padStart(2, '0') + iso.slice(13));
  if (days === 0 || days === PHANTOM_DAY) return plain;
  // A date format may hide a time of day, which is kept.
  return new TextValue(style === 'date' && milliseconds % MS_PER_DAY === 0 ? iso.slice(0, 10) : iso);
}
