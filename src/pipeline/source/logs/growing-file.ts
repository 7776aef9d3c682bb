/** Moves a growing file's position over its new lines, and tells whether a file is still the one that was loaded. */
import { crc32 } from 'node:zlib';
import type { LineSample, TailPosition } from '../../../checkpoint/records.js';
import { gather, join, type ByteRange, type Chunks } from '../../../formats/chunks.js';
import type { LineLayout } from '../../../formats/reader.js';

export const NOTHING_LOADED: TailPosition = { end: 0, crc: 0, lines: 0 };

const SAMPLE_BYTES = 4096;
const [LINE_FEED, RETURN] = [0x0a, 0x0d];

export class GrowingFile {
  constructor(
    private readonly read: (range: ByteRange) => Chunks,
    private readonly size: number,
    private readonly layout: LineLayout,
    private readonly maxRecordSize: number,
  ) {}

  /** The position after the last whole record that ends by `end`; with `takesRest`, at `end` itself. */
  async advance(from: TailPosition, end: number, takesRest: boolean): Promise<TailPosition> {
    let position = from;
    for await (const { bytes, isWhole } of this.blocks({ start: from.end, end }))
      if (isWhole || takesRest) position = { ...this.moved(position, bytes), isOpen: isWhole ? undefined : true };
    return from.records || !position.records
      ? position
      : { ...position, records: { ...position.records, head: position.end } };
  }

  /** Moves past the end that an open line has got since. Undefined if the line has gone on instead. */
  async close(position: TailPosition): Promise<TailPosition | undefined> {
    if (!position.isOpen || position.end === this.size) return position;
    const { lineEnd } = this.layout;
    const around = await gather(
      this.read({ start: position.end - 1, end: Math.min(this.size, position.end + lineEnd.length + 1) }),
    );
    const ends = lineEnd.toString() === '\n' ? ['\r\n', '\n', around[0] === RETURN ? '' : '\r'] : [lineEnd];
    const next = around.subarray(1);
    const found = ends.map((each) => Buffer.from(each)).find((each) => each.equals(next.subarray(0, each.length)));
    return found && { ...this.moved(position, found), isOpen: undefined };
  }

  /** Whether the file still begins with the loaded bytes. Unless `isThorough`, their first and last line stand for all. */
  async holds({ end, crc, records }: TailPosition, isThorough: boolean): Promise<boolean> {
    if (end > this.size) return false;
    const samples = isThorough || !records ? [{ start: 0, length: end, crc }] : [records.first, records.last];
    for (const sample of samples) {
      let found = 0;
      for await (const chunk of this.read({ start: sample.start, end: sample.start + sample.length }))
        found = crc32(chunk, found);
      if (found !== sample.crc) return false;
    }
    return true;
  }

  /** Whether the first or last loaded record is anywhere in the file. */
  async repeats({ first, last }: NonNullable<TailPosition['records']>): Promise<boolean> {
    for await (const { bytes } of this.blocks({ start: 0, end: this.size })) {
      for (const line of this.lines(bytes, 0)) {
        const length = Math.min(line.end - line.start, SAMPLE_BYTES);
        for (const known of [first, last])
          if (known.length === length && known.crc === sampleOf(bytes, line, 0).crc) return true;
      }
    }
    return false;
  }

  /** Runs of whole records, and then what is left over. A record that is too large is for the reader to refuse. */
  private async *blocks(range: ByteRange): AsyncGenerator<{ bytes: Buffer; isWhole: boolean }> {
    let held: Buffer[] = [];
    let [size, triedAt] = [0, 0];
    const take = (): Buffer => {
      const bytes = join(held);
      const whole = this.layout.wholeRecords(bytes);
      const end = bytes.length - whole > this.maxRecordSize ? bytes.length : whole;
      held = [bytes.subarray(end)];
      size = triedAt = bytes.length - end;
      return bytes.subarray(0, end);
    };
    for await (const chunk of this.read(range)) {
      held.push(chunk);
      // Waiting for twice the bytes keeps a very long line from being searched again for every chunk.
      if ((size += chunk.length) >= 2 * triedAt) yield* nonEmpty(take(), true);
    }
    yield* nonEmpty(take(), true);
    yield* nonEmpty(join(held), false);
  }

  private moved({ end, crc, lines, records }: TailPosition, bytes: Buffer): TailPosition {
    for (let at = bytes.indexOf(LINE_FEED); at >= 0; at = bytes.indexOf(LINE_FEED, at + 1)) lines++;
    let [first, last]: (ByteRange | undefined)[] = [];
    for (last of this.lines(bytes, Math.max(0, this.layout.dataStart - end))) first ??= last;
    return {
      end: end + bytes.length,
      crc: crc32(bytes, crc),
      lines,
      records:
        first && last
          ? { first: sampleOf(bytes, first, end), head: 0, ...records, last: sampleOf(bytes, last, end) }
          : records,
    };
  }

  /** Those that are not empty, without their ends. */
  private *lines(bytes: Buffer, from: number): Generator<ByteRange> {
    const { lineEnd } = this.layout;
    const sought = lineEnd.length === 1 ? lineEnd[0]! : lineEnd;
    for (let start = from, stop; start < bytes.length; start = stop + lineEnd.length) {
      if ((stop = bytes.indexOf(sought, start)) < 0) stop = bytes.length;
      const end = bytes[stop - 1] === RETURN ? stop - 1 : stop;
      if (end > start) yield { start, end };
    }
  }
}

function nonEmpty(bytes: Buffer, isWhole: boolean): { bytes: Buffer; isWhole: boolean }[] {
  return bytes.length > 0 ? [{ bytes, isWhole }] : [];
}

/** `offset` is where the bytes stand in their file. */
function sampleOf(bytes: Buffer, { start, end }: ByteRange, offset: number): LineSample {
  const length = Math.min(end - start, SAMPLE_BYTES);
  return { start: offset + start, length, crc: crc32(bytes.subarray(start, start + length)) };
}
