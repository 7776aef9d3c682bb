import fs from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../../src/config/load-config.js';
import { gone, startCosmos, THROTTLED } from '../../support/cosmos.js';
import { eventually, REPO, Site } from '../../support/site.js';
import { numbers, run, said, sinkWithFirstCommit } from '../harness.js';

const documents = (from, to) => Array.from({ length: to - from }, (_, at) => ({ id: `d${from + at}`, n: from + at }));
const upTo = (count) => documents(0, count).map(({ n }) => n);
const loseCheckpoint = (site) => fs.rmSync(site.path('.landfall'), { recursive: true, force: true });

async function setUp(source = {}, others = {}) {
  const cosmos = await startCosmos();
  const settings = { source: { ...cosmos.source, ...source }, ...others };
  return { cosmos, settings, site: new Site(settings) };
}

test('the telemetry example gives its 13 columns and 2 rows', async () => {
  const transform = { explode: [{ path: 'context.custom.guests', as: '' }], metadata: [] };
  const { cosmos, site } = await setUp({ inferColumnTypes: true, rescuedDataColumn: false }, { transform });
  const { id, context } = JSON.parse(fs.readFileSync(`${REPO}/config/samples/telemetry/visit.json`, 'utf8'));
  cosmos.upsert({ id, context });
  const preview = await site.cli('preview');
  expect(preview.stdout).toMatch(/the next 1 change\.[^]*ada@example.com/);
  expect(await site.cli('run', '--once')).toMatchObject({ status: 0, stdout: 't: 2 rows; table version 0\n' });
  const columns = await site.columns();
  expect(Object.keys(columns)).toHaveLength(13);
  expect(columns).toMatchObject({ _rid: 'STRING', _ts: 'BIGINT', _etag: 'STRING' });
  expect(await site.rows('SELECT guest_name FROM t ORDER BY 1')).toEqual([{ guest_name: 'ada' }, { guest_name: 'bo' }]);
  expect((await site.cli('status')).stdout).toMatch(/Loaded +2 rows \(/);
});

test('documents evolve, are rescued and replayed as JSON records are, with every digit', async () => {
  const { cosmos, site, settings } = await setUp({ inferColumnTypes: true, schemaHints: '_lsn BIGINT' });
  cosmos.upsert('{"id":"a",\n"big":9007199254740993,"n":1,"s":"],\\"{"}');
  await run(site);
  cosmos.upsert({ id: 'a', n: 'two', more: { x: true } });
  expect(await run(site)).toMatchObject({ rows: 1, rescuedRows: 1 });
  site.configure({ source: { ...settings.source, schemaHints: '_lsn BIGINT, n STRING' } });
  expect(await site.cli('replay')).toMatchObject({ status: 0 });
  expect(await site.rows('SELECT big::TEXT AS big, n, s, more_x, _source_file AS f FROM t ORDER BY _lsn')).toEqual([
    { big: '9007199254740993', n: '1', s: '],"{', more_x: null, f: 'cosmos://acme/db/c/changes' },
    { big: null, n: 'two', s: null, more_x: true, f: 'cosmos://acme/db/c/changes' },
  ]);
});

test('each change lands once, through splits, throttling, faults, failed commits and lost checkpoints', async () => {
  const fault = fc.constantFrom('none', 'none', 'split', 'throttle', 'migrate', 'down');
  const step = fc.record({
    added: fc.nat(9),
    faults: fc.array(fault, { maxLength: 4 }),
    mishap: fc.constantFrom('none', 'lose', 'failBefore', 'failAfter'),
  });
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 2, maxLength: 4 }),
    fc.constantFrom('1', '1g'),
    async (steps, maxBytesPerTrigger) => {
      const { cosmos, site } = await setUp({ maxBytesPerTrigger });
      let count = 0;
      for (const { added, faults, mishap } of steps) {
        cosmos.upsert(...documents(count, (count += added)));
        const due = [...faults];
        cosmos.meddle = () => {
          const fault = due.shift();
          if (fault === 'split') return (cosmos.split(), gone(1002));
          return { throttle: THROTTLED, migrate: gone(1008), down: { status: 503 } }[fault];
        };
        if (mishap === 'lose') loseCheckpoint(site);
        const failing = async (commit) =>
          Promise.reject(new Error('down', { cause: mishap === 'failAfter' && (await commit()) }));
        const sink = mishap.startsWith('fail') ? await sinkWithFirstCommit(site, failing) : undefined;
        await run(site, { sink }).catch((error) => expect(error.message).toContain('down'));
      }
      await run(site);
      expect(await numbers(site)).toEqual(upTo(count));
    },
  );
  await fc.assert(property, { seed: 22, numRuns: Number(process.env.PROPERTY_RUNS ?? 10) });
}, 180_000);

test('a second host that commits first takes those changes', async () => {
  const { cosmos, site, settings } = await setUp();
  const other = new Site({ ...settings, sink: { path: site.table } });
  cosmos.upsert(...documents(0, 2));
  await run(site);
  cosmos.upsert(...documents(2, 5));
  const sink = await sinkWithFirstCommit(site, async (commit) => {
    await run(other);
    cosmos.upsert(...documents(5, 6));
    return commit();
  });
  expect(await run(site, { sink })).toMatchObject({ rows: 1 });
  expect(await numbers(site)).toEqual(upTo(6));
});

test('a daemon follows the feed, and goes on after a kill', async () => {
  const { cosmos, site } = await setUp();
  cosmos.upsert(...documents(0, 4));
  const first = site.start('run');
  await eventually(() => first.stderr.includes('Committed batch 1: 4 rows"'));
  cosmos.split();
  cosmos.upsert(...documents(4, 9));
  await first.stop('SIGKILL');
  const second = site.start('run');
  await eventually(async () => expect(await numbers(site)).toEqual(upTo(9)));
  cosmos.upsert(...documents(9, 10));
  await eventually(async () => expect(await numbers(site)).toEqual(upTo(10)));
  cosmos.meddle = () => THROTTLED;
  expect(await second.stop()).toMatchObject({ status: 0 });
  expect(second.stderr).not.toContain(cosmos.key);
});

test('--once ends although the feed never runs dry', async () => {
  const { cosmos, site } = await setUp();
  let count = 0;
  cosmos.meddle = () => void cosmos.upsert(...documents(count, ++count));
  const { rows } = await run(site);
  expect(await numbers(site)).toEqual(upTo(rows));
  expect(rows).toBe(count);
});

test('includeExistingFiles: false starts at the first run, also on a host without its checkpoint', async () => {
  const { cosmos, site } = await setUp({ includeExistingFiles: false });
  cosmos.upsert(...documents(10, 20));
  cosmos.split();
  expect((await site.cli('preview')).stdout).toContain('no new change');
  expect(await run(site)).toMatchObject({ rows: 0, tableVersion: null });
  cosmos.upsert(...documents(0, 5));
  loseCheckpoint(site);
  await run(site);
  expect(await numbers(site)).toEqual(upTo(5));
  expect(await site.cli('reset', '--yes')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('The feed cannot give'),
  });
  await run(site);
  expect(await numbers(site)).toEqual(upTo(5));
});

describe('a container that was made anew', () => {
  async function remade(source) {
    const parts = await setUp(source);
    await run(parts.site);
    parts.cosmos.upsert(...documents(0, 2));
    await run(parts.site);
    parts.cosmos.makeAnew();
    parts.cosmos.upsert(...documents(2, 6));
    await expect(run(parts.site)).rejects.toThrow(/made anew.*landfall reset.*loadAgain: true/);
    return parts;
  }

  test.each([true, false])('loads after a reset (includeExistingFiles: %s)', async (includeExistingFiles) => {
    const { site } = await remade({ includeExistingFiles });
    expect(await site.cli('reset', '--yes')).toMatchObject({ status: 0 });
    await run(site);
    expect(await numbers(site)).toEqual([2, 3, 4, 5]);
  });

  test('loads beside the old rows under a new name, and a new name alone is refused', async () => {
    const { site, settings } = await remade();
    await expect(run(site.configure({ ...settings, name: 'u' }))).rejects.toThrow(/has already loaded/);
    await run(site.configure({ ...settings, name: 'u', loadAgain: true }));
    expect(await numbers(site)).toEqual(upTo(6));
  });

  test('is noticed in the middle of a read', async () => {
    const { cosmos, site } = await setUp();
    cosmos.upsert(...documents(0, 2));
    await run(site);
    cosmos.meddle = () => {
      cosmos.meddle = () => undefined;
      cosmos.makeAnew();
      cosmos.upsert(...documents(2, 6));
    };
    await expect(run(site)).rejects.toThrow(/made anew/);
    expect(await numbers(site)).toEqual([0, 1]);
  });
});

test("two feeds keep each other's bad records", async () => {
  const badRecordsPath = new Site().path('bad');
  for (const n of [1, 2]) {
    const { cosmos, site } = await setUp(
      { badRecordsPath },
      { transform: { expect: { large: { check: 'n > 5', onFail: 'drop' } } } },
    );
    cosmos.upsert({ id: 'a', n });
    await run(site);
  }
  expect(fs.readdirSync(`${badRecordsPath}/bad_records`)).toHaveLength(2);
});

test('changes that a filter leaves out are not read again, and one that cannot be kept stops the feed', async () => {
  const { cosmos, site, settings } = await setUp(
    { maxRecordSize: '1k', rescuedDataColumn: false },
    { transform: { filter: 'n > 1' } },
  );
  cosmos.upsert(...documents(0, 2));
  expect([(await run(site)).filteredRows, (await run(site)).filteredRows]).toEqual([2, 0]);
  cosmos.upsert({ id: 'large', n: 2, pad: 'x'.repeat(2000) });
  await expect(run(site)).rejects.toThrow(/Cannot load the next changes.*maxRecordSize/);
  await run(site.configure({ ...settings, source: { ...settings.source, maxRecordSize: '1m' } }));
  expect([await numbers(site), said(site, /Quarantined/)]).toEqual([[2], 0]);
});

test.each([
  [{ path: 'cosmos://acme/db/other' }, /the container does not exist/],
  [
    ({ endpoint }) => ({ storage: { connectionString: `AccountEndpoint=${endpoint}/;AccountKey=aHVzaA==;` } }),
    /refused storage.connectionString/,
  ],
  [
    { storage: { connectionString: 'AccountEndpoint=https://other.documents.azure.com:443/;AccountKey=aHVzaA==' } },
    /is for the account other/,
  ],
  [({ endpoint }) => ({ storage: { endpoint } }), /Give its key/],
])('says why it cannot read: %#', async (source, line) => {
  const cosmos = await startCosmos();
  const site = new Site({ source: { ...cosmos.source, ...(typeof source === 'function' ? source(cosmos) : source) } });
  const { message } = await run(site).catch((error) => error);
  expect(message).toMatch(line);
  expect(message).not.toContain('aHVzaA');
});

test('refuses by name what is for files', async () => {
  const forFiles = {
    cleanSource: 'MOVE',
    onChange: 'tail',
    pathGlobFilter: '*.json',
    settleTime: '1s',
    useNotifications: true,
    encoding: 'utf-8',
  };
  const { site, settings } = await setUp(
    { ...forFiles, format: 'csv' },
    { cluster: { redis: 'redis://127.0.0.1' }, sink: { path: 'cosmos://a/b/c' } },
  );
  const { message } = await loadConfig(site.file).catch((error) => error);
  expect(
    message
      .split('\n')
      .map((line) => line.split(': ')[1])
      .sort(),
  ).toEqual([...Object.keys(forFiles).map((name) => `source.${name}`), 'source.format', 'cluster', 'sink.path'].sort());
  const { path, storage } = settings.source;
  site.configure({ source: { path, storage, settleTime: undefined } });
  for (const command of [['files'], ['reload', '**']])
    expect(await site.cli(...command)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`landfall ${command[0]} is for files`),
    });
});
