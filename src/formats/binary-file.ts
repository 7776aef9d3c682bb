/** A row for each file, with its bytes as they were uploaded. */
import { ObjectValue, TypedValue } from '../values/value.js';
import { peek, type Chunks } from './chunks.js';
import { decompress } from './compression/decompress.js';
import { UnreadableFileError, type Format } from './reader.js';
import { signatureOf, SIGNATURE_BYTES } from './sniff.js';

export const binaryFile: Format<'binaryFile'> = {
  async read(file, { options: { maxRecordSize } }, sink): Promise<void> {
    if (file.size > maxRecordSize) throw tooLarge(maxRecordSize);
    const stored = await peek(file.read(), SIGNATURE_BYTES);
    let content: Buffer;
    try {
      const isEncoded = signatureOf(stored.head) === 'gzip' && (await file.hasGzipEncoding?.());
      content = await gathered(isEncoded ? await decompress('gzip', stored.chunks) : stored.chunks, maxRecordSize);
    } finally {
      await stored.close();
    }
    const record = new ObjectValue();
    record.add('path', file.url);
    record.add('modificationTime', new TypedValue({ kind: 'timestamp' }, new Date(file.modifiedAt).toISOString()));
    record.add('length', new TypedValue({ kind: 'long' }, String(content.length)));
    record.add('content', new TypedValue({ kind: 'binary' }, content.toString('base64')));
    sink.record(record);
  },
};

async function gathered(chunks: Chunks, limit: number): Promise<Buffer> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    if ((length += chunk.length) > limit) throw tooLarge(limit);
    parts.push(chunk);
  }
  return Buffer.concat(parts);
}

function tooLarge(limit: number): UnreadableFileError {
  return new UnreadableFileError(`It is larger than maxRecordSize (${limit} bytes). Raise that limit.`);
}
