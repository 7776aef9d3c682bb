/** The zones that a time's text can name. As in Spark, PST and PDT both stand for the clocks of Los Angeles. */
import { isTimeZone } from './time.js';

/**
 * A zone, its short names in winter and summer, and the start of its long names. IST, BST and their kin are left out:
 * each has several meanings, and Java reads IST as the time of Abidjan.
 */
const NAMED: [zone: string, short: string, long?: string][] = [
  ['America/Los_Angeles', 'PST PDT PT', 'Pacific'],
  ['America/Denver', 'MST MDT', 'Mountain'],
  ['America/Chicago', 'CST CDT CT', 'Central'],
  ['America/New_York', 'EST EDT ET', 'Eastern'],
  ['America/Juneau', 'AKST AKDT', 'Alaska'],
  ['America/Halifax', 'AST ADT', 'Atlantic'],
  ['America/St_Johns', 'NST NDT', 'Newfoundland'],
  ['Pacific/Honolulu', 'HST'],
  ['America/Sao_Paulo', 'BRT'],
  ['America/Argentina/Buenos_Aires', 'ART'],
  ['America/Bogota', 'COT'],
  ['America/Lima', 'PET'],
  ['Atlantic/Canary', 'WET WEST', 'Western European'],
  ['Europe/Paris', 'CET CEST', 'Central European'],
  ['Europe/Paris', 'MET MEST'],
  ['Europe/Bucharest', 'EET EEST', 'Eastern European'],
  ['Europe/Moscow', 'MSK', 'Moscow'],
  ['Europe/Istanbul', 'TRT'],
  ['Africa/Lagos', 'WAT'],
  ['Africa/Maputo', 'CAT'],
  ['Africa/Nairobi', 'EAT'],
  ['Africa/Johannesburg', 'SAST', 'South Africa'],
  ['Asia/Karachi', 'PKT'],
  ['Asia/Kolkata', '', 'India'],
  ['Asia/Kathmandu', 'NPT'],
  ['Asia/Bangkok', 'ICT'],
  ['Asia/Jakarta', 'WIB'],
  ['Asia/Makassar', 'WITA'],
  ['Asia/Jayapura', 'WIT'],
  ['Asia/Kuching', 'MYT'],
  ['Asia/Singapore', 'SGT'],
  ['Asia/Hong_Kong', 'HKT'],
  ['Asia/Shanghai', '', 'China'],
  ['Asia/Seoul', 'KST'],
  ['Asia/Tokyo', 'JST', 'Japan'],
  ['Australia/Perth', 'AWST', 'Australian Western'],
  ['Australia/Sydney', 'AEST AEDT AET', 'Australian Eastern'],
  ['Pacific/Auckland', 'NZST NZDT', 'New Zealand'],
];

export interface NamedZone {
  zone: string;
  /** The name is that of winter time, which settles the hour that comes twice when the clocks go back. */
  isWinter?: boolean;
}

const NAMES = new Map<string, NamedZone>([
  ...['Z', 'UT', 'UTC', 'GMT', 'GMT0', 'COORDINATED UNIVERSAL TIME', 'GREENWICH MEAN TIME'].map(
    (name): [string, NamedZone] => [name, { zone: 'UTC' }],
  ),
  ...NAMED.flatMap(([zone, short, long]) =>
    [short.match(/\w+/g) ?? [], long ? ['Standard', 'Daylight', 'Summer'].map((kind) => `${long} ${kind} Time`) : []]
      .flatMap((names) => names.map((name, at) => ({ name, isWinter: at === 0 })))
      .map(({ name, isWinter }): [string, NamedZone] => [name.toUpperCase(), { zone, isWinter }]),
  ),
]);

function lookUp(text: string): NamedZone | undefined {
  const name = text.toUpperCase();
  // Intl has short names of its own, by which BST is the time of Dhaka.
  if (NAMES.has(name) || /^[A-Z]{3}$/.test(name)) return NAMES.get(name);
  const zone = name.replace(/^UT(?=[+-])/, '');
  return isTimeZone(zone) ? { zone } : undefined;
}

const known = new Map<string, NamedZone | undefined>();

/** For an offset, a name such as PST, or a region such as Europe/Oslo, in any letter case. */
export function zoneNamed(text: string): NamedZone | undefined {
  if (!known.has(text)) {
    if (known.size > 10_000) known.clear();
    known.set(text, lookUp(text));
  }
  return known.get(text);
}
