import type { ReaderOptions } from '../../schema/rules.js';
import type { Chunks } from '../chunks.js';
import { UnreadableFileError } from '../reader.js';

/** Small files compress absurdly well, and cannot do harm. */
const FREE_BYTES = 64 * 1024 * 1024;

/** How far one stored file may expand, over all its members. */
export class ExpansionLimit {
  private expanded = 0;

  constructor(
    private readonly storedSize: number,
    private readonly options: Pick<ReaderOptions, 'maxExpansionRatio' | 'maxExpandedSize'>,
  ) {}

  check(size: number): void {
    const { maxExpansionRatio, maxExpandedSize } = this.options;
    const refusal = (limit: string): UnreadableFileError =>
      new UnreadableFileError(`It expands to more than ${limit}. If you trust the file, raise that limit.`);
    if (size > maxExpandedSize) throw refusal(`maxExpandedSize (${maxExpandedSize} bytes)`);
    if (size > FREE_BYTES && size > this.storedSize * maxExpansionRatio)
      throw refusal(`maxExpansionRatio (${maxExpansionRatio}) times its size`);
  }

  async *count(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      this.check((this.expanded += chunk.length));
      yield chunk;
    }
  }
}

export function damagedData(kind: string, cause: string): UnreadableFileError {
  return new UnreadableFileError(`The ${kind} data is cut off or damaged (${cause}). Put a whole copy in its place.`);
}
