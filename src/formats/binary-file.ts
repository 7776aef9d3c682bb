/** A row for each file, with its bytes as they are stored. */
import { ObjectValue, TypedValue } from '../values/value.js';
import { UnreadableFileError, type Format } from './reader.js';

export const binaryFile: Format = {
  async read(file, { options: { maxRecordSize } }, sink): Promise<void> {
    if (file.size > maxRecordSize)
      throw new UnreadableFileError(`It is larger than maxRecordSize (${maxRecordSize} bytes). Raise that limit.`);
    const chunks: Buffer[] = [];
    for await (const chunk of file.read()) chunks.push(chunk);
    const record = new ObjectValue();
    record.add('path', file.url);
    record.add('modificationTime', new TypedValue({ kind: 'timestamp' }, new Date(file.modifiedAt).toISOString()));
    record.add('length', new TypedValue({ kind: 'long' }, String(file.size)));
    record.add('content', new TypedValue({ kind: 'binary' }, Buffer.concat(chunks).toString('base64')));
    sink.record(record);
  },
};
