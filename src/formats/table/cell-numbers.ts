import type { TableNumbers } from '../../schema/decode/decimal-marks.js';
import type { TextValue } from '../../values/value.js';
import { Evidence, WrittenNumbers, type Convention, type Separators } from '../../values/written-numbers.js';

/** The columns that had evidence, and how each was read. */
export interface ReadNumbers extends TableNumbers {
  columns: { name: string; evidence: Evidence; convention: Convention }[];
}

/** What each byte counts for in a number's text: nothing for a digit or sign, 1 for a point, 2 for another mark. */
const WEIGHTS = new Int8Array(256).fill(-1);
for (const [characters, weight] of [
  ['0123456789+-eE', 0],
  ['.', 1],
  [", \t'’_\u00a0\u202f", 2],
] as const)
  for (const byte of Buffer.from(characters)) WEIGHTS[byte] = weight;

/** Reads the numbers in one table's cells, and notes what they show of each column's decimal mark. */
export class CellNumbers {
  /** By cell: it has shown a decimal point and is read by one, so that one more such number changes nothing. */
  readonly hasPoints: boolean[];
  private readonly evidence: Evidence[];
  private readonly written: WrittenNumbers;
  private conventions = new Map<string, Convention>();

  constructor(
    /** It may grow. */
    private readonly keys: readonly string[],
    separators: Separators,
    private readonly isCommaSeparated: boolean,
  ) {
    this.written = new WrittenNumbers(separators);
    this.hasPoints = keys.map(() => false);
    this.evidence = keys.map(() => Evidence.None);
  }

  readBy(conventions: [name: string, convention: Convention][]): void {
    this.conventions = new Map(conventions);
  }

  /** What these rows show, without a note of it. */
  sample(rows: string[][]): TableNumbers {
    const evidenceAt = (cell: number): Evidence =>
      rows.reduce((all, row) => all | this.written.evidenceOf(row[cell]?.trim() ?? ''), Evidence.None);
    const columns = this.keys.map((name, cell) => ({ name, evidence: evidenceAt(cell) }));
    return { isCommaSeparated: this.isCommaSeparated, columns };
  }

  value(cell: number, text: string): TextValue {
    const evidence = this.written.evidenceOf(text.trim());
    const convention = this.conventionAt(cell);
    if (evidence !== Evidence.None) this.evidence[cell] = (this.evidence[cell] ?? Evidence.None) | evidence;
    if (evidence === Evidence.Point && convention === '.') this.hasPoints[cell] = true;
    return this.written.read(text, convention, evidence);
  }

  /** Takes note of a cell that is still bytes. False if it is a number that must be read by `value`. */
  readsAsWritten(cell: number, bytes: Buffer, start: number, end: number): boolean {
    let marks = 0;
    for (let at = start; at < end; at++) {
      const weight = WEIGHTS[bytes[at]!]!;
      if (weight < 0) return true;
      marks += weight;
    }
    if (marks === 0 || (marks === 1 && this.hasPoints[cell])) return true;
    const { text, reading } = this.value(cell, bytes.toString('utf8', start, end));
    return reading === text;
  }

  result(): ReadNumbers {
    const columns = this.keys.flatMap((name, cell) => {
      const evidence = this.evidence[cell];
      return evidence ? { name, evidence, convention: this.conventionAt(cell) } : [];
    });
    return { isCommaSeparated: this.isCommaSeparated, columns };
  }

  private conventionAt(cell: number): Convention {
    return this.conventions.get(this.keys[cell]!) ?? '.';
  }
}
