/** The codecs that Spark writes text with. test/spark/test_engine_files.py has Spark's own files. */
import { deflateSync, gzipSync } from 'node:zlib';
import snappy from 'snappyjs';
import { expect, test } from 'vitest';
import { signatureOf } from '../../src/formats/sniff.js';
import { lines, Site } from '../support/site.js';

function length(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** A block of LZ4 that repeats nothing. */
function lz4(bytes: Buffer): Buffer {
  const more = bytes.length - 15;
  const token = more < 0 ? [bytes.length << 4] : [0xf0, ...Array(Math.floor(more / 255)).fill(255), more % 255];
  return Buffer.concat([Buffer.from(token), bytes]);
}

function run(compress: (bytes: Buffer) => Buffer, ...texts: string[]): Buffer {
  const blocks = texts.map((text) => compress(Buffer.from(text)));
  return Buffer.concat([length(texts.join('').length), ...blocks.flatMap((block) => [length(block.length), block])]);
}

const rows = (from: number, to: number): string =>
  lines(...Array.from({ length: to - from }, (_, at) => ({ n: from + at })));
const framed = (compress): Buffer =>
  Buffer.concat([run(compress, rows(0, 40), '{"n"'), run(compress, ':40}\n', rows(41, 100)), length(0)]);
const FILES = {
  snappy: framed(snappy.compress),
  lz4: framed(lz4),
  deflate: Buffer.concat([deflateSync(rows(0, 50)), deflateSync(rows(50, 100))]),
  ...Object.fromEntries([0, 1, 3, 9].map((level) => [`deflate${level}`, deflateSync(rows(0, 100), { level })])),
};
const totals = async (site: Site) =>
  (await site.rows('SELECT count(*)::INT AS count, sum(n::INT)::INT AS sum FROM t'))[0];

test.each(Object.entries(FILES))('%s loads under any name, and is quarantined when cut off', async (_, bytes) => {
  const cuts = [6, 20, bytes.length - 9, bytes.length - 1].map((end) => [`cut-${end}`, bytes.subarray(0, end)]);
  const site = new Site().put({ whole: bytes, 'inner.gz': gzipSync(bytes), ...Object.fromEntries(cuts) });
  expect(await site.runOnce()).toMatchObject({ quarantinedFiles: 4, corruptRecords: 0 });
  expect(await totals(site)).toEqual({ count: 200, sum: 9900 });
});

test("Spark's files: twelve rows, and none", async () => {
  const site = new Site().put({
    'a.json.snappy': Buffer.from(
      'AAAAbwAAAEBvIHsiaWQiOjF9CgkJADIRCQAzEQkANBEJADURCQA2EQkANxEJADgRCQA5EQkEMTAVCjAxfQp7ImlkIjoxMn0K',
      'base64',
    ),
    'a.json.lz4': Buffer.from(
      'AAAAbwAAADqSeyJpZCI6MX0KCQAUMgkAFDMJABQ0CQAUNQkAFDYJABQ3CQAUOAkAFDkJACUxMAoABFwAUDoxMn0K',
      'base64',
    ),
    'empty.json.snappy': length(0),
    'empty.json.deflate': deflateSync(''),
  });
  expect(await site.runOnce()).toMatchObject({ files: 4, rows: 24, quarantinedFiles: 0, corruptRecords: 0 });
  expect(await site.rows('SELECT sum(id::INT)::INT AS sum FROM t')).toEqual([{ sum: 156 }]);
});

test('a damaged block, a false length and other framings are quarantined', async () => {
  const site = new Site({ source: { format: 'text' } }).put({
    invalid: Buffer.from(FILES.snappy).fill(0xff, 12, 30),
    huge: Buffer.concat([run(lz4, 'a\n'), length(5), length(2 ** 31)]),
    'raw.snappy': snappy.compress(Buffer.from(rows(0, 20))),
    'plain.snappy': 'a\n',
    tool: Buffer.from('04224d186440a702000080610a00000000', 'hex'),
  });
  expect(await site.runOnce()).toMatchObject({ rows: 1, quarantinedFiles: 4 });
  for (const reason of ['a block is invalid', 'larger than 64 MB', "the lz4 tool's framing", 'raw Snappy'])
    expect(site.warnings.join()).toContain(reason);
});

test('text is not taken for one of them', () => {
  const wide = (text: string): Buffer => Buffer.from(text, 'utf16le').swap16();
  for (const text of [
    Buffer.from('x^2\n1\n'),
    Buffer.from('x^2,é\n1,2\n3,4\n5,6\n', 'latin1'),
    Buffer.from('xڪ,y\n'),
    wide('id\t名前\n1\tx\n'),
    wide('a\n1\n'),
    wide('{"a":1}\n'),
  ])
    expect(signatureOf(text), text.toString()).toBeUndefined();
});
