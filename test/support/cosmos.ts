/** One container of Cosmos DB on 127.0.0.1: the part of the REST API that a change feed takes, with splits and throttling. */
import { createHash, createHmac, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

const hex = (point) => (point === 0 ? '' : point.toString(16).toUpperCase().padStart(2, '0'));
const refusal = (status, code, headers = {}) => ({ status, headers, body: JSON.stringify({ code, message: code }) });

export const THROTTLED = refusal(429, 'TooManyRequests', { 'x-ms-retry-after-ms': 5 });
export const gone = (subStatus) => refusal(410, 'Gone', { 'x-ms-substatus': subStatus });

/** Call it inside a test. */
export async function startCosmos(options = {}) {
  const cosmos = await serveCosmos(options);
  onTestFinished(cosmos.close);
  return cosmos;
}

/** A partition holds the documents whose id hashes into its range, from 0 up to 255. */
export async function serveCosmos({ pageSize = 3 } = {}) {
  const key = randomBytes(64).toString('base64');
  let rid, documents, ranges;
  let rangeIds = 0;
  const newRange = (min, max, lsn, parents = []) => ({ id: String(rangeIds++), min, max, lsn, parents });

  function changes(headers) {
    const range = ranges.find(({ id }) => id === headers['x-ms-documentdb-partitionkeyrangeid']);
    if (!range) return gone(1002);
    const etag = headers['if-none-match'];
    const after = etag === '*' ? range.lsn : Number(etag?.replaceAll('"', '') ?? 0);
    const page = [...documents.values()]
      .filter(({ point, lsn }) => point >= range.min && point < range.max && lsn > after)
      .sort((a, b) => a.lsn - b.lsn)
      .slice(0, pageSize);
    if (page.length === 0) return { status: 304, headers: { etag: `"${range.lsn}"` } };
    return { status: 200, headers: { etag: `"${page.at(-1).lsn}"` }, body: bodyOf(page) };
  }

  const bodyOf = (page) =>
    `{"_rid":"${rid}","Documents":[${page.map(({ text }) => text).join()}],"_count":${page.length}}`;

  function answer({ method, url, headers }) {
    const path = url.slice(1).replace(/\/$/, '');
    const names = path === '' ? [] : path.split('/');
    const [type, link] = names.length % 2 ? [names.at(-1), names.slice(0, -1).join('/')] : [names.at(-2) ?? '', path];
    const signed = `${method.toLowerCase()}\n${type}\n${link}\n${headers['x-ms-date'].toLowerCase()}\n\n`;
    const signature = createHmac('sha256', Buffer.from(key, 'base64')).update(signed).digest('base64');
    if (!decodeURIComponent(headers.authorization).endsWith(signature)) return refusal(401, 'Unauthorized');
    const ok = (body) => ({ status: 200, body: JSON.stringify(body) });
    if (path === '') return ok({ id: 'acme', writableLocations: [], readableLocations: [], userConsistencyPolicy: {} });
    if (path === 'dbs/db/colls/c') return ok({ id: 'c', _rid: rid, partitionKey: { paths: ['/id'], kind: 'Hash' } });
    if (path === 'dbs/db/colls/c/pkranges') {
      const listed = ranges.map(({ id, min, max, parents }) => ({
        id,
        minInclusive: hex(min),
        maxExclusive: hex(max),
        parents,
      }));
      return ok({ _rid: rid, PartitionKeyRanges: listed, _count: listed.length });
    }
    if (path !== 'dbs/db/colls/c/docs') return refusal(404, 'NotFound');
    if (headers['a-im']) return cosmos.meddle(headers) ?? changes(headers);
    // A query over several partitions is left to the client, which must ask each.
    const rangeId = headers['x-ms-documentdb-partitionkeyrangeid'];
    if (headers['x-ms-cosmos-is-query-plan-request']) {
      const queryInfo = {
        distinctType: 'None',
        orderBy: [],
        aggregates: [],
        groupByExpressions: [],
        groupByAliasToAggregateType: {},
        rewrittenQuery: '',
      };
      return ok({
        partitionedQueryExecutionInfoVersion: 2,
        queryInfo,
        queryRanges: [{ min: '', max: 'FF', isMinInclusive: true, isMaxInclusive: false }],
      });
    }
    if (rangeId === undefined && ranges.length > 1)
      return {
        status: 400,
        headers: { 'x-ms-substatus': 1004 },
        body: JSON.stringify({
          code: 'BadRequest',
          message: 'The provided cross partition query can not be directly served by the gateway.',
          additionalErrorInfo: '{}',
        }),
      };
    const { min, max } = ranges.find(({ id }) => id === rangeId) ?? ranges[0];
    const held = [...documents.values()].filter(({ point }) => point >= min && point < max);
    const start = Number(headers['x-ms-continuation'] ?? 0);
    const more = start + pageSize < held.length && { 'x-ms-continuation': start + pageSize };
    return { status: 200, headers: { ...more }, body: bodyOf(held.slice(start, start + pageSize)) };
  }

  const server = createServer(async (request, response) => {
    await buffer(request);
    const { status, headers, body } = answer(request);
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const endpoint = `http://127.0.0.1:${server.address().port}`;

  const cosmos = {
    key,
    endpoint,
    source: {
      path: 'cosmos://acme/db/c',
      storage: { endpoint, accountKey: key },
      settleTime: undefined,
      format: undefined,
    },
    /** Is asked before each read of the change feed, and may answer in its place. */
    meddle: () => undefined,
    /** A string is taken as the document's JSON. */
    upsert(...written) {
      for (const document of written) {
        const json = typeof document === 'string' ? document : JSON.stringify(document);
        const { id } = JSON.parse(json);
        const point = createHash('md5').update(id).digest()[0] % 255;
        const lsn = ++ranges.find(({ min, max }) => point >= min && point < max).lsn;
        const system = {
          _rid: `${rid}-${id}`,
          _self: 'dbs/x/',
          _etag: `"${lsn}"`,
          _attachments: 'attachments/',
          _ts: Math.floor(Date.now() / 1000),
          _lsn: lsn,
        };
        documents.set(id, { point, lsn, text: `${json.slice(0, -1)},${JSON.stringify(system).slice(1)}` });
      }
    },
    /** Splits the widest partition. Each half goes on counting from where the whole was. */
    split() {
      const [whole] = ranges.toSorted((a, b) => b.max - b.min - (a.max - a.min));
      const middle = (whole.min + whole.max) >> 1;
      const halves = [
        newRange(whole.min, middle, whole.lsn, [whole.id]),
        newRange(middle, whole.max, whole.lsn, [whole.id]),
      ];
      ranges = ranges.flatMap((range) => (range === whole ? halves : range));
    },
    /** A position holds only in the container with its `_rid`, so give that to stand in for an earlier server. */
    makeAnew(identity = randomBytes(8).toString('base64')) {
      [rid, documents, rangeIds] = [identity, new Map(), 0];
      ranges = [newRange(0, 255, 0)];
    },
    close: () => void server.close().closeAllConnections(),
  };
  cosmos.makeAnew();
  return cosmos;
}
