/** A small Google Cloud Storage on 127.0.0.1: the part of the JSON API that Landfall calls. */
import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

interface Stored {
  name: string;
  bytes: Buffer;
  generation: string;
  timeCreated: string;
  contentEncoding?: string;
  /** Present if the object was written with a customer-supplied key. */
  customerEncryption?: object;
}

type Objects = Map<string, Stored>;

function refuse(code: number, message: string): never {
  throw Object.assign(new Error(message), { code });
}

function json(response: ServerResponse, body: unknown, status = 200) {
  response.writeHead(status, { 'content-type': 'application/json; charset=UTF-8' }).end(JSON.stringify(body));
}

function resource({ bytes, ...object }: Stored) {
  return { kind: 'storage#object', ...object, size: String(bytes.length), updated: object.timeCreated };
}

function checkGeneration(object: Stored | undefined, wanted: string | null) {
  if (wanted !== null && wanted !== (object?.generation ?? '0')) refuse(412, 'Precondition Failed');
}

function list(objects: Objects, query: URLSearchParams) {
  const from = Buffer.from(query.get('pageToken') ?? '', 'base64url').toString() || (query.get('startOffset') ?? '');
  const names = [...objects.keys()].filter((name) => name.startsWith(query.get('prefix') ?? '') && name >= from).sort();
  const size = Math.min(1000, Number(query.get('maxResults') ?? 1000));
  return {
    kind: 'storage#objects',
    items: names.length > 0 ? names.slice(0, size).map((name) => resource(objects.get(name)!)) : undefined,
    nextPageToken: names[size] && Buffer.from(names[size]).toString('base64url'),
  };
}

function sendMedia(object: Stored, request: IncomingMessage, response: ServerResponse) {
  const { bytes, contentEncoding } = object;
  if (object.customerEncryption)
    return response.writeHead(400).end('The target object is encrypted by a customer-supplied encryption key.');
  response.setHeader('x-goog-generation', object.generation);
  if (contentEncoding === 'gzip' && !request.headers['accept-encoding']?.includes('gzip'))
    return response.end(gunzipSync(bytes));
  if (contentEncoding) response.setHeader('content-encoding', contentEncoding);
  const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '') ?? [];
  // The real service may ignore a range on an encoded object; this one always does.
  if (first === undefined || contentEncoding) return response.end(bytes);
  if (Number(first) >= bytes.length) refuse(416, 'The requested range cannot be satisfied.');
  const part = bytes.subarray(Number(first), last ? Number(last) + 1 : undefined);
  response.statusCode = 206;
  response.setHeader('content-range', `bytes ${first}-${Number(first) + part.length - 1}/${bytes.length}`).end(part);
}

function multipart(body: Buffer, contentType = '') {
  const boundary = `\r\n--${/boundary=(.+)/.exec(contentType)![1]}`;
  const between = body.indexOf(boundary);
  return {
    metadata: JSON.parse(String(body.subarray(body.indexOf('\r\n\r\n'), between))),
    bytes: body.subarray(body.indexOf('\r\n\r\n', between) + 4, body.lastIndexOf(boundary)),
  };
}

/** Start it in `beforeAll`, and call `stop` in `afterAll`. */
export async function startGcs() {
  const buckets = new Map<string, Objects>();
  const sessions = new Map<string, (bytes: Buffer) => unknown>();
  const requests: IncomingMessage[] = [];
  /** Each answers one request in the server's place, if it gives true. */
  const faults: ((request: IncomingMessage, response: ServerResponse) => boolean)[] = [];
  let generation = 1_700_000_000_000_000;

  function write(objects: Objects, name: string, bytes: Buffer, contentEncoding?: string) {
    const object = { name, bytes, contentEncoding, generation: String(++generation) };
    objects.set(name, { ...object, timeCreated: new Date().toISOString() });
    return resource(objects.get(name)!);
  }

  function upload(objects: Objects, query: URLSearchParams, request, body: Buffer, response: ServerResponse) {
    const name = query.get('name')!;
    const finish = (metadata, bytes: Buffer) => {
      checkGeneration(objects.get(name), query.get('ifGenerationMatch'));
      if (metadata.md5Hash && metadata.md5Hash !== createHash('md5').update(bytes).digest('base64'))
        refuse(400, 'Provided MD5 hash does not match.');
      return write(objects, name, bytes, metadata.contentEncoding);
    };
    if (query.get('uploadType') === 'multipart') {
      const { metadata, bytes } = multipart(body, request.headers['content-type']);
      return json(response, finish(metadata, bytes));
    }
    const id = randomUUID();
    sessions.set(id, (bytes) => finish(JSON.parse(String(body)), bytes));
    response.writeHead(200, { location: `${endpoint}${request.url}&upload_id=${id}` }).end();
  }

  function answer(request: IncomingMessage, body: Buffer, response: ServerResponse) {
    const { pathname, searchParams: query } = new URL(request.url!, endpoint);
    const route = /^(\/upload)?\/storage\/v1\/b\/([^/]+)\/o(?:\/([^/]+))?(?:\/rewriteTo\/b\/\2\/o\/([^/]+))?$/;
    const [, isUpload, bucket, name, to] = (route.exec(pathname) ?? refuse(400, `No route for ${pathname}`)).map(
      (part) => part && decodeURIComponent(part),
    );
    const objects = buckets.get(bucket) ?? refuse(404, 'The specified bucket does not exist.');
    if (query.has('upload_id')) return json(response, sessions.get(query.get('upload_id')!)!(body));
    if (isUpload) return upload(objects, query, request, body, response);
    if (!name) return json(response, list(objects, query));

    const object = objects.get(name) ?? refuse(404, `No such object: ${bucket}/${name}`);
    checkGeneration(object, query.get(to ? 'ifSourceGenerationMatch' : 'ifGenerationMatch'));
    if (to) {
      checkGeneration(objects.get(to), query.get('ifGenerationMatch'));
      // Every rewrite takes two calls, as a large one does.
      if (!query.has('rewriteToken')) return json(response, { done: false, rewriteToken: 'more' });
      return json(response, { done: true, resource: write(objects, to, object.bytes, object.contentEncoding) });
    }
    if (request.method === 'DELETE') {
      objects.delete(name);
      return response.writeHead(204).end();
    }
    return query.get('alt') === 'media' ? sendMedia(object, request, response) : json(response, resource(object));
  }

  const server = createServer(async (request, response) => {
    requests.push(request);
    try {
      const body = await buffer(request);
      if (faults[0]?.(request, response)) faults.shift();
      else answer(request, body, response);
    } catch ({ code, message }) {
      const status = typeof code === 'number' ? code : 500;
      json(response, { error: { code: status, message, errors: [{ message }] } }, status);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  return {
    endpoint,
    requests,
    faults,
    newBucket() {
      const name = `bucket-${buckets.size + 1}`;
      const objects: Objects = new Map();
      buckets.set(name, objects);
      const put = (key: string, content: string | Buffer, contentEncoding?: string) =>
        write(objects, key, Buffer.from(content), contentEncoding);
      return { name, url: `gs://${name}`, objects, put };
    },
    async stop() {
      server.closeAllConnections();
      await once(server.close(), 'close');
    },
  };
}
