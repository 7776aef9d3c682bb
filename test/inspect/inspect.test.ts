import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { eventually, lines, Site } from '../support/site.js';

const CUT_GZIP = Buffer.from([0x1f, 0x8b, 8, 0]);
const typed = (source = {}) => new Site({ source: { inferColumnTypes: true, ...source } });

async function records(site, command, ...args) {
  const { status, stdout, stderr } = await site.cli(command, '--json', ...args);
  expect(status, stderr).toBe(0);
  return stdout.split('\n').flatMap((line) => (line ? JSON.parse(line) : []));
}
const json = async (...args) => (await records(...args))[0];

describe('status, files and schema', () => {
  test('work before the first run, and write nothing', async () => {
    const site = typed().put({ 'a.json': lines({ n: 1 }) });
    expect(await json(site, 'status')).toMatchObject({ tableVersion: null, backlog: { files: 1, bytes: 8 } });
    expect(await json(site, 'schema')).toMatchObject({ columns: [], history: [] });
    site.configure({ source: { includeExistingFiles: false } });
    expect(await records(site, 'files')).toMatchObject([{ path: 'a.json', state: 'skipped' }]);
    expect(fs.readdirSync(site.dir).sort()).toEqual(['landing', 'pipeline.yaml']);
  });

  test('tell the same with a current, stale, damaged or lost checkpoint', async () => {
    const site = typed().put({ 'a.json': lines({ n: 1, box: { w: 1 }, tags: [1] }) });
    await site.runOnce();
    const ledger = site.path('.landfall/t/ledger.sqlite');
    const stale = fs.readFileSync(ledger);
    site.put({ 'd/b.json': lines({ n: 1.5, tags: ['x'], late: 1 }, '{"n":2.5,"n":3}'), 'cut.json.gz': CUT_GZIP });
    await site.runOnce();
    site.put({ 'a.json': lines({ n: 100 }), 'new.json': lines({ n: 4 }) });

    const status = await json(site, 'status');
    expect(status).toMatchObject({
      totals: { rows: 3, files: 2, rescuedRows: 2 },
      fileStates: { waiting: 1, loaded: 1, changed: 1, quarantined: 1 },
      quarantined: [{ path: 'cut.json.gz', reason: expect.stringContaining('gzip') }],
    });
    expect(new Set(status.rescuedFields.map(({ hint }) => hint))).toEqual(
      new Set(['n DOUBLE', 'tags.element STRING', null]),
    );
    const schema = await json(site, 'schema');
    expect(schema.columns).toContainEqual(expect.objectContaining({ name: 'box_w', sourcePath: 'box.w' }));
    expect(schema.history.at(-1)).toMatchObject({ batch: 2, column: 'late', file: 'd/b.json' });
    for (const spoil of [stale, 'not a database', undefined]) {
      fs.rmSync(site.path('.landfall/t'), { recursive: true });
      fs.mkdirSync(site.path('.landfall/t'));
      if (spoil) fs.writeFileSync(ledger, spoil);
      expect(await json(site, 'status')).toEqual(status);
    }
  });

  test('filter files beside a daemon, and escape their names', async () => {
    const odd = 'd/\x1b[2J\n.json';
    const site = typed().put({ 'a.json': lines({ n: 1 }), [odd]: CUT_GZIP });
    const daemon = site.start('run');
    await eventually(async () => (await records(site, 'files', '--state', 'loaded,quarantined')).length === 2);
    const paths = async (...args) => (await records(site, 'files', ...args)).map(({ path }) => path);
    expect(await paths('--glob', 'd', '--since', '1h')).toEqual([odd]);
    expect(await paths('--until', '2001-01-01')).toEqual([]);
    expect((await site.cli('files', '--since', 'soon')).status).toBe(2);
    for (const command of ['files', 'status'])
      expect((await site.cli(command)).stdout).toContain('d/\\u001b[2J\\u000a.json');
    expect((await daemon.stop()).status).toBe(0);
  });
});

describe('preview', () => {
  test('shows rows, rescues and quarantines, and writes nothing', async () => {
    const site = new Site({ source: { schemaHints: 'n INT', badRecordsPath: 'bad' }, sink: { partitionBy: ['p'] } });
    site.put({ 'a.json': lines({ n: 1, p: 'x' }, '{"n":', { n: 1.5, p: 'x' }), 'cut.json.gz': CUT_GZIP });
    expect(await json(site, 'preview', '--rows', '1')).toMatchObject({
      totals: { rows: 2, corruptRecords: 1, quarantinedFiles: 1 },
      rows: [{ n: 1, p: 'x' }],
      rescuedFields: [{ hint: 'n DOUBLE' }],
      rescuedExamples: [expect.stringContaining('1.5')],
    });
    expect(fs.readdirSync(site.dir).sort()).toEqual(['landing', 'pipeline.yaml']);
  });

  test('takes new files, or else loaded ones', async () => {
    const site = typed();
    expect((await site.cli('preview')).stdout).toContain('no files to preview');
    await site.put({ 'a.json': lines({ n: 1 }) }).runOnce();
    expect(await json(site, 'preview')).toMatchObject({ waitingFiles: 0, rows: [{ n: 1 }] });
    site.put({ 'b.json': lines({ n: 2 }) });
    expect(await json(site, 'preview')).toMatchObject({ waitingFiles: 1, rows: [{ n: 2 }] });
  });
});
