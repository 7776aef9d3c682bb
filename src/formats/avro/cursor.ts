/** Avro's binary encoding, checked: damage must not pass for a value. */
import { isUtf8 } from 'node:buffer';

/** The bytes break the format. The message is the cause alone; whoever catches it knows the place. */
export class Damage extends Error {}

/** The record may be sound, but is more than Landfall takes. The message follows the record's place. */
export class OverLimit extends Error {}

export const MAX_VARINT_BYTES = 10;
/** Seven groups of seven bits fit a double. */
const EXACT_VARINT_BYTES = 7;

export class Cursor {
  position = 0;

  constructor(readonly buffer: Buffer) {}

  get remaining(): number {
    return this.buffer.length - this.position;
  }

  boolean(): boolean {
    const byte = this.buffer[this.skip(1)]!;
    if (byte > 1) throw new Damage(`a boolean is ${byte}`);
    return byte === 1;
  }

  /** A bigint only where a number might not be exact. */
  long(): number | bigint {
    const start = this.position;
    const first = this.buffer[start]!;
    if (first < 0x80) {
      this.position++;
      return (first >> 1) ^ -(first & 1);
    }
    let zigzag = 0;
    for (let length = 0, weight = 1; length < EXACT_VARINT_BYTES; length++, weight *= 128) {
      const byte = this.buffer[this.skip(1)]!;
      zigzag += (byte & 0x7f) * weight;
      if (byte < 0x80) return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    }
    // Times in microseconds end here.
    const eighth = this.buffer[this.position]!;
    if (eighth < 0x10) {
      this.position++;
      zigzag += eighth * 2 ** 49;
      return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    }
    let wide = BigInt(zigzag);
    while (this.position - start < MAX_VARINT_BYTES) {
      const shift = BigInt(7 * (this.position - start));
      const byte = this.buffer[this.skip(1)]!;
      wide |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80 && wide >> 64n === 0n) return (wide >> 1n) ^ -(wide & 1n);
    }
    throw new Damage('a long has more than 64 bits');
  }

  int(): number {
    const value = Number(this.long());
    if ((value | 0) !== value) throw new Damage('an int has more than 32 bits');
    return value;
  }

  float(): number {
    return this.buffer.readFloatLE(this.skip(4));
  }

  double(): number {
    return this.buffer.readDoubleLE(this.skip(8));
  }

  fixed(length: number): Buffer {
    return this.buffer.subarray(this.skip(length), this.position);
  }

  bytes(): Buffer {
    return this.fixed(Number(this.long()));
  }

  string(): string {
    const start = this.skip(Number(this.long()));
    const text = this.buffer.toString('utf8', start, this.position);
    if (text.includes('\ufffd') && !isUtf8(this.buffer.subarray(start, this.position)))
      throw new Damage('a string is not UTF-8');
    return text;
  }

  /** Reads the index of an enum's symbol or a union's branch. */
  oneOf<T>(choices: readonly T[], owner: string): T {
    const index = this.int();
    const choice = choices[index];
    if (choice === undefined) throw new Damage(`${owner} has no entry ${index}`);
    return choice;
  }

  /** The length of the next run of an array or map; 0 at its end. */
  runLength(): number {
    const count = Number(this.long());
    // A negative count is followed by the run's size in bytes.
    if (count < 0) this.long();
    return Math.abs(count);
  }

  /** Returns the position before the step. */
  skip(length: number): number {
    if (length < 0) throw new Damage('a length is negative');
    if (length > this.remaining) throw new Damage('a value runs past the end of the block');
    return (this.position += length) - length;
  }
}
