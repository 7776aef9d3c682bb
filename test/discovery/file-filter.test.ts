import { expect, test } from 'vitest';
import { createFileFilter, type FileFilter } from '../../src/discovery/file-filter.js';
import { listFiles } from '../../src/discovery/listing.js';
import { openStore } from '../../src/storage/open-store.js';
import { scratchFolder, writeFiles } from '../support/site.js';

const accepts = (filter: FileFilter, path: string, size = 1, modifiedAt = 0) =>
  filter.accepts({ path, size, modifiedAt, version: '' });

test.each([
  [
    {},
    ['a.json', '_k=v/a.json', 'a.tmp.json', 'a_/b', 'report'],
    ['.a', '_SUCCESS', '_k=v', '.k=v/a', 'x/_tmp/a', 'a.tmp', 'x.part/a', 'a.crdownload', 'a._COPYING_', 'x/~$a'],
  ],
  [
    {},
    ['p=spare.part/a', 'p=a.tmp/q=b.crdownload/a', 'p=.x/a', 'p=_x/a', 'p=~$x/a'],
    ['p=spare.part', 'p=1/a.part', 'p=1/q=2.tmp', 'p=1._COPYING_/a', '=x.part/a', '~$p=1/a'],
  ],
  [{ glob: '*.json' }, ['a.json', 'a\nb.json', 'x.json/part-0'], ['x/a.json', 'a.jsonl', '_a.json']],
  [{ glob: '*/eu' }, ['a/eu/1.json', 'a/eu/x/1.json'], ['a/b/eu/1.json', 'a/eu_old/1.json', 'a/eu.json']],
  [{ glob: 'in/**/*.json' }, ['in/a.json', 'in/x/y/a.json'], ['out/a.json', 'in/a.csv']],
  [{ glob: '{a/b,c{1,2}}/?' }, ['a/b/x', 'c2/x'], ['a/x', 'c3/x', 'c1/xy']],
  [{ glob: 'day-{x}' }, ['day-x'], ['day-{x}']],
  [{ glob: '[a-c][^x][!y]' }, ['ayx'], ['dyx', 'axx', 'ayy']],
  [{ glob: '[ab]' }, ['a'], ['[ab]']],
  [{ glob: 'a (1)+b|c$^"*' }, ['a (1)+b|c$^".json'], ['a 1b', 'c']],
  [{ glob: '!a*' }, ['!ab'], ['b']],
  [{ glob: 'a\\[1\\].json' }, ['a[1].json'], ['a1.json']],
  [{ glob: '*/_ready' }, ['a/_ready/b'], ['a/_ready/_b', '_a/_ready/b']],
  [{ pathGlobFilter: '*.{json,gz}' }, ['x/y/a.json', 'a.json.gz'], ['x.json/a.csv', 'a.JSON']],
])('%j picks the same files from events and from a listing', async (options, wanted, unwanted) => {
  const filter = createFileFilter(options);
  expect([...wanted, ...unwanted].filter((path) => accepts(filter, path))).toEqual(wanted);

  for (const [paths, expected] of [
    [wanted, wanted],
    [unwanted, []],
  ]) {
    const url = scratchFolder();
    writeFiles(url, Object.fromEntries(paths.map((path) => [path, '{}'])));
    const listed = [];
    for await (const page of listFiles(await openStore({ url }), filter)) listed.push(...page.map(({ path }) => path));
    expect(listed.sort()).toEqual(expected.toSorted());
  }
});

test('an empty file waits, and the bounds on time are exclusive', () => {
  const filter = createFileFilter({ modifiedAfter: 10, modifiedBefore: 12 });
  expect([10, 11, 12].map((time) => accepts(filter, 'a', 1, time))).toEqual([false, true, false]);
  expect(accepts(filter, 'a', 0, 11)).toBe(false);
});

test('spares a listing the folders that cannot hold a match', () => {
  const filter = createFileFilter({ glob: '2024-*/eu' });
  expect(filter.prefix).toBe('2024-');
  const folders = ['2024-01', '2024-01/eu/x', '2024-01/us', '2023-01', '2024-01/eu/_x'];
  expect(folders.filter((folder) => !filter.skip(folder, true))).toEqual(['2024-01', '2024-01/eu/x']);
});
