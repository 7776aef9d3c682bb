import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { ZipFile } from 'yazl';
import { plainRows } from '../support/rows.js';
import { lines, Site } from '../support/site.js';

function zipOf(members: Record<string, string | Buffer>, compress = true): Promise<Buffer> {
  const zip = new ZipFile();
  for (const [name, content] of Object.entries(members)) zip.addBuffer(Buffer.from(content), name, { compress });
  zip.end();
  return buffer(zip.outputStream);
}

test('every visible member of a zip archive loads', async () => {
  const zip = await zipOf({
    'a.json': lines({ k: 1 }),
    'in/b.json.gz': gzipSync(lines({ k: 2 })),
    '__MACOSX/._a.json': '\0\x05',
  });
  const site = new Site().put({ 'all.zip': zip });
  expect(await site.runOnce()).toMatchObject({ files: 1, quarantinedFiles: 0 });
  expect(await plainRows(site)).toEqual([{ k: '1' }, { k: '2' }]);
});

test('a cut, altered or mixed archive loads none of its rows', async () => {
  const stored = await zipOf({ 'a.json': lines({ k: 'AAAA' }) }, false);
  const site = new Site().put({
    'cut.zip': stored.subarray(0, -10),
    'altered.zip': Buffer.from(stored.toString('latin1').replace('AAAA', 'BBBB'), 'latin1'),
    'mixed.zip': await zipOf({ 'a.json': lines({ k: 1 }), 'notes.txt': 'hello' }),
  });
  expect(await site.runOnce()).toMatchObject({ rows: 0, quarantinedFiles: 3 });
  expect(site.messages.join('\n')).toMatch(/mixed\.zip.*In notes\.txt: It looks like plain text/);
});

test('what expands past a limit is refused by its name', async () => {
  const spaces = Buffer.alloc(65 * 2 ** 20, ' ');
  const site = new Site({ source: { maxExpansionRatio: 100 } }).put({
    'a.gz': gzipSync(spaces),
    'b.zip': await zipOf({ 'b.json': spaces }),
  });
  expect(await site.runOnce()).toMatchObject({ quarantinedFiles: 2 });
  expect(site.messages.filter((message) => message.includes('maxExpansionRatio (100)'))).toHaveLength(2);

  site.configure({ source: { maxExpandedSize: '1k' } }).put({ 'c.gz': gzipSync(spaces.subarray(0, 2000)) });
  await site.runOnce();
  expect(site.messages.join('\n')).toMatch(/c\.gz.*maxExpandedSize/);
});
