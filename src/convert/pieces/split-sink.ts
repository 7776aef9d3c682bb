import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Cursor } from '../../formats/avro/cursor.js';
import type { AvroType } from '../../formats/avro/schema.js';
import {
  UnreadableFileError,
  type CellRow,
  type PlainLines,
  type RecordSink,
  type WrittenRecord,
} from '../../formats/reader.js';
import type { CellNumbers } from '../../formats/table/cell-numbers.js';
import { adviceForDigits } from '../../schema/advice/rescue-advice.js';
import { DecimalMarks, type TableNumbers } from '../../schema/decode/decimal-marks.js';
import { reshaperOf, type Reshaper } from '../../schema/decode/reshape.js';
import { Fitter, type Fitted, type RescueReason } from '../../schema/fit/fit.js';
import { corruptRecord, rescuedText, withDistinctKeys } from '../../schema/fit/rescued-data.js';
import type { Header } from '../../schema/infer/learner.js';
import { foldCase } from '../../schema/names.js';
import { jsonOptionsOf } from '../../schema/reader-options.js';
import type { Drops } from '../../schema/shape/drops.js';
import { Exploder } from '../../schema/shape/explode.js';
import { explodePaths, sharesWay } from '../../schema/shape/shape.js';
import { formatPath } from '../../values/types.js';
import { isNested, ObjectValue, toCompactJson, type Value } from '../../values/value.js';
import { RejectedDataError } from '../errors.js';
import { RescueTally } from '../rescue-tally.js';
import { scanLine } from '../scan/line-scanner.js';
import { onlyMismatches } from '../scan/mismatches.js';
import type { RowNotes } from '../staging/stage.js';
import { folderValuesOf, withFolderValues } from './folder-values.js';
import { faultOf, isStrict, type Rescue } from './malformed.js';
import type { PieceWriter, Scanners } from './piece-writer.js';
import type { PieceTask, Split, SplitResult } from './piece.js';

const GAVE_UP = -1;
/** An Avro record can take no bytes at all, and still fills its columns. */
const AVRO_ROW_BYTES = 16;
const BAD_RECORDS_BUFFERED = 256 * 1024;

interface FittedRecord {
  cells: Fitted;
  rescued: ObjectValue | null;
  rescues: Rescue[];
}

/** Takes the records of one split: learns from them, fits them, and sends what is left over where the config says. */
export class SplitSink implements RecordSink {
  readonly isStrict: boolean;
  private readonly result: SplitResult = {
    rows: 0,
    rescuedRows: 0,
    corruptRecords: 0,
    droppedValues: 0,
    records: 0,
    lines: 0,
    rescues: [],
    notices: [],
  };
  private readonly folders: ObjectValue | undefined;
  private readonly tables: CellNumbers[] = [];
  private fitter: Fitter | undefined;
  private drops: Drops | undefined;
  private rescues: Rescue[] = [];
  private readonly exploded: string[][];
  private tally: RescueTally | undefined;
  private member: string | undefined;
  private declared = false;
  /** Malformed records that gave no row. */
  private leftOut = 0;
  private badLines = '';
  /** Gives the record that the schema sees, where that is not the one that the file has. */
  private readonly reshape: Reshaper | undefined;
  /** Of all that reshapes a record, the JSON scanner knows only `parse`, and the others nothing. */
  private readonly scansJson: boolean;

  constructor(
    private readonly task: PieceTask,
    private readonly writer: PieceWriter,
    private readonly split: Split,
    private readonly url: string,
  ) {
    this.folders = folderValuesOf(split.file.path, task);
    const { reader, rules, shape } = task.settings;
    this.isStrict = isStrict(task.settings);
    this.exploded = explodePaths(shape);
    this.reshape = reshaperOf(task.settings);
    this.scansJson = jsonOptionsOf(reader).typedJson === undefined && rules.singleVariantColumn === undefined;
    writer.beginFile(this.folders);
  }

  /** Whether this split may have added columns or rows, which must be undone if its file fails. */
  get hasLeftTraces(): boolean {
    return this.declared || this.result.records + this.result.rows + this.leftOut > 0;
  }

  scanJson(bytes: Buffer, start: number, end: number, offsets?: readonly number[]): boolean {
    const scanners = this.scansJson ? this.writer.beginScan() : undefined;
    if (!scanners) return false;
    const rows = scanners.json.scan(bytes, start, end, offsets);
    if (rows >= 0 && scanners.json.mismatches.length > 0) return this.keepWithMismatches(scanners, bytes, start, end);
    return this.endScan(scanners, rows, end - start);
  }

  scanCells(cells: CellRow, size: number): boolean {
    const scanners = this.beginScan();
    return scanners !== undefined && this.endScan(scanners, scanners.cells.scan(cells) ? 1 : GAVE_UP, size);
  }

  scanLine(lines: PlainLines, start: number): number {
    const scanners = this.beginScan();
    if (!scanners) return GAVE_UP;
    const next = scanLine(scanners.columns, lines, start);
    return this.endScan(scanners, next >= 0 ? 1 : GAVE_UP, next - start) ? next : GAVE_UP;
  }

  scanAvro(schema: AvroType, cursor: Cursor): boolean {
    const scanners = this.beginScan();
    if (!scanners) return false;
    const start = cursor.position;
    const rows = scanners.avro.scan(schema, cursor);
    const size = cursor.position - start;
    if (this.endScan(scanners, size > this.task.settings.reader.maxRecordSize ? GAVE_UP : rows, size + AVRO_ROW_BYTES))
      return true;
    cursor.position = start;
    return false;
  }

  numbers(table: CellNumbers, firstRows: TableNumbers): void {
    const known = this.split.conventions?.[this.tables.length];
    this.tables.push(table);
    if (known) return table.readBy(known);
    const [decisions] = new DecimalMarks([firstRows], this.task.schema.decimalMarks ?? []).decisions;
    table.readBy(firstRows.columns.map(({ name }, at) => [name, decisions![at]!.convention]));
  }

  columns(header: Header): void {
    const { rules, shape } = this.task.settings;
    if (rules.singleVariantColumn !== undefined) return;
    // A cell that is opened gets its type from what is inside.
    const isOpened = (key: string): boolean =>
      shape.parse?.some(([first]) => foldCase(first!) === foldCase(key)) ?? false;
    const isNamed = header.keys.map((key, at) => header.isNamed[at]! && !isOpened(key));
    this.writer.learn({ ...header, isNamed }, this.split.position);
    this.declared = true;
  }

  record(own: ObjectValue, offsets: readonly number[] = [], surplus?: ObjectValue, written?: WrittenRecord): void {
    const { writer } = this;
    const { rules, shape } = this.task.settings;
    const record = this.learn(own);
    this.result.records++;
    if (!writer.keepsRows) return;
    const whole = this.fit(record, surplus);
    const fault = this.isStrict ? (written?.wrongWidth ?? faultOf(whole.rescues)) : undefined;
    if (fault && !this.keepsMalformed(own, fault, written, offsets.length > 0)) return;
    if (shape.explode.length === 0)
      return this.write(whole, [], 1, true, fault && (written?.text ?? toCompactJson(own)));
    const rows = new Exploder(shape, rules).rows(writer.learner.schema.root, record, offsets);
    // Staging each row apart repeats the parent, so it is done only where the rows rescue different values.
    if (fault || whole.rescues.some(({ path }) => this.exploded.some((array) => sharesWay(array, path)))) {
      for (const { value, positions } of rows) {
        const row = this.fit(value, surplus);
        const isMalformed = fault && (written?.wrongWidth ?? faultOf(row.rescues));
        this.write(row, positions, 1, true, isMalformed && toCompactJson(value));
      }
      return;
    }
    let count = 0;
    for (const iterator = rows[Symbol.iterator](); !iterator.next().done;) count++;
    if (count > 0) this.write(whole, offsets, count, false);
  }

  declare(example: ObjectValue): void {
    this.learn(example);
    this.declared = true;
  }

  corrupt(text: string, lineInSplit: number, reason: string): void {
    const { reader, rules, badRecords } = this.task.settings;
    this.result.corruptRecords++;
    const line = this.lineInFile(lineInSplit);
    if (line === undefined) return this.awaitSecondPass();
    const problem = `The record on line ${line} cannot be parsed: ${reason}.`;
    const hasColumn = rules.corruptRecordColumn !== undefined || rules.rescuedDataColumn !== undefined;
    const place = hasColumn || badRecords ? '' : ' and keep such records with rescuedDataColumn or badRecordsPath';
    this.noteProblem(problem, `Mend or remove the file, or set mode to PERMISSIVE${place}.`);
    if (badRecords) return this.keepBadRecord({ line, record: text, reason });
    if (reader.mode === 'DROPMALFORMED') return;
    if (!hasColumn) {
      throw new UnreadableFileError(
        `${problem} There is nowhere to keep it. Mend the file, or set rescuedDataColumn, columnNameOfCorruptRecord or badRecordsPath.`,
      );
    }
    if (this.writer.keepsRows) this.writeCorruptRow(text, line);
  }

  enterMember(name: string | undefined): void {
    this.member = name;
  }

  notice(text: string): void {
    const message = this.member === undefined ? text : `In ${this.member}: ${text}`;
    if (!this.result.notices.includes(message)) this.result.notices.push(message);
  }

  finish(lines: number, failure: SplitResult['failure']): SplitResult {
    this.flushBadRecords();
    if (this.drops?.matched.size) this.result.matchedDrops = [...this.drops.matched];
    if (this.tables.length > 0) this.result.numbers = this.tables.map((table) => table.result());
    return Object.assign(this.result, { lines, failure, rescues: this.tally?.counts() ?? [] });
  }

  private beginScan(): Scanners | undefined {
    return this.reshape ? undefined : this.writer.beginScan();
  }

  /** Keeps and counts the record just scanned. If `rows` is negative the scanner gave up: the row is undone, and this is false. */
  private endScan(scanners: Scanners, rows: number, weight: number, notes?: RowNotes): boolean {
    if (!this.writer.endScan(scanners, rows >= 0, this.split.position, weight, notes)) return false;
    this.result.records++;
    this.result.rows += rows;
    return true;
  }

  /**
   * Keeps a scanned record and rescues its values of the wrong type. Four cases are left to the parser: the record is
   * malformed, under an explode each row rescues only its own values, a field that a folder also gives takes the folder's
   * value, and a nested value may hold a field that is dropped.
   */
  private keepWithMismatches(scanners: Scanners, bytes: Buffer, start: number, end: number): boolean {
    const { mismatches } = scanners.json;
    const { rules, shape } = this.task.settings;
    const hasMismatch = (key: string): boolean => mismatches.some(({ path }) => foldCase(path[0]!) === foldCase(key));
    const mayHoldDropped = shape.drop.length > 0 && mismatches.some(({ value }) => isNested(value));
    if (this.isStrict || shape.explode.length > 0 || this.folders?.keys.some(hasMismatch) || mayHoldDropped)
      return this.endScan(scanners, GAVE_UP, 0);

    const rescued =
      rules.rescuedDataColumn === undefined
        ? undefined
        : rescuedText(onlyMismatches(bytes, start, mismatches), this.url);
    if (!this.endScan(scanners, 1, end - start + (rescued?.length ?? 0), { rescued, keep: true })) return false;
    for (const { path, value } of mismatches) this.onRescue(path, 'type mismatch', value);
    if (rescued === undefined) this.result.droppedValues += mismatches.length;
    else this.result.rescuedRows++;
    return true;
  }

  /** Counts a record that does not fit, and sends it where the config says. True if it still gives its rows. */
  private keepsMalformed(
    record: ObjectValue,
    fault: string,
    written: WrittenRecord | undefined,
    isSlice: boolean,
  ): boolean {
    const { reader, rules, badRecords } = this.task.settings;
    const line = written && this.lineInFile(written.line);
    const isKept = rules.corruptRecordColumn !== undefined;
    // The rest of the batch may yet change a type or a decimal mark, and so make the record fit.
    const isEarly = this.task.goal !== 'stage' && (reader.mode === 'FAILFAST' || (isSlice && !isKept));
    if (isEarly || (written && line === undefined)) {
      this.awaitSecondPass();
      return false;
    }
    const place = line === undefined ? 'A record' : `The record on line ${line}`;
    const problem = `${place} is malformed: ${fault}.`;
    const format = this.rescues.map((rescue) => this.adviseFormat(rescue)).find(Boolean);
    const step = `Mend the file or the schema, or set rescuedDataColumn to keep such values.${format ? ` ${format}.` : ''}`;
    this.result.corruptRecords++;
    this.noteProblem(problem, step);
    if (isKept) return true;
    if (isSlice) throw new UnreadableFileError(`${problem} It is too large to leave out as one record. ${step}`);
    this.result.records--;
    this.leftOut++;
    if (badRecords) this.keepBadRecord({ line, record: written?.text ?? toCompactJson(record), reason: fault });
    return false;
  }

  /** Undefined until the earlier ranges of the file have been scanned. */
  private lineInFile(lineInSplit: number): number | undefined {
    const { file, range, linesBefore } = this.split;
    if (range && range.start > 0 && linesBefore === undefined) return undefined;
    return lineInSplit + (linesBefore ?? 0) + (file.part?.linesBefore ?? 0);
  }

  private awaitSecondPass(): void {
    if (this.writer.keepsRows) this.writer.discardRows();
  }

  /** Under FAILFAST it ends the run, and advises `step`. */
  private noteProblem(problem: string, step: string): void {
    const placed = this.member === undefined ? problem : `In ${this.member}: ${problem}`;
    this.result.firstProblem ??= placed;
    if (this.task.settings.reader.mode === 'FAILFAST')
      throw new RejectedDataError(`${this.url}: ${placed} mode is FAILFAST, so nothing was committed. ${step}`);
  }

  /** Returns the record with its folders' values. */
  private learn(given: ObjectValue): ObjectValue {
    const own = this.reshape?.(given) ?? given;
    const record = this.folders ? withFolderValues(own, this.folders, this.task.settings.rules.caseSensitive) : own;
    this.writer.learn(record, this.split.position);
    return record;
  }

  private fit(record: ObjectValue, surplus: ObjectValue | undefined): FittedRecord {
    const { rules } = this.task.settings;
    const { schema } = this.writer.learner;
    this.rescues = [];
    this.drops ??= this.writer.drops;
    this.fitter ??= new Fitter(
      schema,
      rules,
      (path, reason, value) => this.rescues.push({ path: [...path], reason, value }),
      this.drops,
    );
    const { cells, rescued } = this.fitter.fit(record);
    if (!surplus) return { cells, rescued, rescues: this.rescues };
    surplus.keys.forEach((key, at) =>
      this.rescues.push({ path: [key], reason: 'surplus cell', value: surplus.values[at]! }),
    );
    const all = new ObjectValue(
      [...(rescued?.keys ?? []), ...surplus.keys],
      [...(rescued?.values ?? []), ...surplus.values],
    );
    return { cells, rescued: withDistinctKeys(all), rescues: this.rescues };
  }

  /** Stages a record that gives this many rows. `keep` is for one that is exploded already, and `corrupt` is the text of a malformed one. */
  private write(
    { cells, rescued, rescues }: FittedRecord,
    positions: readonly number[],
    rows: number,
    keep: boolean,
    corrupt?: string,
  ): void {
    const { stage } = this.writer;
    for (const { path, reason, value } of rescues) this.onRescue(path, reason, value, rows);
    const text =
      rescued && this.task.settings.rules.rescuedDataColumn !== undefined ? rescuedText(rescued, this.url) : undefined;
    if (text !== undefined) this.result.rescuedRows += rows;
    else if (corrupt === undefined) this.result.droppedValues += rescues.length * rows;
    this.result.rows += rows;
    const weight = stage.write(cells, positions) + ((text ?? corrupt)?.length ?? 0);
    stage.endRow(this.split.position, weight, { rescued: text, corrupt, keep });
  }

  private onRescue(path: readonly string[], reason: RescueReason, value: NonNullable<Value>, rows: number = 1): void {
    const { rules } = this.task.settings;
    if (reason === 'new field' && rules.evolution === 'failOnNewColumns') {
      throw new RejectedDataError(
        `${this.url} has the new field ${formatPath(path)}, and schemaEvolutionMode is failOnNewColumns, so nothing was committed. ` +
          'Add the field to schemaHints, or remove the file.',
      );
    }
    this.adviseFormat({ path, reason, value });
    (this.tally ??= new RescueTally(rules)).add(path, reason, value, rows);
  }

  /** Notes, and returns, the format that would read a number in a time column. */
  private adviseFormat({ path, reason, value }: Rescue): string | undefined {
    const { rules } = this.task.settings;
    if (reason !== 'type mismatch') return undefined;
    const advice = adviceForDigits(this.writer.learner.schema.root, path, value, rules);
    if (advice) this.notice(`${advice}, then run \`landfall ${rules.rescuedDataColumn ? 'replay' : 'reload'}\`.`);
    return advice;
  }

  private writeCorruptRow(text: string, line: number): void {
    const { stage } = this.writer;
    // Without a column for it, the corrupt text is left empty, and only tells filters that the row is corrupt.
    const notes =
      this.task.settings.rules.corruptRecordColumn === undefined
        ? { rescued: rescuedText(corruptRecord(text, line), this.url), corrupt: '' }
        : { corrupt: text };
    this.result.rows++;
    stage.write(null);
    stage.endRow(this.split.position, text.length, { ...notes, keep: true });
  }

  private keepBadRecord(bad: { line: number | undefined; record: string; reason: string }): void {
    if (!this.writer.keepsRows) return;
    this.badLines += `${JSON.stringify({ path: this.url, ...bad })}\n`;
    if (this.badLines.length > BAD_RECORDS_BUFFERED) this.flushBadRecords();
  }

  private flushBadRecords(): void {
    if (this.badLines === '') return;
    this.result.badRecords ??= join(this.task.folder, `${randomUUID()}.json`);
    appendFileSync(this.result.badRecords, this.badLines);
    this.badLines = '';
  }
}
