import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { startAzurite } from '../../support/azure.js';
import { plainRows } from '../../support/rows.js';
import { eventually, lines, Site } from '../../support/site.js';
import { numbers, run, said, wrapped } from '../harness.js';

const tailing = (source = {}, others = {}) => new Site({ source: { onChange: 'tail', ...source }, ...others });
const grow = (site, text, name = 'a') => (fs.appendFileSync(site.path('landing', name), text), site);
const leaveStill = (site, name = 'a') => (fs.utimesSync(site.path('landing', name), 1e9, 1e9), site);
const numbered = (from, to) => lines(...Array.from({ length: to - from }, (_, at) => ({ n: from + at })));
const status = async (site) => JSON.parse((await site.cli('status', '--json')).stdout);

const CONTENTS = {
  json: [
    {},
    '\uFEFF{"a":"é"}\n',
    ['{"a":"x"}\n', '{"a":"€","b":1}\r\n', '\n', 'PAR1\x15\n', '[1\n', '{"a":"y"}{"a":"z"}\n'],
  ],
  csv: [
    { skipRows: 1 },
    '\uFEFFA title\na;b\n',
    ['1;x\n', '"2";"é\n""y"""\r\n', '\n', '3;4;5\n', 'a;b\n', '"";"6;7"\n'],
  ],
  text: [{}, 'first\n', ['é\n', '\n', 'x\r\n', 'BZh91AY&SY\n']],
};

test.each(Object.keys(CONTENTS))(
  '%s that grows by any bytes gives the table of the whole file',
  async (format) => {
    const [options, head, rows] = CONTENTS[format];
    const growth = fc.array(fc.constantFrom(...rows), { minLength: 2, maxLength: 8 });
    await fc.assert(
      fc.asyncProperty(growth, fc.array(fc.nat(200), { minLength: 1, maxLength: 4 }), async (body, places) => {
        const bytes = Buffer.from(head + rows[0] + body.join(''));
        const [whole, site] = [new Site({ source: { format, ...options } }), tailing({ format, ...options })];
        await run(whole.put({ a: bytes }));
        let written = 0;
        for (const end of [...places.map((place) => place % bytes.length).sort((a, b) => a - b), bytes.length]) {
          await run(grow(site, bytes.subarray(written, (written = end))));
          if (end % 3 === 0) fs.rmSync(site.path('.landfall'), { recursive: true });
        }
        expect(await plainRows(site)).toEqual(await plainRows(whole));
      }),
      { seed: 19, numRuns: Number(process.env.PROPERTY_RUNS ?? 12) },
    );
  },
  600_000,
);

test('reads only the new bytes of a large file, and counts those', async () => {
  const site = tailing().put({ a: numbered(0, 50_000) });
  await run(site);
  const { size } = fs.statSync(site.path('landing/a'));
  let bytes = 0;
  const source = await wrapped(site.path('landing'), 'read', async function* (_, call) {
    for await (const chunk of call()) yield ((bytes += chunk.length), chunk);
  });
  expect(await run(grow(site, numbered(50_000, 50_002)), { source })).toMatchObject({ rows: 2 });
  expect(bytes).toBeLessThan(100);
  expect((await status(site)).totals).toMatchObject({ rows: 50_002, bytes: size + 24 });
  expect(JSON.parse((await site.cli('files', '--json')).stdout)).toMatchObject({ rows: 50_002 });
});

test('a large new part is cut into pieces, and its corrupt lines keep their numbers', async () => {
  const site = tailing({ format: 'csv' }).put({ a: 'n,pad\n0,\n' });
  await run(site);
  const rows = Array.from({ length: 26_000 }, (_, at) => `${at + 1},${'x'.repeat(1000)}\n`);
  await grow(site, rows.join('')).runOnce();
  expect(await site.rows('SELECT count(*) AS rows, count(DISTINCT n) AS n FROM t')).toEqual([
    { rows: 26_001, n: 26_001 },
  ]);

  const json = tailing().put({ a: numbered(0, 2) });
  await run(json);
  expect(await run(grow(json, 'oops\n'))).toMatchObject({ corruptRecords: 1, quarantinedFiles: 0 });
  expect(await plainRows(json)).toContainEqual({ rescued: '{"_corrupt_record":"oops","_line":3}' });
});

test('a last line waits, is shown, holds off cleaning, and loads once the file has long been still', async () => {
  const site = tailing({ format: 'text', cleanSource: 'DELETE', 'cleanSource.retentionDuration': '0s' }).put({
    a: 'one\ntw',
  });
  expect(await run(site)).toMatchObject({ rows: 1 });
  fs.rmSync(site.path('.landfall'), { recursive: true });
  expect(await status(site)).toMatchObject({
    unfinishedLines: 1,
    unfinished: [{ path: 'a', bytes: 2 }],
    backlog: { files: 0 },
  });
  expect((await site.cli('status')).stdout).toMatch(/wait for their end\n +a +2 B/);
  expect(await run(site)).toMatchObject({ files: 0 });

  await run(site.configure({ source: { format: 'text', onChange: 'tail', lastLineWait: '1ms' } }));
  await run(grow(site.configure({ source: { format: 'text', onChange: 'tail' } }), '\r\nthree\n'));
  expect((await plainRows(site)).map(({ value }) => value)).toEqual(['one', 'three', 'tw']);
  expect(await status(site)).toMatchObject({ unfinishedLines: 0 });
});

test('a line that goes on after it was loaded stops the file, and reload mends it', async () => {
  const site = tailing({ format: 'csv' }).put({ a: 'n\n1\n2' });
  await run(leaveStill(site));
  expect(await run(grow(site, '0\n30\n'))).toMatchObject({ rows: 0, unloadedFiles: 1 });
  await run(grow(site, '40\n'));
  expect(said(site, /has gone on with a last line/)).toBe(1);
  expect((await site.cli('reload', 'a')).status).toBe(0);
  expect(await run(grow(site, '50\n6'))).toMatchObject({ rows: 1, unloadedFiles: 0 });
  expect(await numbers(site)).toEqual([1, 20, 30, 40, 50]);
});

test.each([10, 20_000])(
  'a file of %i lines that is cut short waits, and goes on if its lines come back',
  async (count) => {
    const site = tailing().put({ a: numbered(0, count) });
    await run(site);
    for (const content of [numbered(0, 5), numbered(1, count + 5), numbered(0, count).replace('{"n":3}', '{"n":7}')])
      expect(await run(site.put({ a: content }))).toMatchObject({ rows: 0, unloadedFiles: 1 });
    expect(said(site, /was cut short or rewritten, and has lines that are loaded/)).toBe(1);
    expect(await run(site.put({ a: numbered(0, count + 1) }))).toMatchObject({ rows: 1, unloadedFiles: 0 });
  },
);

test('another file under the path loads from its start, and a reload keeps the rows of the first', async () => {
  const site = tailing({ format: 'csv' }).put({ a: 'n\n1\n2\n' });
  await run(site);
  expect(await run(site.put({ a: 'n\n' }))).toMatchObject({ rows: 0 });
  await run(site.put({ a: 'n\n7\n8\n9\n' }));
  expect(said(site, /loads from its start, as a new file/)).toBe(1);
  await run(grow(site, '10\n'));
  await site.cli('reload', 'a');
  expect(await numbers(site)).toEqual([1, 2, 7, 8, 9, 10]);
});

test('a file that is written anew between its look and its load gives no row of the mix', async () => {
  const site = tailing().put({ a: numbered(10, 12) });
  await run(site);
  let isRewritten = false;
  const onProgress = () => {
    if (!isRewritten) site.put({ a: numbered(50, 55) });
    isRewritten = true;
  };
  await run(grow(site, numbered(12, 14)), { onProgress });
  expect(await numbers(site)).toEqual([10, 11, 50, 51, 52, 53, 54]);
});

test('files that are not in lines load whole, once', async () => {
  const site = tailing().put({
    a: gzipSync(numbered(0, 1)),
    b: '[\n{"n":1}\n]',
    c: '{\n"n":2\n}',
    d: Buffer.from('\uFEFF{"n":3}', 'utf16le'),
  });
  await run(site);
  expect(await run(grow(site, gzipSync(numbered(4, 5))))).toMatchObject({ rows: 0, unloadedFiles: 1 });
  expect(await numbers(site)).toEqual([0, 1, 2, 3]);
  expect(said(site, /was loaded whole/)).toBe(1);
});

test('a skipped file gives the lines that it gains, and preview shows only those', async () => {
  const site = tailing({ format: 'csv', includeExistingFiles: false }).put({ a: 'n\n1\n2' });
  await run(site);
  grow(site, '0\n30\n');
  expect(JSON.parse((await site.cli('preview', '--json')).stdout).totals.rows).toBe(2);
  await run(site);
  expect(await numbers(site)).toEqual([20, 30]);
});

test('a daemon loads from a file that never settles, and its last line in the end', async () => {
  const site = tailing({ settleTime: '300ms', lastLineWait: '2s', backfillInterval: '1h' }).put({ a: numbered(0, 1) });
  const daemon = site.start('run');
  let count = 1;
  const writer = setInterval(() => grow(site, numbered(count, ++count)), 20);
  onTestFinished(() => clearInterval(writer));
  await eventually(() => daemon.stderr.includes('Committed batch 3'));
  clearInterval(writer);
  grow(site, `{"n":${count++}}`);
  await eventually(async () => expect(await numbers(site)).toEqual(Array.from({ length: count }, (_, n) => n)));
});

test('an append blob', async () => {
  const azurite = await startAzurite();
  onTestFinished(azurite.stop);
  const { url, client } = await azurite.newContainer();
  const blob = client.getAppendBlobClient('y=2031/PT1H.json');
  await blob.create();
  const site = tailing({ path: url, storage: { connectionString: azurite.connectionString } });
  for (const text of ['{"n":1}\r\n{"n"', ':2}\r\n', '{"n":3}\r\n']) {
    await blob.appendBlock(text, text.length);
    expect(await run(site)).toMatchObject({ rows: 1 });
  }
  expect(await numbers(site)).toEqual([1, 2, 3]);
});

test.each([
  [{ format: 'parquet', onChange: 'tail' }, /tail follows lines/],
  [{ format: 'csv', onChange: 'tail', skipFooter: 1 }, /skipFooter/],
  [{ lastLineWait: '1m' }, /has no effect without onChange: tail/],
])('refuses %j', async (source, message) => {
  await expect(run(new Site({ source }))).rejects.toThrow(message);
});
