/** The decimal marks of a whole batch: which splits were read by the wrong one, what to store, and what to say. */
import {
  DecimalMarks,
  storedMarksOf,
  type ColumnMark,
  type Decision,
  type StoredMark,
  type TableNumbers,
} from '../schema/decode/decimal-marks.js';
import { isTable } from '../schema/format-traits.js';
import { foldCase } from '../schema/names.js';
import type { MappedColumn } from '../schema/state.js';
import { findField, type StructNode } from '../schema/tree.js';
import { INTEGER_BITS } from '../values/numbers.js';
import { isNumeric } from '../values/types.js';
import { AMBIGUOUS, Evidence, type Convention, type Separators } from '../values/written-numbers.js';
import type { ConvertJob } from './job.js';
import type { ScannedSplit } from './pieces/piece.js';

/** One table of a file, with the evidence of all the file's splits. */
interface Table extends TableNumbers {
  /** Its position in the file, which is 0 unless that is an archive. */
  at: number;
  splits: ScannedSplit[];
}

interface Finding extends Decision {
  name: string;
  evidence: Evidence;
  isCommaSeparated: boolean;
  /** Some column of its table has decimal commas. */
  isBesideCommas: boolean;
  holdsIntegers: boolean;
  stored: StoredMark | undefined;
}

const THEN_RELOAD = 'and run `landfall reload`';

const THEN_RETYPE = 'If the column is stored as STRING, also hint its type and run `landfall replay`.';

function tablesOf(splits: ScannedSplit[]): Table[] {
  const tables = new Map<string, Table>();
  for (const scanned of splits) {
    scanned.result.numbers?.forEach(({ isCommaSeparated, columns }, at) => {
      const key = `${scanned.split.position} ${at}`;
      const table = tables.get(key) ?? { isCommaSeparated, columns: [], at, splits: [] };
      tables.set(key, table);
      const earlier = new Map(table.columns.map((column) => [column.name, column]));
      table.splits.push(scanned);
      for (const { name, evidence } of columns) {
        if (earlier.has(name)) earlier.get(name)!.evidence |= evidence;
        else table.columns.push({ name, evidence });
      }
    });
  }
  return [...tables.values()];
}

/** Tells each split the conventions to read by, if any was read by one that gave other values. True if so. */
export function correctDecimalMarks(splits: ScannedSplit[], stored: ColumnMark[], given: Separators): boolean {
  if (given.decimalSeparator !== undefined || given.thousandsSeparator !== undefined) return false;
  const tables = tablesOf(splits);
  const { decisions } = new DecimalMarks(tables, stored);
  let wasMisread = false;
  tables.forEach(({ columns, at, splits }, table) => {
    const wanted = columns.map(({ name }, column): [string, Convention] => [
      name,
      decisions[table]![column]!.convention,
    ]);
    const matters = new Map(wanted.filter((_, column) => columns[column]!.evidence & (AMBIGUOUS | Evidence.Comma)));
    for (const { split, result } of splits) {
      (split.conventions ??= [])[at] = wanted;
      wasMisread ||= result.numbers![at]!.columns.some(({ name, evidence, convention }) => {
        const right = matters.get(name) ?? convention;
        return right !== convention && (right === 'mixed' || convention === 'mixed' || (evidence & AMBIGUOUS) !== 0);
      });
    }
  });
  return wasMisread;
}

/** Gives the map with each column's mark, and adds to each file's notices what was guessed or left in doubt. */
export function withDecimalMarks(
  map: MappedColumn[],
  root: StructNode,
  splits: ScannedSplit[],
  job: ConvertJob,
): MappedColumn[] {
  if (!isTable(job.reader)) return map;
  const tables = tablesOf(splits);
  const marks = new DecimalMarks(tables, storedMarksOf(map));
  const { decimalSeparator, thousandsSeparator } = job.reader;
  const toStore = new Map<string, StoredMark | undefined>();
  tables.forEach(({ columns, isCommaSeparated, splits }, table) =>
    columns.forEach(({ name, evidence }, at) => {
      const field = findField(root, name, job.rules.caseSensitive);
      const finding = {
        name,
        evidence,
        isCommaSeparated,
        isBesideCommas: columns.some((other) => other.evidence & Evidence.Comma),
        holdsIntegers: field !== undefined && field.node.kind in INTEGER_BITS,
        stored: marks.storedMark(name),
        ...marks.decisions[table]![at]!,
      };
      const holdsNumbers = field !== undefined && isNumeric(field.node.kind);
      const mark = decimalSeparator ?? marks.markAfterBatch(name) ?? (holdsNumbers ? guessOf(finding) : undefined);
      if (mark) toStore.set(foldCase(name), mark);
      if (decimalSeparator !== undefined || thousandsSeparator !== undefined) return;
      const mightHold =
        holdsNumbers || (job.rules.inferColumnTypes && field?.firstSeen !== undefined && !field.node.fixed);
      const notices = [holdsNumbers && guessNotice(finding), mightHold && textNotice(finding)];
      splits[0]!.result.notices.push(...notices.filter((notice) => typeof notice === 'string'));
    }),
  );
  return map.map((column) => {
    const decimalMark = column.path.length === 1 ? toStore.get(foldCase(column.path[0]!)) : undefined;
    return decimalMark ? { ...column, decimalMark } : column;
  });
}

function guessOf({ by, evidence }: Finding): StoredMark | undefined {
  if (by === 'stream' && evidence & AMBIGUOUS) return ',';
  return by === 'guess' && evidence & Evidence.PointOrThousands ? 'guessed' : undefined;
}

/** Of numbers that were read by anything less than the column's own evidence. */
function guessNotice(finding: Finding): string | undefined {
  const { name, evidence, convention, by, stored, isCommaSeparated } = finding;
  if (stored === 'guessed' && evidence & Evidence.Comma) {
    return `${name} has decimal commas, but its earlier numbers such as 1.000 were read with a decimal point, by a guess. If that was wrong, set decimalSeparator: "," and run \`landfall reload\`.`;
  }
  if (isCommaSeparated && stored === undefined && convention === ',' && by === 'cells')
    return `${name} has cells such as "1,5" in a file of commas, and they were read as numbers. If they are lists, hint the column as STRING, run \`landfall replay\`, ${THEN_RELOAD}.`;

  const wasRead = convention === ',' ? evidence & AMBIGUOUS : evidence & Evidence.PointOrThousands;
  const why = wasRead ? doubtOf(finding) : undefined;
  if (why === undefined) return undefined;
  const [mark, other] = convention === ',' ? ['comma', '.'] : ['point', ','];
  const retype = finding.holdsIntegers && other === '.' ? ', hint this column as DOUBLE, run `landfall replay`,' : '';
  return `${name} has numbers such as 1.000, which could be one or a thousand, and was read with a decimal ${mark}. ${why}. If it is wrong, set decimalSeparator: "${other}" for all columns${retype} ${THEN_RELOAD}.`;
}

/** Why the mark that a column's numbers were read by may be the wrong one, unless that has been said before. */
function doubtOf({ convention, by, stored, isCommaSeparated, isBesideCommas }: Finding): string | undefined {
  if (by === 'cells') return undefined;
  if (isCommaSeparated && convention === ',') return 'Other files show that, but files of commas seldom have one';
  if (by === 'column' || convention === (stored === 'guessed' ? '.' : stored)) return undefined;
  if (isCommaSeparated && stored === undefined) return isBesideCommas ? 'Other columns have decimal commas' : undefined;
  return by === 'guess' ? 'Nothing shows that this is right' : 'Only other columns show that';
}

/** Of numbers that were not read. */
function textNotice({ name, evidence, convention }: Finding): string | undefined {
  if (convention === 'mixed' && evidence & (AMBIGUOUS | Evidence.Comma)) {
    return `${name} has both decimal points and decimal commas, in this file or in others, so numbers that are in doubt stay text or are rescued. To read them, set decimalSeparator ${THEN_RELOAD}. ${THEN_RETYPE}`;
  }
  if (evidence & Evidence.CommaGroups || (evidence & Evidence.CommaOrThousands && convention === '.')) {
    const options = `thousandsSeparator: ","${evidence & Evidence.CommaGroups ? '' : ' or decimalSeparator: ","'}`;
    return `${name} has numbers such as 1,234, where the comma may mark thousands or a fraction, so they stay text or are rescued. Set ${options} to read them. ${THEN_RETYPE}`;
  }
  return undefined;
}
