/** Helpers for streams of bytes. */

export type Chunks = AsyncIterable<Buffer>;

/** `end` is exclusive. */
export interface ByteRange {
  start: number;
  end: number;
}

const ENDED = Promise.resolve({ done: true, value: undefined } as const);

export interface Peeked {
  /** At least the bytes asked for, unless the stream is shorter. */
  head: Buffer;
  /** The head is all there is. */
  complete: boolean;
  /** The whole stream, head included. Read it or call `close`. */
  chunks: Chunks;
  close(): Promise<void>;
}

export async function peek(chunks: Chunks, size: number): Promise<Peeked> {
  const iterator = chunks[Symbol.asyncIterator]();
  const taken: Buffer[] = [];
  let length = 0;
  let complete = false;
  while (length < size && !complete) {
    const next = await iterator.next();
    if (next.done) complete = true;
    else {
      taken.push(next.value);
      length += next.value.length;
    }
  }
  const head = join(taken);
  const all = new Resumed(head, complete ? undefined : iterator);
  return { head, complete, chunks: all, close: async (): Promise<void> => void (await all.return()) };
}

/** A stream behind the head that was taken from it. Each file passes several of these, and a generator costs far more. */
class Resumed implements AsyncIterableIterator<Buffer> {
  constructor(
    private head: Buffer | undefined,
    private readonly rest: AsyncIterator<Buffer> | undefined,
  ) {}

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Buffer>> {
    const { head } = this;
    this.head = undefined;
    return head?.length ? Promise.resolve({ done: false, value: head }) : (this.rest?.next() ?? ENDED);
  }

  return(): Promise<IteratorResult<Buffer>> {
    this.head = undefined;
    return this.rest?.return?.() ?? ENDED;
  }
}

export function join(buffers: Buffer[]): Buffer {
  return buffers.length === 1 ? buffers[0]! : Buffer.concat(buffers);
}

export function startsWith(bytes: Buffer, prefix: readonly number[]): boolean {
  return prefix.every((byte, at) => bytes[at] === byte);
}

/** The lines that start in the range. A line belongs to the range that holds its first byte. */
export async function* linesInRange(read: (start: number) => Chunks, range: ByteRange): Chunks {
  let position = Math.max(0, range.start - 1);
  let started = range.start === 0;
  for await (const chunk of read(position)) {
    const from = started ? 0 : chunk.indexOf(0x0a) + 1;
    const lastLineEnd = chunk.indexOf(0x0a, Math.max(0, range.end - 1 - position));
    started ||= from > 0;
    if (started) yield chunk.subarray(from, lastLineEnd < 0 ? undefined : lastLineEnd + 1);
    if (lastLineEnd >= 0) return;
    position += chunk.length;
  }
}

export async function* bytesBetween(chunks: Chunks, start: number = 0, end: number = Infinity): Chunks {
  let position = 0;
  for await (const chunk of chunks) {
    if (position + chunk.length > start)
      yield chunk.subarray(Math.max(0, start - position), Math.min(chunk.length, end - position));
    if ((position += chunk.length) >= end) return;
  }
}

/** A stream that outlives its reader, so that the rest can be read and its checksum met. It repeats a failure. */
export function keptOpen(chunks: Chunks): Chunks {
  const iterator = chunks[Symbol.asyncIterator]();
  let last: Promise<IteratorResult<Buffer>> | undefined;
  const next = (): Promise<IteratorResult<Buffer>> => (last = last?.then(() => iterator.next()) ?? iterator.next());
  return { [Symbol.asyncIterator]: () => ({ next }) };
}

export async function drain(chunks: Chunks): Promise<void> {
  const iterator = chunks[Symbol.asyncIterator]();
  while (!(await iterator.next()).done);
}

/** Reads a stream in steps of chosen lengths. */
export class ChunkReader {
  private readonly iterator: AsyncIterator<Buffer>;
  private rest: Buffer = Buffer.alloc(0);

  constructor(chunks: Chunks) {
    this.iterator = chunks[Symbol.asyncIterator]();
  }

  async hasMore(): Promise<boolean> {
    while (this.rest.length === 0) {
      const next = await this.iterator.next();
      if (next.done) return false;
      this.rest = next.value;
    }
    return true;
  }

  /** Fewer bytes only at the end of the stream. */
  async take(length: number): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (let missing = length; missing > 0 && (await this.hasMore()); missing -= parts.at(-1)!.length) {
      parts.push(this.rest.subarray(0, missing));
      this.rest = this.rest.subarray(missing);
    }
    return join(parts);
  }

  /** Makes these bytes the next to be taken. */
  putBack(bytes: Buffer): void {
    this.rest = Buffer.concat([bytes, this.rest]);
  }

  async close(): Promise<void> {
    await this.iterator.return?.();
  }
}

export async function gather(chunks: Chunks): Promise<Buffer> {
  const all: Buffer[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return join(all);
}
