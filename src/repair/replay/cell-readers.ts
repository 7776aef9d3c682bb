/** Reads stored text as a load reads the cells of CSV and Excel: each file's numbers by that file's decimal mark. */
import { DecimalMarks, storedMarksOf, type Decision, type StoredMark } from '../../schema/decode/decimal-marks.js';
import { isTable } from '../../schema/format-traits.js';
import { foldCase } from '../../schema/names.js';
import type { ReaderOptions } from '../../schema/reader-options.js';
import type { SchemaState } from '../../schema/state.js';
import { findField } from '../../schema/tree.js';
import { isNumeric } from '../../values/types.js';
import { TextValue } from '../../values/value.js';
import { AMBIGUOUS, Evidence, WrittenNumbers, type Convention, type Separators } from '../../values/written-numbers.js';

/** Each gets the text, and the record's field that has it. */
export interface CellReader {
  /** Of a STRING column. */
  kept(text: string, field: string): TextValue;
  rescued(text: string, field: string): TextValue;
  /** Of a column of numbers, so in JSON's syntax. */
  number(digits: string, field: string): TextValue;
}

export class CellReaders {
  readonly hasDecimalMarks: boolean;
  /** Empty unless the format is a table. */
  private readonly given: Separators & { sep?: string | undefined };
  private readonly numbers: WrittenNumbers;
  /** By source file, then by field in lower case. */
  private readonly evidence = new Map<string | null, Map<string, Evidence>>();
  private decided: { marks: DecimalMarks; byFile: Map<string | null, Map<string, Decision>> } | undefined;

  constructor(
    reader: ReaderOptions,
    private readonly stored: SchemaState,
  ) {
    this.hasDecimalMarks = isTable(reader);
    this.given = isTable(reader) ? reader : {};
    this.numbers = new WrittenNumbers(this.given);
  }

  /** Show it every text before the first is read. */
  see(file: string | null, field: string, text: string): void {
    const shown = this.numbers.evidenceOf(text.trim());
    if (shown === Evidence.None) return;
    const fields = this.evidence.get(file) ?? new Map<string, Evidence>();
    this.evidence.set(file, fields.set(foldCase(field), (fields.get(foldCase(field)) ?? 0) | shown));
  }

  of(file: string | null): CellReader {
    const { marks, byFile } = this.decide();
    const decisionOf = (field: string): Decision | undefined => byFile.get(file)?.get(foldCase(field));
    const conventionOf = (field: string): Convention => decisionOf(field)?.convention ?? '.';
    // A column of numbers may have rescued 1.200 because its mark was in doubt, and that doubt has not gone.
    const heldNumbers = (field: string): boolean =>
      isNumeric(findField(this.stored.root, field, false)?.node.kind ?? '');
    const hasComma = (field: string): boolean => (this.given.decimalSeparator ?? marks.storedMark(field)) === ',';
    return {
      kept: (text, field) => this.numbers.read(text, conventionOf(field)),
      rescued: (text, field) => this.numbers.read(text, heldNumbers(field) ? 'mixed' : conventionOf(field)),
      number: (digits, field) => new TextValue(hasComma(field) ? digits.replace('.', ',') : digits, digits),
    };
  }

  /** What to store with the field's column. */
  markOf(field: string): StoredMark | undefined {
    return this.given.decimalSeparator ?? this.decide().marks.markAfterBatch(field);
  }

  /** The mark by which the field's numbers such as 1.000 were read, if its own cells and its stored mark did not say. */
  guessFor(field: string): Convention | undefined {
    if (this.given.decimalSeparator !== undefined || this.given.thousandsSeparator !== undefined) return undefined;
    for (const [file, fields] of this.decide().byFile) {
      const { by = 'cells', convention } = fields.get(foldCase(field)) ?? {};
      if (by !== 'cells' && by !== 'column' && this.evidence.get(file)!.get(foldCase(field))! & AMBIGUOUS)
        return convention;
    }
    return undefined;
  }

  private decide(): NonNullable<CellReaders['decided']> {
    if (this.decided) return this.decided;
    const tables = [...this.evidence].map(([file, fields]) => ({
      file,
      isCommaSeparated: this.given.sep === ',',
      columns: [...fields].map(([name, evidence]) => ({ name, evidence })),
    }));
    const marks = new DecimalMarks(tables, storedMarksOf(this.stored.columns));
    const byFile = new Map(
      tables.map(({ file, columns }, table) => [
        file,
        new Map(columns.map(({ name }, at) => [name, marks.decisions[table]![at]!])),
      ]),
    );
    return (this.decided = { marks, byFile });
  }
}
