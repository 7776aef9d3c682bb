/** Avro object container files, a block at a time. */
import { sparkRebase } from '../../values/spark-calendar.js';
import { ChunkReader, peek } from '../chunks.js';
import { damagedData, limitOf } from '../compression/limits.js';
import { UnreadableFileError, type FileInput, type Format, type ReadContext, type RecordSink } from '../reader.js';
import { signatureOf, wrongFormat } from '../sniff.js';
import { codecNamed } from './codecs.js';
import { Container } from './container.js';
import { Cursor, Damage, OverLimit } from './cursor.js';
import { exampleOf, FREE_VALUES, RecordReader } from './records.js';
import { parseSchema } from './schema.js';

/** Enough to say what another format looks like. */
const HEAD_BYTES = 4096;
const BLOCK_BYTES = 256 * 1024 * 1024;

export const avro: Format<'avro'> = { read };

async function read(file: FileInput, { options, timeZone }: ReadContext<'avro'>, sink: RecordSink): Promise<void> {
  const limit = limitOf(file, options);
  const maxBlockSize = Math.max(options.maxRecordSize, BLOCK_BYTES);
  const { head, chunks, close } = await peek(file.read(), HEAD_BYTES);
  const input = new ChunkReader(chunks);
  const container = new Container(input, maxBlockSize);
  let place = 'the header';
  let records = 0;
  let inRecord = false;
  try {
    if (signatureOf(head) !== 'avro') throw wrongFormat(head, 'an Avro container file');
    const header = await container.header();
    const expand = codecNamed(header.codec);
    const rebase = sparkRebase('dateTime', {
      metadata: (key) => header.metadata.get(key)?.toString(),
      timeZone,
      notice: (message) => sink.notice(message),
    });
    const schema = parseSchema(header.schema, rebase);
    sink.declare(exampleOf(schema));

    for (let block = 1; await input.hasMore(); block++) {
      place = `block ${block} at byte ${container.position}`;
      const { count, stored } = await container.block();
      const bytes = await expand(stored, maxBlockSize);
      if (bytes !== stored) limit.add(bytes.length);
      if (count > bytes.length + FREE_VALUES) throw new Damage(`${bytes.length} bytes cannot hold ${count} records`);
      const cursor = new Cursor(bytes);
      const reader = new RecordReader(schema, cursor, options.maxRecordSize);
      inRecord = true;
      for (const end = records + count; records < end; records++)
        if (!sink.scanAvro?.(schema, cursor)) sink.record(reader.next());
      inRecord = false;
      if (cursor.remaining > 0) throw new Damage(`${cursor.remaining} bytes follow the last record`);
    }
  } catch (error) {
    if (inRecord) place = `record ${records + 1}, in ${place}`;
    if (error instanceof Damage) throw damagedData('Avro', `${place}: ${error.message}`);
    if (error instanceof OverLimit) throw new UnreadableFileError(`The Avro data (${place}) ${error.message}`);
    throw error;
  } finally {
    await close();
  }
}
