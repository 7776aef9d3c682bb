import { buffer } from 'node:stream/consumers';
import avsc from 'avsc';

const FIELDS = { SequenceNumber: 'long', EnqueuedTimeUtc: 'string', Body: ['null', 'bytes'] };

/** An Avro file as Event Hubs Capture writes it. */
export function captured(...events): Promise<Buffer> {
  const fields = Object.entries(FIELDS).map(([name, type]) => ({ name, type }));
  const encoder = new avsc.streams.BlockEncoder({ type: 'record', name: 'EventData', fields });
  for (const event of events)
    encoder.write({ SequenceNumber: 0, EnqueuedTimeUtc: '', ...event, Body: event.Body && Buffer.from(event.Body) });
  return buffer(encoder.end());
}
