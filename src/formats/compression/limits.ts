import type { ArchiveOptions } from '../../schema/reader-options.js';
import type { Chunks } from '../chunks.js';
import { UnreadableFileError, type FileInput } from '../reader.js';

/** Small files compress absurdly well, and cannot do harm. */
const FREE_BYTES = 64 * 1024 * 1024;

type Limits = Pick<ArchiveOptions, 'maxExpansionRatio' | 'maxExpandedSize'>;

/** How far one stored file may expand, over all its layers and members. */
export class ExpansionLimit {
  private expanded = 0;

  constructor(
    private readonly storedSize: number,
    private readonly options: Limits,
  ) {}

  add(bytes: number): void {
    const size = (this.expanded += bytes);
    const { maxExpansionRatio, maxExpandedSize } = this.options;
    const refusal = (limit: string): UnreadableFileError =>
      new UnreadableFileError(`It expands to more than ${limit}. If you trust the file, raise that limit.`);
    if (size > maxExpandedSize) throw refusal(`maxExpandedSize (${maxExpandedSize} bytes)`);
    if (size > FREE_BYTES && size > this.storedSize * maxExpansionRatio)
      throw refusal(`maxExpansionRatio (${maxExpansionRatio}) times its size`);
  }

  async *count(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      this.add(chunk.length);
      yield chunk;
    }
  }
}

/** What came out of a stored file. A format that expands it further draws on that file's limit. */
export interface UnpackedFile extends FileInput {
  limit?: ExpansionLimit;
}

export function limitOf(file: UnpackedFile, options: Limits): ExpansionLimit {
  return file.limit ?? new ExpansionLimit(file.size, options);
}

export class DamagedDataError extends UnreadableFileError {
  constructor(
    kind: string,
    readonly fault: string,
  ) {
    super(`The ${kind} data is cut off or damaged (${fault}). Put a whole copy in its place.`);
  }
}

export function damagedData(kind: string, fault: string): UnreadableFileError {
  return new DamagedDataError(kind, fault);
}
