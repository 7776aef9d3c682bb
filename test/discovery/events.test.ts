import { expect, test } from 'vitest';
import { readNotice } from '../../src/discovery/events.js';

const read = (event) =>
  readNotice(typeof event === 'string' ? event : JSON.stringify(event), { bucket: 'b', prefix: 'in' });
const record = (key, name = 'b', eventName = 'ObjectCreated:Put') => ({
  eventName,
  s3: { bucket: { name }, object: { key } },
});
const subject = '/blobServices/default/containers/b/blobs/in/a b.json';
const data = { api: 'PutBlob', url: 'https://acme.blob.core.windows.net/b/in/a%20b.json' };
const grid = { eventType: 'Microsoft.Storage.BlobCreated', subject, data };
const bridge = (key) => ({ source: 'aws.s3', 'detail-type': 'Object Created', detail: record(key).s3 });

test.each([
  ['S3', { Records: [null, record('in/a+b.json')] }],
  ['S3 with an encoded slash', { Records: [record('in%2Fa+b.json')] }],
  ['SNS', { Type: 'Notification', Message: JSON.stringify({ Records: [record('in/a+b.json')] }) }],
  ['EventBridge, encoded', bridge('in/a+b.json')],
  ['EventBridge, raw', bridge('in/a b.json')],
  ['Event Grid', grid],
  ['Event Grid in base64', Buffer.from(JSON.stringify(grid)).toString('base64')],
  ['CloudEvents', { specversion: '1.0', type: grid.eventType, subject, data }],
  ['a rename', { eventType: 'Microsoft.Storage.BlobRenamed', data: { destinationUrl: data.url } }],
])('finds the path in %s', (_, event) => {
  expect(read(event).paths).toContain('a b.json');
});

test('keeps a plus and a stray percent sign', () => {
  expect(read({ Records: [record('in/a%2Bb')] }).paths[0]).toBe('a+b');
  expect(read(bridge('in/100%')).paths).toEqual(['100%']);
});

test.each([
  ['other', { Event: 's3:TestEvent' }],
  ['other', { Records: [record('in/a', 'b', 'ObjectRemoved:Delete')] }],
  ['other', { ...grid, data: { api: 'CreateFile' } }],
  ['foreign', { Records: [record('in/a', 'c'), record('inbox/a')] }],
  ['files', { Records: [record('in/'), record(`in/${'x'.repeat(2000)}`), record('in/\ud800')] }],
  ...['', 'null', '{', '7', { Records: [{}] }, { Type: 'Notification' }].map((body) => ['malformed', body]),
])('names no path, as %s: case %#', (kind, event) => {
  expect(read(event)).toEqual({ kind, paths: [], needsListing: false });
});

test('a renamed folder asks for a listing', () => {
  expect(read({ eventType: 'Microsoft.Storage.DirectoryRenamed', subject })).toMatchObject({
    paths: [],
    needsListing: true,
  });
});
