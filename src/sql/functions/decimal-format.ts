/** format_number, whose patterns are those of Java's DecimalFormat, such as `$#,##0.00;($#,##0.00)`. */
import { ConfigError } from '../../errors.js';
import { rounded } from './spark-numbers.js';

interface DecimalFormat {
  positive: [before: string, after: string];
  negative: [before: string, after: string];
  /** The digits between commas, or 0. */
  grouping: number;
  leastWhole: number;
  leastPlaces: number;
  mostPlaces: number;
  keepsPoint: boolean;
  isPercent: boolean;
}

const AFFIX = "((?:'[^']*'|[^#0,.;'‰¤])*)";
const PATTERN = new RegExp(`^${AFFIX}([#,]*[0,]*)(?<!,)(\\.0*#*)?(?!E)${AFFIX}(?:;${AFFIX}[#0,.]+${AFFIX})?$`);
/** Java prints no more of a double. */
const MAX_PLACES = 340;

export function decimalFormat(pattern: string): DecimalFormat {
  const [, before = '', whole = '', fraction = '', after = '', ...negative] = PATTERN.exec(pattern || '#,###') ?? [];
  if (!/[#0]/.test(whole + fraction))
    throw new ConfigError('expected a pattern such as #,##0.00, which may have text around it but no exponent');
  const plain = (affix: string = ''): string =>
    affix.replace(/''|'((?:[^']|'')*)'/g, (_, quoted: string = "'") => quoted.replaceAll("''", "'"));
  const hasNegative = negative[0] !== undefined && (negative[0] !== before || negative[1] !== after);
  // Java reads `#.##` as `0.##`, and `.##` as `.0#`.
  const lacksZero = fraction !== '' && !(whole + fraction).includes('0');
  return {
    positive: [plain(before), plain(after)],
    negative: hasNegative ? [plain(negative[0]), plain(negative[1])] : [`-${plain(before)}`, plain(after)],
    grouping: /,([#0]+)$/.exec(whole)?.[1]!.length ?? 0,
    leastWhole: lacksZero && whole !== '' ? 1 : whole.replace(/[#,]/g, '').length,
    leastPlaces: lacksZero && whole === '' ? 1 : fraction.replace(/[#.]/g, '').length,
    mostPlaces: Math.max(0, fraction.length - 1),
    keepsPoint: fraction === '.' || whole === '',
    isPercent: (before + after).replace(/'[^']*'/g, '').includes('%'),
  };
}

/** Half goes to the even digit, where a double's exact value says what is half. */
function roundedFor(text: string, isDouble: boolean, { mostPlaces, isPercent }: DecimalFormat): string {
  const places = String(Math.min(mostPlaces, MAX_PLACES));
  if (!isDouble) return rounded(isPercent ? `${text}e2` : text, places, 'even');
  const number = Number(text) * (isPercent ? 100 : 1);
  const [up, down] = ['ceil', 'floor'].map((mode) => rounded(String(number), places, mode));
  return up === down ? up! : rounded(number.toPrecision(100), places, 'even');
}

/** `format` is a pattern, or if `kinds` says so a number of places. `kinds` also says whether the number is a double. */
export function formatNumber(number: string, format: string, kinds: string): string | undefined {
  const isPlaces = kinds.includes('places');
  if (isPlaces && Number(format) < 0) return undefined;
  if (number.includes('nan')) return 'NaN';
  const places = '0'.repeat(isPlaces ? Math.min(Number(format), MAX_PLACES) : 0);
  const pattern = decimalFormat(isPlaces ? `#,##0${places && `.${places}`}` : format);
  const [before, after] = number.startsWith('-') ? pattern.negative : pattern.positive;
  if (number.includes('inf')) return `${before}∞${after}`;
  const [whole, fraction = ''] = roundedFor(number.replace(/^-/, ''), kinds.includes('double'), pattern).split('.');
  const right = fraction.replace(/0+$/, '').padEnd(pattern.leastPlaces, '0');
  const left = whole!.replace(/^0+/, '').padStart(pattern.leastWhole, '0') || (right ? '' : '0');
  const grouped = pattern.grouping ? left.replace(new RegExp(`\\B(?=(?:\\d{${pattern.grouping}})+$)`, 'g'), ',') : left;
  return `${before}${grouped}${right || pattern.keepsPoint ? '.' : ''}${right}${after}`;
}
