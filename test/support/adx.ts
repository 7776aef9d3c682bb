/** A stand-in for ADX on 127.0.0.1: a management endpoint, and a reader of the ingestion queue in Azurite. */
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { ContainerSASPermissions } from '@azure/storage-blob';
import { QueueSASPermissions, QueueServiceClient } from '@azure/storage-queue';
import { onTestFinished } from 'vitest';

export async function startAdx(azurite) {
  const expiresOn = new Date(Date.now() + 3_600_000);
  const service = QueueServiceClient.fromConnectionString(azurite.connectionString);
  const newQueue = async () => {
    const queue = service.getQueueClient(`q${randomUUID()}`);
    await queue.create();
    return queue;
  };
  const [ready, failed, succeeded] = [await newQueue(), await newQueue(), await newQueue()];
  const sas = (queue) => queue.generateSasUrl({ expiresOn, permissions: QueueSASPermissions.parse('raup') });
  const { client } = await azurite.newContainer();
  const resources = [
    ['SecuredReadyForAggregationQueue', sas(ready)],
    ['FailedIngestionsQueue', sas(failed)],
    ['SuccessfulIngestionsQueue', sas(succeeded)],
    ['TempStorage', await client.generateSasUrl({ expiresOn, permissions: ContainerSASPermissions.parse('rwc') })],
  ];
  const table = (names, Rows) => ({
    Tables: [{ TableName: 'Table_0', Columns: names.map((ColumnName) => ({ ColumnName, DataType: 'String' })), Rows }],
  });
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    if (adx.down || request.url !== '/v1/rest/mgmt') return void response.writeHead(adx.down ? 503 : 404).end();
    const { csl } = JSON.parse(body);
    if (!csl.startsWith('.get')) adx.commands.push(csl);
    const answer = csl.startsWith('.get ingestion')
      ? table(['ResourceTypeName', 'StorageRoot'], resources)
      : table(['AuthorizationContext'], [['context']]);
    response.setHeader('content-type', 'application/json').end(JSON.stringify(answer));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  const adx = {
    url: `http://127.0.0.1:${server.address().port}`,
    down: false,
    commands: [],
    /** Each queue message, with its blob's text and rows. */
    received: [],
    /** The FailureStatus to answer the next messages with. */
    failures: [],
    succeeded,
    rows: () => adx.received.flatMap(({ rows }) => rows),
  };
  let running = true;
  const serving = (async () => {
    for (; running; await new Promise((resolve) => setTimeout(resolve, 50))) {
      for (const item of (await ready.receiveMessages({ numberOfMessages: 32 })).receivedMessageItems) {
        const message = JSON.parse(Buffer.from(item.messageText, 'base64').toString());
        const text = gunzipSync(await (await fetch(message.BlobPath)).arrayBuffer()).toString();
        const rows = text
          .trimEnd()
          .split('\n')
          .map((line) => JSON.parse(line));
        adx.received.push({ ...message, ...message.AdditionalProperties, text, rows });
        await ready.deleteMessage(item.messageId, item.popReceipt);
        const FailureStatus = adx.failures.shift();
        const report = { IngestionSourceId: message.Id, FailureStatus, ErrorCode: 'Bad', Details: message.BlobPath };
        await (FailureStatus ? failed : succeeded).sendMessage(Buffer.from(JSON.stringify(report)).toString('base64'));
      }
    }
  })();
  onTestFinished(async () => {
    running = false;
    server.close().closeAllConnections();
    await serving;
  });
  return adx;
}
