import { BufferPool } from '../../parquet/buffer-pool.js';
import type { ColumnBuffer } from '../../parquet/column-buffer.js';
import { ParquetFileWriter } from '../../parquet/file-writer.js';
import type { Fitted } from '../../schema/fit/fit.js';
import type { Cell } from '../../values/types.js';
import type { GroupEncoder } from './own-writing.js';
import { SlotKind, type Layout, type Slot } from './slots.js';

const ROW_GROUP_ROWS = 122_880;
/** Of input. It bounds the memory of the scanner, and of DuckDB, which reads a row group at once. */
const ROW_GROUP_BYTES = 24 * 1024 * 1024;
/** However small the data files should be. */
const FEWEST_ROWS = 2048;
const ROW_GROUP_CELLS = 16 * 1024 * 1024;

export interface RowNotes {
  rescued?: string | undefined;
  corrupt?: string | undefined;
  /** The row is already exploded, and stays even where `outer: false` would drop it. */
  keep?: boolean;
}

/** Collects rows in column buffers and writes them out as row groups. Without a path, the rows are thrown away. */
export class Stage {
  private file: ParquetFileWriter | undefined;
  private rows = 0;
  private weight = 0;
  private readonly maxRows: number;

  constructor(
    readonly layout: Layout,
    private readonly path: string | undefined,
    private buffers: BufferPool | undefined = new BufferPool(),
    /** With one, the file holds the chunks of data files, and is no Parquet file itself. */
    readonly groupEncoder?: GroupEncoder,
  ) {
    this.maxRows = Math.min(ROW_GROUP_ROWS, Math.ceil(ROW_GROUP_CELLS / layout.columns.length));
    buffers?.equip(layout.columns);
  }

  get isEmpty(): boolean {
    return this.rows === 0 && !this.file;
  }

  /** Writes a record's cells and returns about how many bytes they are. Its exploded arrays start at `positions`. */
  write(cells: Fitted, positions: readonly number[] = []): number {
    writeValue(this.layout.root, cells, 0, positions);
    return weightOf(cells);
  }

  /** Completes the row whose cells were just written or scanned. `weight` is about its size in bytes. */
  endRow(file: number, weight: number, notes?: RowNotes): void {
    const { own } = this.layout;
    own.file.entry(0, 0);
    own.file.int32(file);
    writeText(own.rescued, notes?.rescued);
    writeText(own.corrupt, notes?.corrupt);
    own.keep.entry(0, 0);
    own.keep.boolean(notes?.keep === true);
    this.weight += weight;
    if (++this.rows >= this.maxRows || this.weight >= ROW_GROUP_BYTES || this.fillsDataFile()) this.flush();
  }

  abandonRow(): void {
    for (const column of this.layout.root.columns) column.rollBackTo(this.rows);
  }

  /** Returns the staged file, unless there were no rows. */
  finish(): string | undefined {
    this.flush();
    if (this.groupEncoder) this.file?.flush();
    else this.file?.writeFooter(this.layout.schema);
    const path = this.file?.path;
    this.close();
    return path;
  }

  /** Its columns must not be used afterwards. */
  close(): void {
    this.file?.close();
    this.file = undefined;
    this.buffers?.release(this.layout.columns);
    this.buffers = undefined;
  }

  private fillsDataFile(): boolean {
    const { groupEncoder } = this;
    return groupEncoder !== undefined && this.weight >= groupEncoder.targetFileSize && groupEncoder.rows >= FEWEST_ROWS;
  }

  private flush(): void {
    if (this.rows > 0 && this.path !== undefined) {
      const file = (this.file ??= new ParquetFileWriter(this.path));
      const { encoder } = this.buffers!;
      if (this.groupEncoder) this.groupEncoder.write(file, encoder);
      else file.writeRowGroup(this.layout.columns, this.rows, encoder);
    }
    for (const column of this.layout.columns) column.clear();
    this.rows = this.weight = 0;
  }
}

function weightOf(value: Fitted): number {
  if (Array.isArray(value)) return value.reduce<number>((sum, item) => sum + weightOf(item), 0);
  return typeof value === 'string' || value instanceof Uint8Array ? value.length + 4 : 8;
}

function writeText(column: ColumnBuffer, text: string | undefined): void {
  column.entry(0, text === undefined ? 0 : 1);
  if (text !== undefined) column.cell(text);
}

export function writeValue(slot: Slot, value: Fitted, repetition: number, positions: readonly number[] = []): void {
  if (value === null || slot.columns.length === 0) return slot.writeNull(repetition);
  if (!Array.isArray(value)) {
    slot.column!.entry(repetition, slot.definition);
    return slot.column!.cell(value);
  }
  if (slot.kind === SlotKind.Struct || slot.kind === SlotKind.Variant)
    return slot.children.forEach((child, at) => writeValue(child, value[at]!, repetition, positions));
  if (value.length === 0) return slot.writeNull(repetition, slot.definition);
  for (let at = 0, position = positions[slot.explode] ?? 0; at < value.length; at++) {
    const level = at === 0 ? repetition : slot.repetition;
    slot.column?.entry(level, slot.definition + 1);
    if (slot.kind === SlotKind.Map) slot.column!.cell(value[at++] as Cell);
    else slot.column?.int64(position++);
    if (slot.entryKeys) {
      const key = value[at++] as string | null;
      slot.entryKeys.entry(level, slot.definition + (key === null ? 1 : 2));
      if (key !== null) slot.entryKeys.cell(key);
    }
    writeValue(slot.children[0]!, value[at]!, level, positions);
  }
}
