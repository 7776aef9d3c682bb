/** Just enough of ADX and its storage to confirm or refuse a blob. The tests' stand-in runs only inside a test. */
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { STATUS_TABLE_PATH, StatusRows, type Answer, type RowAddress } from './adx-status-table.js';

export interface SentBlob {
  tags: string;
  rows: unknown[];
}

export interface StandIn {
  url: string;
  refused: SentBlob[];
  close(): void;
}

interface Ingestion {
  Id: string;
  BlobPath: string;
  /** Releases up to 0.3 take their reports from the queues. */
  IngestionStatusInTable?: RowAddress | null;
  AdditionalProperties: { tags: string; creationTime?: string };
}

const RESOURCES = {
  SecuredReadyForAggregationQueue: 'ready',
  FailedIngestionsQueue: 'failed',
  SuccessfulIngestionsQueue: 'succeeded',
  IngestionsStatusTable: 'status',
  TempStorage: 'blobs',
};

function table(names: string[], Rows: string[][]): string {
  const Columns = names.map((ColumnName) => ({ ColumnName, DataType: 'String' }));
  return JSON.stringify({ Tables: [{ TableName: 'Table_0', Columns, Rows }] });
}

function messageList(reports: object[]): string {
  const messages = reports.map((report) => {
    const text = btoa(JSON.stringify(report));
    return `<QueueMessage><MessageId>1</MessageId><PopReceipt>1</PopReceipt><MessageText>${text}</MessageText></QueueMessage>`;
  });
  return `<QueueMessagesList>${messages.join('')}</QueueMessagesList>`;
}

export async function startStandIn(refusedDay: string): Promise<StandIn> {
  const blobs = new Map<string, Buffer>();
  const [failed, succeeded, refused]: [object[], object[], SentBlob[]] = [[], [], []];
  const statusRows = new StatusRows();

  function ingest({ Id, BlobPath, IngestionStatusInTable: row, AdditionalProperties }: Ingestion): void {
    const { tags, creationTime } = AdditionalProperties;
    const report = (queue: object[], facts: object): void =>
      row ? statusRows.report(row, facts) : void queue.push({ IngestionSourceId: Id, ...facts });
    if (!creationTime?.startsWith(refusedDay)) return report(succeeded, { Status: 'Succeeded' });
    const text = gunzipSync(blobs.get(new URL(BlobPath).pathname)!).toString();
    const rows = text.trimEnd().split('\n');
    refused.push({ tags, rows: rows.map((row): unknown => JSON.parse(row)) });
    report(failed, { Status: 'Failed', FailureStatus: 'Permanent', ErrorCode: 'Bad', Details: 'refused' });
  }

  function answer({ method, url: target = '' }: IncomingMessage, body: Buffer): Answer {
    const { pathname } = new URL(target, url);
    if (pathname === '/v1/rest/mgmt') {
      if (!body.includes('.get ingestion')) return [200, table(['AuthorizationContext'], [['context']])];
      const roots = Object.entries(RESOURCES).map(([type, name]) => [type, `${url}/account/${name}?sig=none`]);
      return [200, table(['ResourceTypeName', 'StorageRoot'], roots)];
    }
    if (!pathname.startsWith('/account/')) return [404];
    if (pathname.startsWith(STATUS_TABLE_PATH)) return statusRows.answer(method, new URL(target, url), body.toString());
    if (method === 'DELETE') return [204];
    if (method === 'GET') return [200, messageList((pathname.includes('/failed/') ? failed : succeeded).splice(0))];
    if (method === 'PUT') {
      blobs.set(pathname, body);
      return [201];
    }
    ingest(JSON.parse(atob(/<MessageText>(.*)<\/MessageText>/.exec(body.toString())![1]!)) as Ingestion);
    return [201, messageList([{}])];
  }

  const server = createServer((request, response) => {
    void buffer(request).then((body) => {
      const [status, text] = answer(request, body);
      const type = text?.startsWith('<') ? 'application/xml' : 'application/json';
      response.writeHead(status, { 'content-type': type }).end(text);
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url, refused, close: () => server.close().closeAllConnections() };
}
