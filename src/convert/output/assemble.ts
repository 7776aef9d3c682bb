/** Puts the row groups that the scan has encoded into data files, with their names and metadata columns. */
import { randomUUID } from 'node:crypto';
import { closeSync, mkdirSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { GREGORIAN_METADATA } from '../../engine/calendar.js';
import type { ParquetFile } from '../../engine/parquet-file.js';
import { readAt } from '../../formats/json/spool.js';
import { ChunkEncoder, type Chunk } from '../../parquet/chunks.js';
import { loadCodec, type Codec } from '../../parquet/codecs.js';
import type { ColumnBuffer } from '../../parquet/column-buffer.js';
import { ParquetFileWriter } from '../../parquet/file-writer.js';
import { groupElement } from '../../parquet/schema-elements.js';
import { nodeOf } from '../../schema/tree.js';
import type { PieceResult } from '../pieces/piece.js';
import type { EncodedGroup, OwnWriting } from '../staging/own-writing.js';
import { layOutColumn } from '../staging/slots.js';
import { fileStats } from './file-stats.js';
import type { Output, Projection } from './select.js';

interface Leaf {
  column: ColumnBuffer;
  /** Its position among the staged columns, unless it is metadata. */
  staged: number | undefined;
  byFile: Output['byFile'];
}

export async function assemble(
  pieces: PieceResult[],
  projection: Projection,
  { compression, targetFileSize }: OwnWriting,
  folder: string,
): Promise<ParquetFile[]> {
  const positions = new Map(projection.layout.columns.map((column, at) => [column, at]));
  const columns = projection.columns.map((output) => ({
    output,
    ...layOutColumn(output.staged?.node ?? nodeOf(output.type, false), output.name),
  }));
  const leaves = columns.flatMap(({ output: { staged, byFile }, leaves: own }) =>
    own.map((column, at): Leaf => ({ column, staged: staged && positions.get(staged.columns[at]!), byFile })),
  );
  const schema = groupElement(
    'schema',
    undefined,
    columns.map(({ elements }) => elements),
  );
  const copier = new GroupCopier(leaves, await loadCodec(compression));
  const groups = pieces.flatMap(({ stagedFile, encodedGroups = [] }) =>
    encodedGroups.map((group) => ({ group, from: stagedFile! })),
  );

  mkdirSync(folder, { recursive: true });
  const files: ParquetFile[] = [];
  for (let next = 0; next < groups.length;) {
    const file = new ParquetFileWriter(join(folder, `${randomUUID()}.parquet`));
    try {
      const chunks: Chunk[][] = [];
      do {
        if (next > 0) await nextTurn();
        chunks.push(copier.copy(groups[next++]!, file));
      } while (next < groups.length && file.size + sizeOf(groups[next]!.group) / 2 < targetFileSize);
      file.writeFooter(schema, GREGORIAN_METADATA);
      const stats = fileStats(
        projection.columns,
        leaves.map(({ column }) => column),
        chunks,
      );
      files.push({ localFile: file.path, size: file.size, rows: file.rows, partitionValues: {}, stats, compression });
    } finally {
      file.close();
    }
  }
  return files;
}

function sizeOf({ chunks }: EncodedGroup): number {
  return chunks.reduce((sum, chunk) => sum + (chunk?.size ?? 0), 0);
}

class GroupCopier {
  private readonly encoder = new ChunkEncoder();
  private buffer: Buffer = Buffer.alloc(0);

  constructor(
    private readonly leaves: Leaf[],
    private readonly codec: Codec,
  ) {}

  copy({ group, from }: { group: EncodedGroup; from: string }, to: ParquetFileWriter): Chunk[] {
    const stored = group.chunks.filter((chunk) => chunk !== undefined);
    const { start } = stored[0]!;
    const bytes = this.read(from, start, stored.at(-1)!.start + stored.at(-1)!.size - start);
    const chunks = this.leaves.map((leaf) => {
      if (leaf.staged === undefined) return this.writeMetadata(leaf, group, to);
      const chunk = group.chunks[leaf.staged]!;
      to.write(bytes.subarray(chunk.start - start, chunk.start - start + chunk.size));
      return chunk;
    });
    to.endRowGroup(
      this.leaves.map(({ column }) => column),
      chunks,
      group.rows,
      this.codec.id,
    );
    return chunks;
  }

  private writeMetadata({ column, byFile }: Leaf, { rows, files }: EncodedGroup, to: ParquetFileWriter): Chunk {
    column.clear();
    for (const [position] of files) column.cell(byFile!(position));
    const definitions = new Uint8Array(rows).fill(1);
    const repeats = Uint32Array.from(files, ([, count]) => count);
    return this.encoder.encode(
      { column, repetitions: definitions, definitions, maxRepetition: 0, maxDefinition: 1, repeats },
      this.codec,
      true,
      to.write,
    );
  }

  /** Good until the next call. */
  private read(path: string, start: number, length: number): Buffer {
    if (this.buffer.length < length) this.buffer = Buffer.allocUnsafeSlow(2 * length);
    const descriptor = openSync(path, 'r');
    try {
      return readAt(descriptor, start, start + length, this.buffer);
    } finally {
      closeSync(descriptor);
    }
  }
}
