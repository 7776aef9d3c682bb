/** Where no SQL is needed, a scan writes the chunks of the table's data files itself, and DuckDB does not load. */
import type { Chunk, ChunkEncoder } from '../../parquet/chunks.js';
import { isOwnCompression, type Codec, type OwnCompression } from '../../parquet/codecs.js';
import type { ColumnBuffer } from '../../parquet/column-buffer.js';
import type { ParquetFileWriter } from '../../parquet/file-writer.js';
import { FORMAT_TRAITS } from '../../schema/format-traits.js';
import { foldCase } from '../../schema/names.js';
import { expressionsOf, type Shape } from '../../schema/rules.js';
import { reservedNames } from '../../schema/shape/columns.js';
import type { ConvertJob } from '../job.js';
import type { Layout, Slot } from './slots.js';
import { Unnested } from './unnest.js';

/** Plain data. */
export interface OwnWriting {
  compression: OwnCompression;
  targetFileSize: number;
}

/** A row group of a data file, but for its metadata columns and its names. Plain data. */
export interface EncodedGroup {
  rows: number;
  /** By position among the layout's columns, with each chunk's place in the staged file. */
  chunks: ((Chunk & { start: number }) | undefined)[];
  /** Runs of rows from one file: its position in the batch, and their number. */
  files: [position: number, rows: number][];
}

/** Undefined for a job that needs DuckDB whatever its schema. */
export function ownWritingOf(job: ConvertJob): OwnWriting | undefined {
  const { reader, rules, shape, partitionBy, tableColumns, targetFileSize, compression = 'snappy' } = job;
  const own = reservedNames(rules, shape).map(foldCase);
  const checksLengths = tableColumns.some(
    ({ name, type }) => type.kind === 'string' && type.maxLength !== undefined && own.includes(foldCase(name)),
  );
  const needsSql =
    FORMAT_TRAITS[reader.format].needsEngine ||
    partitionBy.length > 0 ||
    expressionsOf(shape).length > 0 ||
    checksLengths;
  return needsSql || !isOwnCompression(compression) ? undefined : { compression, targetFileSize };
}

export class GroupEncoder {
  readonly groups: EncodedGroup[] = [];
  /** The columns that a data file may have, each with the explode that it lies in. */
  private readonly scopes = new Map<ColumnBuffer, number | undefined>();

  constructor(
    private readonly layout: Layout,
    private readonly chain: Slot[],
    private readonly shape: Shape,
    private readonly codec: Codec,
    readonly targetFileSize: number,
  ) {
    for (const { slot, within } of layout.places.values()) {
      if (slot.explode < 0) for (const column of slot.columns) this.scopes.set(column, within);
      else if (shape.explode[slot.explode]!.index !== undefined) this.scopes.set(slot.column!, slot.explode);
      if (slot.entryKeys) this.scopes.set(slot.entryKeys, slot.explode);
    }
    this.scopes.set(layout.own.rescued, undefined).set(layout.own.corrupt, undefined);
  }

  /** About how many rows the layout's columns hold, after any explode. */
  get rows(): number {
    return (this.chain.at(-1)?.column ?? this.layout.own.keep).count;
  }

  /** Writes the rows that the layout's columns hold. */
  write(file: ParquetFileWriter, encoder: ChunkEncoder): void {
    const { own, columns } = this.layout;
    const unnested = new Unnested(this.chain, own.keep, this.shape);
    if (unnested.rows === 0) return;
    const chunks = columns.map((column) => {
      if (!this.scopes.has(column)) return undefined;
      const start = file.size;
      return {
        ...encoder.encode(unnested.entries(column, this.scopes.get(column)), this.codec, true, file.write),
        start,
      };
    });
    const files: EncodedGroup['files'] = [];
    for (let record = 0, run: [number, number] | undefined; record < own.file.count; record++) {
      const position = own.file.view.getInt32(4 * record, true);
      if (run?.[0] !== position) files.push((run = [position, 0]));
      run[1] += unnested.rowsOfRecord(record);
    }
    this.groups.push({ rows: unnested.rows, chunks, files });
  }
}
