import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { UnreadableFileError, type CellRow, type PlainLines, type RecordSink } from '../../formats/reader.js';
import { Exploder } from '../../schema/explode.js';
import { Fitter, withDistinctKeys, type RescueReason } from '../../schema/fit.js';
import { foldCase } from '../../schema/names.js';
import { formatPath } from '../../values/types.js';
import { Numeral, ObjectValue, toCompactJson, type Value } from '../../values/value.js';
import { RejectedDataError } from '../errors.js';
import { RescueTally } from '../rescue-tally.js';
import { scanLine } from '../scan/line-scanner.js';
import { onlyMisfits } from '../scan/mismatches.js';
import type { RowNotes } from '../staging/stage.js';
import { folderValuesOf, withFolderValues } from './folder-values.js';
import type { PieceWriter, Staging } from './piece-writer.js';
import type { PieceTask, Unit, UnitResult } from './piece.js';

const GAVE_UP = -1;
const FILE_PATH = '_file_path';
const BAD_RECORDS_BUFFERED = 256 * 1024;

/** Takes the records of one unit: learns from them, fits them, and sends what is left over where the config says. */
export class UnitSink implements RecordSink {
  private readonly result: UnitResult = {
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
  private fitter: Fitter | undefined;
  private tally: RescueTally | undefined;
  private declared = false;
  private badLines = '';

  constructor(
    private readonly task: PieceTask,
    private readonly writer: PieceWriter,
    private readonly unit: Unit,
    private readonly url: string,
  ) {
    this.folders = folderValuesOf(unit.file.path, task.settings.reader.partitionColumns);
    writer.beginFile(this.folders);
  }

  /** Whether the schema or the stage may hold something of this unit. */
  get hasLeftTraces(): boolean {
    return this.declared || this.result.records + this.result.rows > 0;
  }

  scanJson(bytes: Buffer, start: number, end: number, offsets?: readonly number[]): boolean {
    const staging = this.writer.beginScan();
    if (!staging) return false;
    const rows = staging.json.scan(bytes, start, end, offsets);
    if (rows >= 0 && staging.json.misfits.length > 0) return this.keepWithMisfits(staging, bytes, start, end);
    return this.endScan(staging, rows, end - start);
  }

  scanCells(cells: CellRow, size: number): boolean {
    const staging = this.writer.beginScan();
    return staging !== undefined && this.endScan(staging, staging.cells.scan(cells) ? 1 : GAVE_UP, size);
  }

  scanLine(lines: PlainLines, start: number): number {
    const staging = this.writer.beginScan();
    if (!staging) return GAVE_UP;
    const next = scanLine(staging.columns, lines, start);
    return this.endScan(staging, next >= 0 ? 1 : GAVE_UP, next - start) ? next : GAVE_UP;
  }

  columns(keys: string[]): void {
    this.writer.learn(keys, this.unit.position);
    this.declared = true;
  }

  record(own: ObjectValue, offsets: readonly number[] = [], surplus?: ObjectValue): void {
    const { writer } = this;
    const { rules, shape } = this.task.settings;
    const record = this.learn(own);
    this.result.records++;
    if (!writer.staging) return;
    if (shape.explode.length === 0) return this.writeRow(record, offsets, surplus);
    for (const row of new Exploder(shape, rules).rows(writer.learner.schema.root, record, offsets)) {
      this.writeRow(row.value, row.positions, surplus);
    }
  }

  declare(example: ObjectValue): void {
    this.learn(example);
    this.declared = true;
  }

  corrupt(text: string, lineInUnit: number, reason: string): void {
    const { reader, rules, badRecords } = this.task.settings;
    const { part, linesBefore } = this.unit;
    this.result.corruptRecords++;
    if (part && part.start > 0 && linesBefore === undefined) {
      // Its line number is not known yet, so this waits for the second pass.
      if (this.writer.staging) this.writer.stopStaging();
      return;
    }
    const line = lineInUnit + (linesBefore ?? 0);
    const problem = `The record on line ${line} cannot be parsed: ${reason}.`;
    if (reader.mode === 'FAILFAST') {
      throw new RejectedDataError(
        `${this.url}: ${problem} mode is FAILFAST, so nothing was committed. Mend or remove the file, or set mode to PERMISSIVE.`,
      );
    }
    if (badRecords) return this.keepBadRecord(JSON.stringify({ path: this.url, line, record: text, reason }));
    if (reader.mode === 'DROPMALFORMED') return;
    if (rules.corruptRecordColumn === undefined && rules.rescuedDataColumn === undefined) {
      throw new UnreadableFileError(
        `${problem} There is nowhere to keep it. Mend the file, or set rescuedDataColumn, columnNameOfCorruptRecord or badRecordsPath.`,
      );
    }
    if (this.writer.staging) this.writeCorruptRow(text, line);
  }

  notice(message: string): void {
    if (!this.result.notices.includes(message)) this.result.notices.push(message);
  }

  finish(lines: number, failure: UnitResult['failure']): UnitResult {
    this.flushBadRecords();
    return Object.assign(this.result, { lines, failure, rescues: this.tally?.counts() ?? [] });
  }

  /** Keeps and counts a scanned record that makes this many rows, or takes it back, and says which. */
  private endScan(staging: Staging, rows: number, weight: number, notes?: RowNotes): boolean {
    if (!this.writer.endScan(staging, rows >= 0, this.unit.position, weight, notes)) return false;
    this.result.records++;
    this.result.rows += rows;
    return true;
  }

  /** Ends a scanned record that has values to rescue, unless an explode or a folder's value has a say in where they go. */
  private keepWithMisfits(staging: Staging, bytes: Buffer, start: number, end: number): boolean {
    const { misfits } = staging.json;
    const { rules, shape } = this.task.settings;
    const hasMisfit = (key: string): boolean => misfits.some(({ path }) => foldCase(path[0]!) === foldCase(key));
    if (shape.explode.length > 0 || this.folders?.keys.some(hasMisfit)) return this.endScan(staging, GAVE_UP, 0);

    const rescued =
      rules.rescuedDataColumn === undefined ? undefined : this.rescuedText(onlyMisfits(bytes, start, misfits));
    if (!this.endScan(staging, 1, end - start + (rescued?.length ?? 0), { rescued, keep: true })) return false;
    for (const { path, value } of misfits) this.onRescue(path, 'type mismatch', value);
    if (rescued !== undefined) this.result.rescuedRows++;
    return true;
  }

  /** Returns the record with its folders' values. */
  private learn(own: ObjectValue): ObjectValue {
    const record = this.folders ? withFolderValues(own, this.folders, this.task.settings.rules.caseSensitive) : own;
    this.writer.learn(record, this.unit.position);
    return record;
  }

  private writeRow(record: ObjectValue, positions: readonly number[], surplus: ObjectValue | undefined): void {
    const { stage, learner } = this.writer;
    const { rules } = this.task.settings;
    this.fitter ??= new Fitter(learner.schema, rules, (path, reason, value) => this.onRescue(path, reason, value));
    const { cells, rescued: misfits } = this.fitter.fit(record);
    surplus?.keys.forEach((key, at) => this.onRescue([key], 'surplus cell', surplus.values[at]!));
    const rescued = surplus
      ? withDistinctKeys(
          new ObjectValue([...(misfits?.keys ?? []), ...surplus.keys], [...(misfits?.values ?? []), ...surplus.values]),
        )
      : misfits;
    const text = rescued && rules.rescuedDataColumn !== undefined ? this.rescuedText(rescued) : undefined;
    if (text !== undefined) this.result.rescuedRows++;
    this.result.rows++;
    const weight = stage.write(cells, positions) + (text?.length ?? 0);
    stage.endRow(this.unit.position, weight, { rescued: text, keep: true });
  }

  private onRescue(path: readonly string[], reason: RescueReason, value: NonNullable<Value>): void {
    const { rules } = this.task.settings;
    if (reason === 'new field' && rules.evolution === 'failOnNewColumns') {
      throw new RejectedDataError(
        `${this.url} has the new field ${formatPath(path)}, and schemaEvolutionMode is failOnNewColumns, so nothing was committed. ` +
          'Add the field to schemaHints, or remove the file.',
      );
    }
    if (rules.rescuedDataColumn === undefined) this.result.droppedValues++;
    (this.tally ??= new RescueTally(rules)).add(path, reason, value);
  }

  private writeCorruptRow(text: string, line: number): void {
    const { stage } = this.writer;
    const notes =
      this.task.settings.rules.corruptRecordColumn === undefined
        ? {
            rescued: this.rescuedText(new ObjectValue(['_corrupt_record', '_line'], [text, new Numeral(String(line))])),
          }
        : { corrupt: text };
    this.result.rows++;
    stage.write(null, []);
    stage.endRow(this.unit.position, text.length, { ...notes, keep: true });
  }

  private rescuedText(rescued: ObjectValue): string {
    const { keys, values } = rescued.keys.includes(FILE_PATH) ? withDistinctKeys(rescued, [FILE_PATH]) : rescued;
    return toCompactJson(new ObjectValue([...keys, FILE_PATH], [...values, this.url]));
  }

  private keepBadRecord(json: string): void {
    if (!this.writer.staging) return;
    this.badLines += `${json}\n`;
    if (this.badLines.length > BAD_RECORDS_BUFFERED) this.flushBadRecords();
  }

  private flushBadRecords(): void {
    if (this.badLines === '') return;
    this.result.badRecords ??= join(this.task.folder, `${randomUUID()}.json`);
    appendFileSync(this.result.badRecords, this.badLines);
    this.badLines = '';
  }
}
