import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { loadConfig } from '../../src/config/load-config.js';
import { scratchFolder, Site, writeFiles } from '../support/site.js';
import { load } from './support.js';

const MINIMAL = 'name: t\nsink: {path: bronze}\nsource:\n  path: landing\n  format: json\n';

afterEach(() => void vi.unstubAllEnvs());

test('fills in every default, and starts paths at the folder of the file', async () => {
  const config = await load(`\uFEFF${MINIMAL}transform:\n`);
  const dir = path.dirname(config.file);
  expect(config).toEqual({
    name: 't',
    loadAgain: false,
    directory: dir,
    file: `${dir}/pipeline.yaml`,
    source: {
      root: { url: `${dir}/landing` },
      rootAsWritten: 'landing',
      includeExistingFiles: true,
      onChange: 'ignore',
      settleTimeMs: 1000,
      lastLineWaitMs: 3_600_000,
      skipsExportManifests: false,
      maxFilesPerTrigger: 10_000,
      maxBytesPerTrigger: 2 ** 30,
    },
    reader: expect.objectContaining({
      format: 'json',
      mode: 'PERMISSIVE',
      maxRecordSize: 64 * 2 ** 20,
      allowNonNumericNumbers: true,
      maxExpansionRatio: 1000,
    }),
    rules: {
      inferColumnTypes: false,
      inferTimestamp: false,
      prefersDecimal: false,
      hints: [],
      evolution: 'addNewColumns',
      caseSensitive: false,
      maxColumns: 2000,
      typedFormat: false,
      timeZone: 'UTC',
      rescuedDataColumn: '_rescued_data',
    },
    shape: {
      explode: [],
      flatten: true,
      separator: '_',
      rename: {},
      drop: [],
      derive: [],
      metadata: ['_source_file', '_ingested_at'],
    },
    sink: { root: { url: `${dir}/bronze` }, partitionBy: [], targetFileSize: 128 * 2 ** 20, autoCompact: true },
    checkpointLocation: `${dir}/.landfall/t`,
    trigger: { kind: 'continuous' },
    notices: [],
  });
});

test('takes options as a notebook spells them', async () => {
  const config = await load(`${MINIMAL}  CLOUDFILES.infercolumntypes: "True"
  cloudFiles.maxFilesPerTrigger: "1000"
  cloudFiles.maxBytesPerTrigger: 10g
  cloudFiles.backfillInterval: 1 day
  cloudFiles.allowOverwrites: "true"
  cloudFiles.schemaLocation: /mnt/schemas
  fileNamePattern: 007
  mode: failfast
  settleTime: 1m 30s
`);
  expect(config).toMatchObject({
    source: {
      maxFilesPerTrigger: 1000,
      maxBytesPerTrigger: 10 * 2 ** 30,
      backfillIntervalMs: 86_400_000,
      onChange: 'append',
      pathGlobFilter: '007',
      settleTimeMs: 90_000,
    },
    reader: { mode: 'FAILFAST' },
    rules: { inferColumnTypes: true },
    notices: [expect.stringMatching(/:11: source.cloudFiles.schemaLocation has no effect. The schema is stored/)],
  });
});

test("reads the transform, and leaves the user's own keys as written", async () => {
  const { shape } = await load(`${MINIMAL}transform:
  Explode: [a.b, {PATH: "\`c.d\`", as: "", Outer: "false", index: at}]
  rename: {cloudFiles.Name: Buyer, __proto__: proto}
  drop: debug
  metadata: []
`);
  expect(shape.explode).toEqual([
    { path: ['a', 'b'], outer: true },
    { path: ['c.d'], as: '', outer: false, index: 'at' },
  ]);
  expect(Object.entries(shape.rename)).toEqual([
    ['cloudFiles.Name', 'Buyer'],
    ['__proto__', 'proto'],
  ]);
  expect(shape).toMatchObject({ drop: ['debug'], metadata: [] });
});

test('fills in variables after parsing, so that their text stays text', async () => {
  vi.stubEnv('LANDFALL_DIR', 'a: b # ${c}');
  vi.stubEnv('LANDFALL_EMPTY', '');
  const { source } = await load({
    source: { path: 'in', badRecordsPath: '${LANDFALL_DIR}/$${d}', maxFilesPerTrigger: '${LANDFALL_EMPTY:-7}' },
  });
  expect(source.badRecords!.url).toMatch(/\/a: b # \$\{c\}\/\$\{d\}$/);
  expect(source.maxFilesPerTrigger).toBe(7);
});

test.each([
  ['availableNow', { kind: 'once' }],
  ['Once', { kind: 'once' }],
  [{ availableNow: true }, { kind: 'once' }],
  [{ processingTime: '30 seconds' }, { kind: 'processingTime', intervalMs: 30_000 }],
  [{ processingTime: '0 seconds' }, { kind: 'continuous' }],
  [{ cron: '0 * * * *' }, { kind: 'cron', pattern: '0 * * * *' }],
])('trigger %j', async (trigger, expected) => {
  expect((await load({ trigger })).trigger).toEqual(expected);
});

test.each([
  [{ schema: 'a INT' }, 'none', undefined],
  [{ schemaEvolutionMode: 'none' }, 'none', undefined],
  [{ schema: 'a INT', rescuedDataColumn: true }, 'none', '_rescued_data'],
  [{ schema: 'a INT', rescuedDataColumn: 'extra' }, 'none', 'extra'],
  [{ schema: 'a INT', schemaEvolutionMode: 'rescue' }, 'rescue', '_rescued_data'],
  [{ schema: 'a INT', schemaEvolutionMode: 'failOnNewColumns' }, 'failOnNewColumns', '_rescued_data'],
  [{ rescuedDataColumn: 'false' }, 'addNewColumns', undefined],
])('evolution and rescue under %j', async (source, evolution, rescuedDataColumn) => {
  expect((await load({ source })).rules).toMatchObject({ evolution, rescuedDataColumn });
});

test.each([
  [{ schemaHints: '_corrupt_record STRING' }, { corruptRecordColumn: '_corrupt_record', hints: [] }],
  [
    { schema: 'a INT, bad STRING', columnNameOfCorruptRecord: 'bad' },
    { corruptRecordColumn: 'bad', schema: [{ name: 'a' }] },
  ],
])('the corrupt record column is taken out of %j', async (source, rules) => {
  expect((await load({ source })).rules).toMatchObject(rules);
});

test('reads a time without a zone in timeZone', async () => {
  const { source } = await load({
    source: { timeZone: 'Asia/Tokyo', modifiedAfter: '2024-05-01', modifiedBefore: '2024-05-02 00:00:00.000000 UTC+0' },
  });
  expect(source).toMatchObject({ modifiedAfter: Date.UTC(2024, 3, 30, 15), modifiedBefore: Date.UTC(2024, 4, 2) });
});

test.each([
  { source: { schemaHints: 'a STRUCT<b: INT>, a.c STRING, a.b INT' } },
  { source: { schemaHints: 'a INT, A STRING', readerCaseSensitive: true } },
  { source: { schemaHints: 'a.element.b ARRAY<INT>, a.element.c INT' }, transform: { explode: ['a', 'a.b'] } },
  { source: { schema: 'a STRING', schemaHints: 'a ARRAY<INT>' }, transform: { explode: ['a'] } },
  { source: { schemaHints: 'a.b INT' }, transform: { explode: ['a'] } },
  { source: { onChange: 'append', allowOverwrites: true } },
  { source: { path: '*.json' } },
  { sink: { path: 'landing/_bronze' } },
  { sink: { path: 'landing-bronze' } },
])('sees no contradiction in %j', async (settings) => {
  await expect(load(settings)).resolves.toMatchObject({ name: 't' });
});

describe('source.path', () => {
  test.each([
    ['./landing/', 'landing', undefined],
    ['landing/2024-*/eu/', 'landing', '2024-*/eu'],
    ['landing/{a/b,c}', 'landing', '{a/b,c}'],
    ['landing/data [old]', 'landing/data [old]', undefined],
    ['landing/data [old]/*.json', 'landing/data [old]', '*.json'],
    ['landing/data [old]/a[1].json', 'landing/data [old]', 'a\\[1\\].json'],
  ])('%s', async (written, root, glob) => {
    const site = new Site({ source: { path: written } }).put({ 'data [old]/a[1].json': '{}' });
    expect((await loadConfig(site.file)).source).toMatchObject({
      root: { url: site.path(root) },
      rootAsWritten: root,
      glob,
    });
  });

  test('may be a file URL', async () => {
    const dir = path.join(scratchFolder(), 'my files');
    const { source } = await load({ source: { path: `${pathToFileURL(dir)}/a?.json` } });
    expect(source).toMatchObject({ root: { url: dir }, glob: 'a?.json' });
  });

  test("never takes the config's own folder for a glob", async () => {
    const dir = path.join(scratchFolder(), '{a,b}*');
    writeFiles(dir, { 'p.yaml': MINIMAL });
    expect((await loadConfig(`${dir}/p.yaml`)).source).toMatchObject({
      root: { url: `${dir}/landing` },
      glob: undefined,
    });
  });

  test('is seen through links when the sink is checked against it', async () => {
    const site = new Site({ sink: { path: 'link/bronze' } });
    fs.symlinkSync(site.path('landing'), site.path('link'));
    await expect(loadConfig(site.file)).rejects.toThrow(/load its own output/);
  });
});
