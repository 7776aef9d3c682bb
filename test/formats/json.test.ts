import fc from 'fast-check';
import { expect, test } from 'vitest';
import { json } from '../../src/formats/json/read-json.js';
import { toCompactJson } from '../../src/values/value.js';

async function read(content: Buffer, chunkSize: number, range?) {
  const found = [];
  async function* chunks(start = 0) {
    for (let at = start; at < content.length; at += chunkSize) yield content.subarray(at, at + chunkSize);
  }
  const sink = {
    scanJson: () => false,
    record: (record) => found.push(JSON.parse(toCompactJson(record))),
    corrupt: (text, line) => found.push({ corrupt: text, line }),
    notice: () => {},
  };
  await json.read(
    { path: 'a.json', size: content.length, read: chunks, range },
    { options: { format: 'json', maxRecordSize: 1e6 }, exploded: [] },
    sink,
  );
  return found;
}

const records = fc
  .array(fc.dictionary(fc.string(), fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.string({ unit: 'binary' }))), {
    minLength: 1,
    maxLength: 5,
  })
  .map((list) => JSON.parse(JSON.stringify(list)));

const LAYOUTS = {
  lines: (list) => list.map((record) => JSON.stringify(record)).join('\n'),
  'documents in a row': (list) => list.map((record) => JSON.stringify(record)).join(''),
  'pretty documents': (list) => list.map((record) => JSON.stringify(record, null, 2)).join('\n'),
  'unindented documents': (list) =>
    list.map((record) => JSON.stringify(record, null, 1).replace(/^ +/gm, '')).join('\n'),
  array: (list) => JSON.stringify(list),
  'pretty array': (list) => JSON.stringify(list, null, '\t'),
};
const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
];

test.each(Object.keys(LAYOUTS))('%s give the same records for any encoding, line end and chunk size', (layout) =>
  fc.assert(
    fc.asyncProperty(
      records,
      fc.constantFrom(...ENCODINGS),
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.integer({ min: 1, max: 50 }),
      async (list, encode, lineEnd, size) => {
        expect(await read(encode(LAYOUTS[layout](list).replaceAll('\n', lineEnd)), size)).toEqual(list);
      },
    ),
    { seed: 3 },
  ),
);

test('the splits of a file hold each line once, wherever they are cut', () =>
  fc.assert(
    fc.asyncProperty(
      records,
      fc.array(fc.nat(), { maxLength: 4 }),
      fc.integer({ min: 1, max: 50 }),
      async (list, cuts, size) => {
        const content = Buffer.from(LAYOUTS.lines(list));
        const starts = [...new Set([0, ...cuts.map((cut) => cut % content.length)])].sort((a, b) => a - b);
        const parts = starts.map((start, at) => read(content, size, { start, end: starts[at + 1] ?? content.length }));
        expect((await Promise.all(parts)).flat()).toEqual(list);
      },
    ),
    { seed: 3, numRuns: 300 },
  ));

test('bytes that are not UTF-8 never become a replacement character', async () => {
  const content = Buffer.concat([
    Buffer.from('{"k":"caf\xe9 \x80"}\n', 'latin1'),
    Buffer.from('{"k":"é"}\n{"k":"é'),
    Buffer.from([0xff]),
    Buffer.from('"}'),
  ]);
  expect(await read(content, 100)).toEqual([{ k: 'café €' }, { k: 'é' }, { corrupt: '{"k":"é\\xff"}', line: 3 }]);
});
