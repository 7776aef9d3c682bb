/** The formats of to_number and to_char, such as `S$9,990.00`. */
import { ConfigError } from '../../errors.js';

interface NumberFormat {
  /** S, MI or nothing; after the digits also PR. */
  signs: [before: string, after: string];
  dollar: string;
  /** Between the commas. One that starts with 0 is filled with zeros. */
  groups: string[];
  hasPoint: boolean;
  precision: number;
  scale: number;
}

const FORMAT = /^(S|MI)?(\$?)([09]+(?:[,G][09]+)*)?(?:([.D])([09]*))?(S|MI|PR)?$/;

export function numberFormat(text: string): NumberFormat {
  const [, before = '', dollar = '', whole = '', point, fraction = '', after = ''] =
    FORMAT.exec(text.toUpperCase()) ?? [];
  const groups = whole.match(/\d+/g) ?? [];
  const precision = groups.join('').length + fraction.length;
  if (precision === 0 || precision > 38 || (before && after))
    throw new ConfigError('expected a format such as S$9,990.00 or 999.9MI, with one sign at most and 1 to 38 digits');
  return { signs: [before, after], dollar, groups, hasPoint: point !== undefined, precision, scale: fraction.length };
}

const SIGNS: Record<string, string> = { '': '', S: '[+-]?', MI: '-?', PR: '>?' };

/** The digits of the number. Undefined if the text does not have the format. */
export function numberFromText(text: string, format: string): string | undefined {
  const { signs, dollar, groups, hasPoint, scale } = numberFormat(format);
  const opening = signs[1] === 'PR' ? '<?' : SIGNS[signs[0]]!;
  const [isMatch, before, whole = '', fraction = '', after] =
    new RegExp(
      `^(${opening})${dollar && '\\$'}([\\d,\\s]*)${hasPoint ? '(?:\\.([\\d\\s]*))?' : '()'}(${SIGNS[signs[1]]})$`,
    ).exec(text) ?? [];
  if (isMatch === undefined || (before === '<') !== (after === '>')) return undefined;
  const [parts, places] = [whole.replace(/\s/g, '').split(','), fraction.replace(/\s/g, '')];
  const fits = (group: string, at: number): boolean => {
    const { length } = parts.at(at - groups.length) ?? '';
    return group.startsWith('0') ? length === group.length : length <= group.length;
  };
  const digits = parts.join('');
  if (digits + places === '' || places.length > scale || !groups.every(fits)) return undefined;
  if (groups.length === 0 ? whole.trim() !== '' : parts.length > groups.length) return undefined;
  return `${/[-<]/.test(before! + after!) ? '-' : ''}${digits || '0'}.${places || '0'}`;
}

/** Takes the digits of a decimal. One that needs more digits than the format has, on either side, prints as `#`. */
export function numberToText(number: string, format: string): string {
  const { signs, dollar, groups, hasPoint, precision, scale } = numberFormat(format);
  const [, minus, whole = '', fraction = ''] = /^(-?)0*(\d*)\.?(\d*?)0*$/.exec(number)!;
  const fits = whole.length <= precision - scale && fraction.length <= scale;
  const digits = [...(fits ? whole.padStart(precision - scale) : '#'.repeat(precision - scale))];
  const signOf = (kind: string, bracket: string): string =>
    ({ S: minus || '+', MI: minus || ' ', PR: minus && bracket })[kind] ?? '';

  let text = signOf(signs[1] === 'PR' ? 'PR' : signs[0], '<') + dollar;
  // A sign stays next to the digits.
  const pad = (): string => text.replace(/[-+<]?$/, ' $&');
  for (const [at, group] of groups.entries()) {
    if (at > 0) text = /\d$/.test(text) ? `${text},` : pad();
    for (const digit of digits.splice(0, group.length))
      text = digit !== ' ' ? text + digit : group.startsWith('0') ? `${text}0` : pad();
  }
  if (hasPoint)
    text = text.replace(/ $/, '0') + (scale === 0 ? ' ' : `.${fits ? fraction.padEnd(scale, '0') : '#'.repeat(scale)}`);
  if (signs[1] === 'PR' && !minus) return `${text}  `;
  return text.replace(/ *$/, (spaces) => signOf(signs[1], '>') + spaces);
}
