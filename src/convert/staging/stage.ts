import type { BufferPool } from '../../parquet/buffer-pool.js';
import type { ColumnBuffer } from '../../parquet/column-buffer.js';
import { ParquetFileWriter } from '../../parquet/file-writer.js';
import type { Row } from '../../schema/explode.js';
import type { Fitted } from '../../schema/fit.js';
import type { Cell } from '../../values/types.js';
import { SlotKind, type Layout, type Slot } from './slots.js';

const ROW_GROUP_ROWS = 122_880;
/** Of input. It bounds the memory of the scanner, and of DuckDB, which reads a row group at once. */
const ROW_GROUP_BYTES = 24 * 1024 * 1024;
const ROW_GROUP_CELLS = 16 * 1024 * 1024;

export interface RowNotes {
  rescued?: string | undefined;
  corrupt?: string | undefined;
  /** The row is already exploded, and stays even where `outer: false` would drop it. */
  keep?: boolean;
}

type Elements = Pick<Row, 'keys'> & { positions: readonly number[] };
const NO_ELEMENTS: Elements = { positions: [] };

/** Collects rows in column buffers and writes them out as row groups. Without a path, the rows are thrown away. */
export class Stage {
  private file: ParquetFileWriter | undefined;
  private rows = 0;
  private weight = 0;
  private readonly maxRows: number;

  constructor(
    readonly layout: Layout,
    private readonly path: string | undefined,
    private buffers?: BufferPool,
  ) {
    this.maxRows = Math.min(ROW_GROUP_ROWS, Math.ceil(ROW_GROUP_CELLS / layout.columns.length));
    buffers?.equip(layout.columns);
  }

  get isEmpty(): boolean {
    return this.rows === 0 && !this.file;
  }

  /** Writes a record's cells and returns about how many bytes they are. `row` tells of its exploded elements. */
  write(cells: Fitted, row: Elements = NO_ELEMENTS): number {
    writeValue(this.layout.root, cells, 0, row);
    return weightOf(cells) + weightOf(row.keys?.map((key) => key ?? null) ?? null);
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
    if (++this.rows >= this.maxRows || this.weight >= ROW_GROUP_BYTES) this.flush();
  }

  abandonRow(): void {
    for (const column of this.layout.root.columns) column.rollBackTo(this.rows);
  }

  /** Returns the staged file, unless there were no rows. */
  finish(): string | undefined {
    this.flush();
    this.file?.writeFooter();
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

  private flush(): void {
    if (this.rows > 0 && this.path !== undefined) {
      this.file ??= new ParquetFileWriter(this.path, this.layout.schema);
      this.file.writeRowGroup(this.layout.columns, this.rows);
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

export function writeValue(slot: Slot, value: Fitted, repetition: number, row: Elements = NO_ELEMENTS): void {
  if (value === null || slot.columns.length === 0) return slot.writeNull(repetition);
  if (!Array.isArray(value)) {
    slot.column!.entry(repetition, slot.definition);
    return slot.column!.cell(value);
  }
  if (slot.kind === SlotKind.Struct || slot.kind === SlotKind.Variant)
    return slot.children.forEach((child, at) => writeValue(child, value[at]!, repetition, row));
  if (value.length === 0) return slot.writeNull(repetition, slot.definition);
  for (let at = 0; at < value.length; at++) {
    const level = at === 0 ? repetition : slot.repetition;
    slot.column?.entry(level, slot.definition + 1);
    if (slot.kind === SlotKind.Map) slot.column!.cell(value[at++] as Cell);
    else slot.column?.int64(row.positions[slot.explode]! + at);
    if (slot.entryKeys) {
      const key = row.keys![slot.explode]!;
      slot.entryKeys.entry(level, slot.definition + (key.isWellFormed() ? 2 : 1));
      if (key.isWellFormed()) slot.entryKeys.cell(key);
    }
    writeValue(slot.children[0]!, value[at]!, level, row);
  }
}
