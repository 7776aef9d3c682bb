import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { reset } from '../../src/repair/reset.js';
import { numbers, run, sinkWithFirstCommit } from '../pipeline/harness.js';
import { plainRows } from '../support/rows.js';
import { CLI, lines, Site } from '../support/site.js';

const resetting = (site, options = {}) =>
  run(site, { ...options, ignoresLayout: true, task: (pipeline) => reset(pipeline, false) });
const order = lines({ n: 1, p: 'x', q: 'y', o: { a: 1 }, items: [{ k: 'a' }] });

test.each([
  [{ transform: { explode: ['items'], rename: { n: 'id' } } }, { id: '1', p: 'x', q: 'y', o_a: '1', items_k: 'a' }],
  [
    { transform: { flatten: false }, sink: { partitionBy: ['q'] } },
    { n: '1', p: 'x', q: 'y', o: '{"a":1}', items: '[{"k":"a"}]' },
  ],
])('%j is refused with the way out, and loads after a reset, on any host', async (settings, row) => {
  const site = new Site({ checkpointLocation: 'other', sink: { partitionBy: ['p'] } }).put({ 'a.json': order });
  await run(site);
  await expect(run(site.configure(settings))).rejects.toThrow(/landfall reset/);
  await resetting(site);
  expect(await site.rows()).toEqual([]);
  await run(site.configure({ ...settings, checkpointLocation: 'other' }));
  fs.rmSync(site.path('.landfall'), { recursive: true });
  expect(await run(site.configure(settings))).toMatchObject({ files: 0, tableVersion: 2 });
  expect(await plainRows(site)).toEqual([row]);
  const schema = JSON.parse((await site.cli('schema', '--json')).stdout);
  expect(schema.partitionBy).toEqual(settings.sink?.partitionBy ?? []);
  expect(schema.columns.map(({ name }) => name).filter((name) => name[0] !== '_')).toEqual(Object.keys(row));
  expect((await site.cli('query', 'SELECT o_a FROM t', '--version', '0', '--format', 'csv')).stdout).toMatch(
    /^o_a\s+1\s*$/,
  );
});

test('it shows the rows that cannot come back, and changes nothing without --yes', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }), 'gone.json': lines({ n: 2 }, { n: 3 }) });
  await run(site);
  fs.rmSync(site.path('landing/gone.json'));
  const { status, stderr } = await site.cli('reset');
  expect(status).toBe(2);
  expect(stderr).toMatch(/would remove 3 rows.*2 rows cannot be loaded again.*gone\.json.*--yes/s);
  expect(await numbers(site)).toEqual([1, 2, 3]);
  expect(JSON.parse((await site.cli('reset', '--yes', '--json')).stdout)).toMatchObject({
    rowsRemoved: 3,
    rowsWithoutSource: 2,
    tableVersion: 1,
  });
});

test.runIf(spawnSync('script', ['--version']).status === 0)('on a terminal it asks', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  const answer = (input) =>
    spawnSync('script', ['-qec', `"${process.execPath}" "${CLI}" reset "${site.file}"`, '/dev/null'], { input }).status;
  expect([answer('n\n'), await numbers(site)]).toEqual([2, [1]]);
  expect([answer('y\n'), await numbers(site)]).toEqual([0, []]);
});

test.each([[['_source_file', '_ingested_at']], [[]]])(
  "it is refused beside another pipeline's rows, with metadata %j",
  async (metadata) => {
    const config = (name) => ({ name, source: { path: `landing/${name}*` }, transform: { metadata } });
    const site = new Site().put({ 't.json': lines({ n: 1 }), 'u.json': lines({ n: 2 }) });
    await run(site.configure(config('t')));
    await run(site.configure(config('u')));
    await expect(resetting(site)).rejects.toThrow(/did not load/);
    expect(await numbers(site)).toEqual([1, 2]);
  },
);

test('the baseline outlives it, unless includeExistingFiles has changed', async () => {
  const site = new Site({ source: { includeExistingFiles: false } }).put({ 'old.json': lines({ n: 1 }) });
  await run(site);
  await run(site.put({ 'new.json': lines({ n: 2 }) }));
  await resetting(site);
  fs.rmSync(site.path('.landfall'), { recursive: true });
  await run(site);
  expect(await numbers(site)).toEqual([2]);
  await resetting(site.configure({}));
  fs.rmSync(site.path('.landfall'), { recursive: true });
  await run(site);
  expect(await numbers(site)).toEqual([1, 2]);
});

test.each([false, true])('a reset that dies at its commit counts if that landed: %s', async (lands) => {
  const source = { maxFilesPerTrigger: 1, cleanSource: 'DELETE' };
  const site = new Site({ source }).put(
    Object.fromEntries(Array.from({ length: 14 }, (_, n) => [`${n}.json`, lines({ n })])),
  );
  await run(site);
  const sink = await sinkWithFirstCommit(site, async (call) => {
    if (lands) await call();
    throw new Error('killed');
  });
  await resetting(site, { sink }).catch((error) => expect(error.message).toBe('killed'));
  expect(await run(site)).toMatchObject({ files: lands ? 14 : 0 });
  // The rebuild reads a fold that has the reset in it.
  fs.rmSync(site.path('.landfall'), { recursive: true });
  expect(await run(site)).toMatchObject({ files: 0 });
  expect(await numbers(site)).toEqual(Array.from({ length: 14 }, (_, n) => n));
});
