/** A stand-in for ADX on 127.0.0.1: a management endpoint, a status table, and a reader of the ingestion queue in Azurite. */
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { ContainerSASPermissions } from '@azure/storage-blob';
import { QueueSASPermissions, QueueServiceClient } from '@azure/storage-queue';
import { onTestFinished } from 'vitest';
import { STATUS_TABLE_PATH, StatusRows } from '../../scripts/release/adx-status-table.js';

const failure = (FailureStatus, ErrorCode) => ({ Status: 'Failed', FailureStatus, ErrorCode });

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
  const statusRows = new StatusRows();
  function manage(csl) {
    if (csl.startsWith('.get ingestion')) {
      const status = ['IngestionsStatusTable', `${adx.url}${STATUS_TABLE_PATH}?sig=secret`];
      return [200, table(['ResourceTypeName', 'StorageRoot'], [...resources, status])];
    }
    if (csl.startsWith('.get')) return [200, table(['AuthorizationContext'], [['context']])];
    if (csl.startsWith('.show database'))
      return [
        200,
        table(
          ['TableName', 'ColumnName'],
          ['', ...adx.columns].map((name) => ['T', name]),
        ),
      ];
    adx.commands.push(csl);
    const names = csl.startsWith('.create-merge') ? [...csl.matchAll(/\['([^']*)'\]:/g)].map(([, name]) => name) : [];
    const isBad = (name, at) => names.indexOf(name) < at || (/^__|__$/.test(name) && !adx.columns.has(name));
    if (names.some(isBad)) return [400, { error: { code: 'BadRequest_EntityNameIsNotValid', '@message': 'bad name' } }];
    for (const name of names) adx.columns.add(name);
    return [200, table(['TableName'], [['T']])];
  }
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const url = new URL(request.url, adx.url);
    const send = (status, text) => response.writeHead(status, { 'content-type': 'application/json' }).end(text);
    if (url.pathname.startsWith(STATUS_TABLE_PATH)) {
      const [status, text] = statusRows.answer(request.method, url, body);
      return void send(status, text);
    }
    if (adx.down || request.url !== '/v1/rest/mgmt') return void response.writeHead(adx.down ? 503 : 404).end();
    const [status, answer] = manage(JSON.parse(body).csl);
    send(status, JSON.stringify(answer));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  const adx = {
    url: `http://127.0.0.1:${server.address().port}`,
    down: false,
    commands: [],
    /** Each queue message, with its blob's text and rows. */
    received: [],
    /** The names of the table's columns. */
    columns: new Set(),
    /** The messages whose rows are in the table. */
    landed: [],
    /** What to answer the next messages with: a FailureStatus, or a whole report. */
    failures: [],
    /** Refuses the messages that it is true of, for good. */
    refuses: (_message) => false,
    /** The earliest creation time within the table's retention. */
    retainsFrom: '0001',
    /** The ids in the table. */
    ids: () => adx.landed.flatMap(({ rows }) => rows.map(({ id }) => id)).sort(),
    succeeded,
    rows: () => adx.received.flatMap(({ rows }) => rows),
  };
  function ingest(message) {
    const planned = adx.failures.shift();
    if (planned) return typeof planned === 'string' ? failure(planned, 'Bad') : planned;
    if (adx.refuses(message)) return failure('Permanent', 'General_BadRequest');
    if (message.creationTime < adx.retainsFrom)
      return failure('Permanent', 'BadRequest_CreationTimeEarlierThanSoftDeletePeriod');
    if (adx.landed.some(({ tags }) => tags === message.tags)) return { Status: 'Skipped' };
    adx.landed.push(message);
    return { Status: 'Succeeded' };
  }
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
        const report = { ...ingest(adx.received.at(-1)), Details: message.BlobPath };
        if (message.ReportMethod === 1) statusRows.report(message.IngestionStatusInTable, report);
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
