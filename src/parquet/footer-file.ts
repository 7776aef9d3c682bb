/** Reads and replaces the footer of a local Parquet file. */
import { appendFile, open, truncate } from 'node:fs/promises';
import { MAGIC, TAIL_BYTES } from './format.js';
import { ThriftFields } from './thrift-fields.js';

export interface StoredFooter {
  fields: ThriftFields;
  /** Where it begins in the file. */
  start: number;
}

/** Throws if the file is no Parquet file. */
export async function footerOf(path: string): Promise<StoredFooter> {
  const file = await open(path);
  try {
    const read = async (start: number, length: number): Promise<Buffer> =>
      (await file.read(Buffer.alloc(length), 0, length, start)).buffer;
    const end = (await file.stat()).size - TAIL_BYTES;
    const tail = await read(Math.max(0, end), TAIL_BYTES);
    const start = end - tail.readUInt32LE(0);
    if (tail.toString('latin1', 4) !== MAGIC || start < MAGIC.length) throw new RangeError('it has no Parquet footer');
    return { fields: new ThriftFields(await read(start, end - start)), start };
  } finally {
    await file.close();
  }
}

export async function replaceFooter(path: string, { fields, start }: StoredFooter): Promise<void> {
  await truncate(path, start);
  await appendFooter(path, fields);
}

export function appendFooter(path: string, fields: ThriftFields): Promise<void> {
  return appendFile(path, withTail(fields.toBytes()));
}

export function withTail(footer: Buffer): Buffer {
  const length = Buffer.alloc(4);
  length.writeInt32LE(footer.length);
  return Buffer.concat([footer, length, Buffer.from(MAGIC)]);
}
