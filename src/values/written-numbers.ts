/** Numbers as people write them: 1234.5, 1.234,5 or 1 234,5. */
import { TextValue } from './value.js';

/** What a text shows of its writer's decimal mark. Those of a column are added up as bits. */
export const enum Evidence {
  None = 0,
  /** 1.5 or 1,234.5 */
  Point = 1,
  /** 1,5 or 1.234,5 */
  Comma = 2,
  /** 1.200 */
  PointOrThousands = 4,
  /** 1,200 */
  CommaOrThousands = 8,
  /** 1.200.000 or 1 200, which are numbers only beside a decimal comma. */
  Groups = 16,
  /** 1,200,000 or 1,234.5, which are numbers only under `thousandsSeparator`. */
  CommaGroups = 32,
  /** 1.10.2 or 1,2,3, which suggest that the column holds no numbers. */
  Malformed = 64,
}

/** The evidence of texts that have another value, or none, under another decimal mark. */
export const AMBIGUOUS = Evidence.PointOrThousands | Evidence.CommaOrThousands | Evidence.Groups;

/** The decimal mark by which ambiguous texts are read. Under `mixed` they are no numbers. */
export type Convention = '.' | ',' | 'mixed';

export interface Separators {
  decimalSeparator?: '.' | ',' | undefined;
  /** One character, or empty for none. */
  thousandsSeparator?: string | undefined;
}

const SPACES = ' \u00a0\u202f';
const FORMS: [RegExp, Evidence][] = [
  [/^[+-]?[1-9]\d{0,2}\.\d{3}$/, Evidence.PointOrThousands],
  [/^[+-]?\d*\.\d+(?:e[+-]?\d+)?$/i, Evidence.Point],
  [/^[+-]?[1-9]\d{0,2},\d{3}$/, Evidence.CommaOrThousands],
  [/^[+-]?(?:[1-9]\d{0,2}(?:[. \u00a0\u202f]\d{3})+|\d+),\d+(?:e[+-]?\d+)?$/i, Evidence.Comma],
  [/^[+-]?[1-9]\d{0,2}(?:[. \u00a0\u202f]\d{3})+$/, Evidence.Groups],
  [/^[+-]?[1-9]\d{0,2}(?:,\d{3})+\.\d+$/, Evidence.CommaGroups | Evidence.Point],
  [/^[+-]?[1-9]\d{0,2}(?:,\d{3})+$/, Evidence.CommaGroups],
  [/^[+-]?\d+(?:[.,]\d+){2,}$/, Evidence.Malformed],
];
const HAS_MARK = /^[+-]?\d*[., \u00a0\u202f'’_]\d/;
/** A reading that no type but STRING takes. */
const NO_NUMBER = '';

export class WrittenNumbers {
  /** Every number that the given separators allow. Undefined if none is given. */
  private readonly given: RegExp | undefined;

  constructor(private readonly separators: Separators) {
    const { decimalSeparator: decimal, thousandsSeparator: thousands } = separators;
    if (decimal === undefined && thousands === undefined) return;
    const groups = (thousands ?? (decimal === ',' ? '. ' : '')).replace(/\s/, SPACES);
    // Groups of two digits are India's.
    const whole = `[1-9]\\d{0,2}(?:[${groups}]\\d{2,3})*[${groups}]\\d{3}|\\d*`;
    this.given = new RegExp(`^([+-]?)(${whole})(?:([${decimal ?? '.,'}])(\\d+))?([eE][+-]?\\d+)?$`);
  }

  /** `text` is trimmed. */
  evidenceOf(text: string): Evidence {
    if (!HAS_MARK.test(text)) return Evidence.None;
    if (!this.given) return FORMS.find(([form]) => form.test(text))?.[1] ?? Evidence.None;
    const mark = this.given.exec(text)?.[3];
    return mark === undefined ? Evidence.None : mark === '.' ? Evidence.Point : Evidence.Comma;
  }

  /** The cell as a value whose reading, if it is a number, has a decimal point and no groups. */
  read(text: string, convention: Convention, evidence: Evidence = this.evidenceOf(text.trim())): TextValue {
    const trimmed = text.trim();
    if (this.given) return new TextValue(text, this.readAsGiven(trimmed));
    if (evidence === Evidence.Comma || (evidence & AMBIGUOUS && convention === ','))
      return new TextValue(text, trimmed.replace(/[.\s]/g, '').replace(',', '.'), convention === 'mixed');
    return new TextValue(text, evidence === Evidence.PointOrThousands && convention === 'mixed' ? NO_NUMBER : trimmed);
  }

  private readAsGiven(text: string): string {
    if (!HAS_MARK.test(text)) return text;
    const [, sign, whole, , fraction, exponent = ''] = this.given!.exec(text) ?? [];
    if (whole !== undefined) return `${sign}${whole.replace(/\D/g, '')}${fraction ? `.${fraction}` : ''}${exponent}`;
    return this.separators.decimalSeparator === ',' && Number.isFinite(Number(text)) ? NO_NUMBER : text;
  }
}
