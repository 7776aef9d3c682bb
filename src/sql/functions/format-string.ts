/** format_string, which is Java's String.format. */
import { ConfigError } from '../../errors.js';
import { INTEGER_BITS, type IntegerKind } from '../../values/numbers.js';
import { rounded } from './spark-numbers.js';

type Argument = [kind: string, text: string | null];

const SPECIFIER = /%(?:(\d+)\$|(<))?([-+ 0,]*)(\d*)(?:\.(\d+))?(.?)/gs;

/** `json` lists the arguments. */
export function formatted(format: string, json: string): string {
  const values = JSON.parse(json) as Argument[];
  let [next, last] = [0, -1];
  return format.replace(SPECIFIER, (whole, ...parts: (string | undefined)[]) => {
    const [index, again, flags = '', width, places, verb = ''] = parts;
    const padded = (text: string): string => text[flags.includes('-') ? 'padEnd' : 'padStart'](Number(width));
    if (verb === '%' || verb === 'n') return verb === '%' ? padded('%') : '\n';
    if (!again) last = index === undefined ? next++ : Number(index) - 1;
    const value = values[last];
    const text = value && /^[sSbBdfxXo]$/.test(verb) ? converted(value, verb.toLowerCase(), flags, places) : undefined;
    if (text === undefined)
      throw new ConfigError(
        `${whole} in the format has no value, or one that it cannot take. It knows %s, %d, %f, %x, %o and %b.`,
      );
    const cased = verb === verb.toLowerCase() ? text : text.toUpperCase();
    if (!flags.includes('0') || flags.includes('-') || value![1] === null || /NaN|Inf/.test(text)) return padded(cased);
    const [, sign = '', digits] = /^([-+ ]?)(.*)$/s.exec(cased)!;
    return sign + digits!.padStart(Number(width) - sign.length, '0');
  });
}

function converted(
  [kind, text]: Argument,
  verb: string,
  flags: string,
  places: string | undefined,
): string | undefined {
  const clipped = (whole: string): string => whole.slice(0, places === undefined ? undefined : Number(places));
  if (verb === 'b') return clipped(kind === 'boolean' ? (text ?? 'false') : String(text !== null));
  if (verb === 's' || text === null) return clipped(text ?? 'null');
  if (!(verb === 'f' ? ['float', 'double', 'decimal'].includes(kind) : kind in INTEGER_BITS)) return undefined;
  if (verb === 'x' || verb === 'o')
    return BigInt.asUintN(Number(INTEGER_BITS[kind as IntegerKind]), BigInt(text)).toString(verb === 'x' ? 16 : 8);
  if (text === 'NaN') return text;
  const sign = text.startsWith('-') ? '-' : (/[+ ]/.exec(flags)?.[0] ?? '');
  if (text.endsWith('Infinity')) return `${sign.trim()}Infinity`;
  const exact = kind === 'float' ? String(Math.fround(Number(text))) : text;
  const digits = (verb === 'd' ? exact : rounded(exact, places ?? '6', 'up')).replace('-', '');
  return (
    sign + (flags.includes(',') ? digits.replace(/^\d+/, (whole) => whole.replace(/\B(?=(?:\d{3})+$)/g, ',')) : digits)
  );
}
