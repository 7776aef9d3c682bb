/** A cell's number, read by its format: as a date, a time, a zero-padded code, or the number itself. */
import { Numeral, TextValue } from '../../values/value.js';

export type NumberStyle = 'number' | 'date' | 'timestamp' | 'time' | 'duration' | { digits: string };

const MS_PER_DAY = 86_400_000;
const LAST_MS = Date.UTC(9999, 11, 31, 23, 59, 59, 999);
/** Excel counts a 29 February 1900, which never was. */
const FALSE_LEAP_DAY = 60;
/** Ranges of the formats that a file names by number alone. Those from 27 to 36 and from 50 on are East Asian and Thai. */
const BUILT_IN: [first: number, last: number, style: NumberStyle][] = [
  [14, 17, 'date'],
  [18, 21, 'time'],
  [22, 22, 'timestamp'],
  [27, 31, 'date'],
  [32, 35, 'time'],
  [36, 36, 'date'],
  [45, 45, 'time'],
  [46, 46, 'duration'],
  [47, 47, 'time'],
  [50, 58, 'date'],
  [71, 74, 'date'],
  [75, 76, 'time'],
  [77, 77, 'timestamp'],
  [78, 78, 'time'],
  [79, 79, 'duration'],
  [80, 80, 'time'],
  [81, 81, 'date'],
];

export function numberStyleOf(id: number, code: string | undefined): NumberStyle {
  if (code === undefined) return BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2] ?? 'number';
  const digits = code.split(';')[0]!.replace(/[\\"]/g, '');
  if (/^0[0 -]*0$/.test(digits)) return { digits };
  const unquoted = code.replace(/"[^"]*"|[\\_*]./g, '');
  if (/\[(?:h+|m+|s+)\]/i.test(unquoted)) return 'duration';
  const letters = unquoted.replace(/\[[^\]]*\]|General|AM\/PM/gi, '').split(';')[0]!;
  if (/#|0.*[ymdhs]/i.test(letters)) return 'number';
  if (/[hs]/i.test(letters)) return /[yd]/i.test(letters) ? 'timestamp' : 'time';
  return /[ymd]/i.test(letters) ? 'date' : 'number';
}

export function numberValue(stored: string, style: NumberStyle, date1904: boolean): Numeral | TextValue {
  const number = Number(stored);
  if (!/^[-+.\d]+(?:e[-+]?\d+)?$/i.test(stored) || !Number.isFinite(number)) return new TextValue(stored);
  // Programs write whole numbers that a double cannot hold. Otherwise these are the fewest digits for the same double.
  const text = /^-?[1-9]\d*$/.test(stored) ? stored : String(number);
  if (style === 'number') return new Numeral(text);
  const shown = typeof style === 'object' ? padded(text, style.digits) : timeText(number, style, date1904);
  return shown === undefined ? new Numeral(text) : new TextValue(shown);
}

function padded(text: string, pattern: string): string | undefined {
  if (!/^\d+$/.test(text)) return undefined;
  const places = pattern.replace(/[^0]/g, '').length;
  const digits = text.padStart(places, '0');
  let at = digits.length - places;
  return digits.slice(0, at) + pattern.replace(/0/g, () => digits[at++]!);
}

/** Undefined for a number that names no day. A part that the format hides is kept. */
function timeText(serial: number, style: NumberStyle, date1904: boolean): string | undefined {
  const elapsed = Math.round(Math.abs(serial) * MS_PER_DAY);
  if (elapsed > LAST_MS) return undefined;
  if (style === 'duration') return (serial < 0 ? '-' : '') + clock(elapsed);
  if (serial < 0) return undefined;
  const day = Math.floor(elapsed / MS_PER_DAY);
  if (day === 0 && (style === 'time' || (!date1904 && elapsed > 0))) return clock(elapsed);
  if (!date1904 && (day === 0 || day === FALSE_LEAP_DAY)) return undefined;
  const instant = elapsed + (date1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, day < FALSE_LEAP_DAY ? 31 : 30));
  if (instant > LAST_MS) return undefined;
  const date = new Date(instant).toISOString().slice(0, 10);
  return style === 'date' && elapsed % MS_PER_DAY === 0 ? date : `${date}T${clock(elapsed % MS_PER_DAY)}`;
}

function clock(milliseconds: number): string {
  const hours = String(Math.floor(milliseconds / 3_600_000)).padStart(2, '0');
  return hours + new Date(milliseconds % 3_600_000).toISOString().slice(13, milliseconds % 1000 === 0 ? 19 : 23);
}
