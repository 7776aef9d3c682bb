/** Decides whether 1.200 in a table of text is 1.2 or 1200. The order of the files plays no part. */
import { AMBIGUOUS, Evidence, type Convention } from '../../values/written-numbers.js';
import { foldCase } from '../names.js';

/** `guessed` is a point that nothing has confirmed. */
export type StoredMark = Convention | 'guessed';

/** From a header's name, in lower case, to what is stored with its column. */
export type ColumnMark = [key: string, mark: StoredMark];

/** What the cells of one CSV file, sheet or archive member show. */
export interface TableNumbers {
  /** There a comma inside a cell may as well separate the items of a list. */
  isCommaSeparated: boolean;
  columns: { name: string; evidence: Evidence }[];
}

export interface Decision {
  convention: Convention;
  /** What decided: the column in this file, the file's other columns, the column elsewhere, other columns elsewhere, or nothing. */
  by: 'cells' | 'file' | 'column' | 'stream' | 'guess';
}

const BOTH = Evidence.Point | Evidence.Comma;
const MARKS: Record<StoredMark, Evidence> = {
  '.': Evidence.Point,
  guessed: Evidence.Point,
  ',': Evidence.Comma,
  mixed: BOTH,
};

function conventionOf(marks: Evidence): Convention {
  return marks === BOTH ? 'mixed' : marks === Evidence.Comma ? ',' : '.';
}

export function storedMarksOf(columns: { path: string[]; decimalMark?: StoredMark }[]): ColumnMark[] {
  return columns.flatMap(({ path, decimalMark }): ColumnMark[] =>
    decimalMark ? [[foldCase(path[0]!), decimalMark]] : [],
  );
}

export class DecimalMarks {
  /** By table, then by column. */
  readonly decisions: Decision[][];
  private readonly stored: Map<string, StoredMark>;
  /** By key: in how many tables the column's own cells show a point, and in how many a comma. */
  private readonly counts = new Map<string, { points: number; commas: number }>();
  /** By key: the marks of the tables that have evidence for the column. */
  private readonly shown = new Map<string, Evidence>();

  constructor(tables: TableNumbers[], stored: ColumnMark[]) {
    this.stored = new Map(stored);
    for (const table of tables) this.count(table);
    const byFile = tables.map((table) => this.decideByFile(table));
    const stream = [...this.shown.values(), ...stored.map(([, mark]) => MARKS[mark])].reduce((a, b) => a | b, 0);
    this.decisions = tables.map(({ columns, isCommaSeparated }, table) =>
      columns.map(({ name }, at): Decision => {
        const column = this.storedMarks(name) | (this.shown.get(foldCase(name)) ?? 0);
        if (byFile[table]![at]) return byFile[table]![at];
        if (column) return { convention: conventionOf(column), by: 'column' };
        return stream === Evidence.Comma && !isCommaSeparated
          ? { convention: ',', by: 'stream' }
          : { convention: '.', by: 'guess' };
      }),
    );
  }

  storedMark(name: string): StoredMark | undefined {
    return this.stored.get(foldCase(name));
  }

  /** What the batch's evidence makes of the column's mark. The first evidence decides it, unless it contradicts a guess. */
  markAfterBatch(name: string): StoredMark | undefined {
    const [stored, shown] = [this.storedMark(name), this.shown.get(foldCase(name))];
    if (!shown || (stored !== undefined && stored !== 'guessed')) return stored;
    return conventionOf(shown | this.storedMarks(name));
  }

  private storedMarks(name: string): Evidence {
    const mark = this.storedMark(name);
    return mark ? MARKS[mark] : Evidence.None;
  }

  private count({ columns }: TableNumbers): void {
    for (const { name, evidence } of columns) {
      const counts = this.counts.get(foldCase(name)) ?? { points: 0, commas: 0 };
      if (evidence & Evidence.Point) counts.points++;
      if (evidence & Evidence.Comma) counts.commas++;
      this.counts.set(foldCase(name), counts);
    }
  }

  /** The marks that a column has outside the table in which it has this evidence. */
  private marksElsewhere(name: string, evidence: Evidence): Evidence {
    const { points, commas } = this.counts.get(foldCase(name))!;
    const point = points > (evidence & Evidence.Point ? 1 : 0) ? Evidence.Point : 0;
    const comma = commas > (evidence & Evidence.Comma ? 1 : 0) ? Evidence.Comma : 0;
    return this.storedMarks(name) | point | comma;
  }

  /** Undefined for a column of which its file says nothing clear. */
  private decideByFile({ columns, isCommaSeparated }: TableNumbers): (Decision | undefined)[] {
    // The marks that the file's columns show, by the marks that those columns have elsewhere.
    const witnesses = new Map<Evidence, Evidence>();
    for (const { name, evidence } of columns) {
      const elsewhere = this.marksElsewhere(name, evidence);
      const marks = evidence & Evidence.Malformed ? 0 : evidence & BOTH;
      witnesses.set(elsewhere, (witnesses.get(elsewhere) ?? 0) | marks);
    }
    return columns.map(({ name, evidence }) => {
      const own = evidence & BOTH;
      const marks = own || marksOfOthers(witnesses, this.marksElsewhere(name, evidence), isCommaSeparated);
      if (own || (marks && evidence & AMBIGUOUS))
        this.shown.set(foldCase(name), (this.shown.get(foldCase(name)) ?? 0) | marks);
      return marks ? { convention: conventionOf(marks), by: own ? 'cells' : 'file' } : undefined;
    });
  }
}

/** A column that is known to be written another way, as coordinates may be beside prices, is no witness for this one. */
function marksOfOthers(witnesses: Map<Evidence, Evidence>, elsewhere: Evidence, isCommaSeparated: boolean): Evidence {
  let marks = Evidence.None;
  for (const [theirs, shown] of witnesses) if (!theirs || !elsewhere || theirs & elsewhere) marks |= shown;
  return marks === BOTH || (marks === Evidence.Comma && isCommaSeparated) ? Evidence.None : marks;
}
