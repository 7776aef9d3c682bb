import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Bytes that can be read in any order. */
export interface ByteSource {
  size: number;
  read(start: number, end: number): Buffer;
}

/** `room` spares an allocation. */
export function readAt(descriptor: number, start: number, end: number, room?: Buffer): Buffer {
  const bytes = room?.subarray(0, end - start) ?? Buffer.allocUnsafe(end - start);
  for (let filled = 0; filled < bytes.length;) {
    const count = readSync(descriptor, bytes, filled, bytes.length - filled, start + filled);
    if (count === 0) throw new RangeError(`The file ends before byte ${end}`);
    filled += count;
  }
  return bytes;
}

/** A temporary file that holds one record too large for memory. */
export class Spool implements ByteSource {
  size = 0;
  private readonly file: string;
  private readonly descriptor: number;

  constructor(folder: string) {
    this.file = join(folder, `${randomUUID()}.spool`);
    this.descriptor = openSync(this.file, 'wx+');
  }

  append(bytes: Buffer): void {
    writeFileSync(this.descriptor, bytes);
    this.size += bytes.length;
  }

  read(start: number, end: number): Buffer {
    return readAt(this.descriptor, start, end);
  }

  remove(): void {
    closeSync(this.descriptor);
    rmSync(this.file, { force: true });
  }
}
