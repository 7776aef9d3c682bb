/** The header and the blocks of an object container file. */
import { isUtf8 } from 'node:buffer';
import type { ChunkReader } from '../chunks.js';
import { blockTooLarge } from './codecs.js';
import { Cursor, Damage, MAX_VARINT_BYTES } from './cursor.js';

const MAGIC_BYTES = 4;
const SYNC_BYTES = 16;

export class Container {
  /** The bytes read so far. */
  position = 0;
  private sync: Buffer = Buffer.alloc(0);

  constructor(
    private readonly input: ChunkReader,
    private readonly maxBlockSize: number,
  ) {}

  async header(): Promise<{ schema: string; codec: string; metadata: Map<string, Buffer> }> {
    await this.take(MAGIC_BYTES);
    const metadata = new Map<string, Buffer>();
    for (let count = await this.long(); count !== 0; count = await this.long()) {
      if (count < 0) await this.long();
      for (let left = Math.abs(count); left > 0; left--) {
        const key = (await this.bytes()).toString();
        metadata.set(key, await this.bytes());
      }
    }
    this.sync = Buffer.from(await this.take(SYNC_BYTES));
    const schema = metadata.get('avro.schema');
    if (!schema) throw new Damage('it has no schema');
    if (!isUtf8(schema)) throw new Damage('the schema is not UTF-8');
    return { schema: schema.toString(), codec: metadata.get('avro.codec')?.toString() ?? 'null', metadata };
  }

  async block(): Promise<{ count: number; stored: Buffer }> {
    const count = await this.long();
    if (count < 0) throw new Damage('the count of records is negative');
    const stored = await this.bytes();
    if (!this.sync.equals(await this.take(SYNC_BYTES))) throw new Damage('the sync marker is wrong');
    return { count, stored };
  }

  private async bytes(): Promise<Buffer> {
    const length = await this.long();
    if (length < 0) throw new Damage('a length is negative');
    if (length > this.maxBlockSize) throw blockTooLarge(this.maxBlockSize);
    return this.take(length);
  }

  private async long(): Promise<number> {
    const bytes: number[] = [];
    do bytes.push((await this.take(1))[0]!);
    while (bytes.at(-1)! >= 0x80 && bytes.length < MAX_VARINT_BYTES);
    return Number(new Cursor(Buffer.from(bytes)).long());
  }

  private async take(length: number): Promise<Buffer> {
    const bytes = await this.input.take(length);
    this.position += bytes.length;
    if (bytes.length < length) throw new Damage(`the file ends too soon, after ${this.position} bytes`);
    return bytes;
  }
}
