import fs from 'node:fs';
import { expect, it } from 'vitest';
import { cleanLog } from '../../src/delta/log/clean-log.js';
import { LocalStore } from '../../src/storage/local-store.js';
import { duck, OtherEngine } from '../support/other-engine.js';
import { lines, Site } from '../support/site.js';

async function siteWith(ddl, table, settings = {}) {
  const site = new Site({ ...settings, source: { inferColumnTypes: true, ...settings.source } });
  return { site, other: await new OtherEngine(site.table).create(ddl, table) };
}

const log = (site) => fs.readdirSync(site.path('bronze/_delta_log'), { recursive: true }).sort();

/** A V2 checkpoint of the latest version, whose one sidecar has its statistics only as a struct. */
async function v2Checkpoint(other, ending, sidecar) {
  const { version, protocol, metadata, files } = await other.snapshot();
  fs.mkdirSync(`${other.root}/_delta_log/_sidecars`, { recursive: true });
  const adds = [...files.values()].map(
    ({
      path,
      size,
    }) => `SELECT {path: '${path}', partitionValues: MAP {}::MAP(VARCHAR, VARCHAR), size: ${size}, modificationTime: 1,
      dataChange: false, stats_parsed: {numRecords: 1, minValues: {id: 9007199254740993, d: 0.10::DECIMAL(30,2)}}} AS "add"`,
  );
  await duck(`COPY (${adds.join(' UNION ALL ')}) TO '${other.root}/_delta_log/_sidecars/${sidecar}'`);
  const actions = [
    { checkpointMetadata: { version } },
    { protocol },
    { metaData: metadata },
    { sidecar: { path: sidecar } },
  ];
  const json = other.logFile(version, 'checkpoint.80a083e8-7026-4e79-81be-64bd76c43a11.json');
  fs.writeFileSync(json, actions.map((action) => JSON.stringify(action)).join('\n'));
  if (ending === 'json') return;
  await duck(`COPY (FROM read_json('${json}', field_appearance_threshold = 0, map_inference_threshold = -1,
    columns = {protocol: 'STRUCT(minReaderVersion INT, minWriterVersion INT, readerFeatures VARCHAR[], writerFeatures VARCHAR[])',
      metaData: 'STRUCT(id VARCHAR, schemaString VARCHAR, partitionColumns VARCHAR[], configuration MAP(VARCHAR, VARCHAR))',
      sidecar: 'STRUCT(path VARCHAR)'})) TO '${json.replace(/json$/, ending)}'`);
  fs.rmSync(json);
}

it.each(['json', 'parquet'])(
  'reads a V2 checkpoint in %s, with every digit of its struct statistics',
  async (ending) => {
    const { site, other } = await siteWith('id BIGINT', { features: ['v2Checkpoint'] });
    await other.insert('SELECT 9007199254740993 id');
    await v2Checkpoint(other, ending, 's.parquet');
    fs.rmSync(other.logFile(0));
    const [add] = (await other.snapshot()).files.values();
    expect(add.stats).toBe('{"numRecords":1,"minValues":{"id":9007199254740993,"d":0.10}}');
    await site.put({ 'a.json': lines({ id: 1 }) }).runOnce();
    expect(await site.rows('SELECT id FROM t ORDER BY id')).toEqual([{ id: 1 }, { id: '9007199254740993' }]);

    fs.rmSync(site.path('bronze/_delta_log/_sidecars/s.parquet'));
    await expect(other.snapshot()).rejects.toThrow('The checkpoint of version 1 cannot be read');
  },
);

it('cleans a protected history only all at once, and then its sidecars too', async () => {
  const properties = { 'delta.requireCheckpointProtectionBeforeVersion': '3' };
  const { site, other } = await siteWith('id BIGINT', {
    features: ['v2Checkpoint', 'checkpointProtection'],
    properties,
  });
  const clean = async () => cleanLog(new LocalStore(site.table), await other.snapshot(), Infinity);
  for (const sidecar of ['1.parquet', '2.parquet']) {
    await other.insert('SELECT 1::BIGINT id');
    await v2Checkpoint(other, 'json', sidecar);
  }
  const before = log(site);
  await clean();
  expect(log(site)).toEqual(before);

  await other.insert('SELECT 1::BIGINT id');
  await v2Checkpoint(other, 'json', '3.parquet');
  await clean();
  expect(log(site).map((name) => name.replace(/^0+|\..*/g, ''))).toEqual(['3', '3', '_sidecars', '_sidecars/3']);
  expect(await site.rows('SELECT count(*) n FROM t')).toEqual([{ n: 3 }]);
});

it('writes struct statistics and domains into its checkpoints, as the table asks', async () => {
  const properties = {
    'delta.checkpointInterval': '1',
    'delta.checkpoint.writeStatsAsStruct': 'true',
    'delta.checkpoint.writeStatsAsJson': 'false',
  };
  const domain = (name, removed) => ({ domainMetadata: { domain: name, configuration: '{"a":1}', removed } });
  const { site, other } = await siteWith(
    'p DATE, d DECIMAL(30,2), at TIMESTAMP, o STRUCT<s: STRING>',
    {
      features: ['domainMetadata'],
      properties,
      partitionBy: ['p'],
      also: [domain('kept', false), domain('gone', false)],
    },
    { transform: { metadata: [] } },
  );
  await other.commit(domain('gone', true));
  const record = '{"p":"2031-01-02","d":1234567890123456789012.34,"at":"2031-01-02T03:04:05.006Z","o":{"s":"x"}}';
  await site.put({ 'a.json': record }).runOnce();
  const rows = `read_parquet('${other.logFile(2, 'checkpoint.parquet')}')`;
  const [{ add }] = await duck(`SELECT "add" FROM ${rows} WHERE "add" IS NOT NULL`);
  expect(add).not.toHaveProperty('stats');
  expect(add.partitionValues_parsed).toEqual({ p: '2031-01-02' });
  expect(add.stats_parsed.maxValues).toMatchObject({ d: '1234567890123456789012.34', o: { s: 'x' } });

  const snapshot = await other.snapshot();
  expect([...snapshot.domains.keys()]).toEqual(['kept']);
  const written = other.actions(2).find((action) => action.add).add;
  expect([...snapshot.files.values()][0].stats).toBe(written.stats);
});

it.each([
  ['inCommitTimestamp', 'delta.enableInCommitTimestamps'],
  ['inCommitTimestamp-preview', 'delta.enableInCommitTimestamps-preview'],
])('keeps %s rising after a writer whose clock is ahead', async (feature, property) => {
  const { site, other } = await siteWith('id BIGINT', { features: [feature], properties: { [property]: 'true' } });
  await other.commit({ commitInfo: { inCommitTimestamp: 4e12 } });
  await site.put({ 'a.json': lines({ id: 1 }) }).runOnce();
  await site.put({ 'b.json': lines({ id: 2 }) }).runOnce();
  await site.cli('optimize');
  expect([2, 3, 4].map((version) => other.actions(version)[0].commitInfo.inCommitTimestamp - 4e12)).toEqual([1, 2, 3]);
});

it('gives a late clustering column statistics, and leaves clustered files alone', async () => {
  const names = Array.from({ length: 40 }, (_, at) => `c${at}`);
  const configuration = JSON.stringify({ clusteringColumns: [['c39']] });
  const { site, other } = await siteWith(names.map((name) => `${name} BIGINT`).join(), {
    features: ['clustering', 'domainMetadata'],
    also: [{ domainMetadata: { domain: 'delta.clustering', configuration, removed: false } }],
  });
  const clustered = await other.insert('SELECT 1::BIGINT c39', { clusteringProvider: 'liquid' });
  for (const name of ['a', 'b'])
    await site.put({ [`${name}.json`]: lines(Object.fromEntries(names.map((each) => [each, 2]))) }).runOnce();
  expect((await site.cli('optimize')).stdout).toMatch(/Compacted 2 files[^]*Left 1 small file alone/);
  const [theirs, ours] = (await other.snapshot()).files.values();
  expect(theirs.path).toBe(clustered);
  expect(Object.keys(JSON.parse(ours.stats).minValues)).toEqual([
    ...names.slice(0, 32),
    'c39',
    '_source_file',
    '_ingested_at',
  ]);
});

it('numbers the rows of an identity column, and refuses values for one that is always generated', async () => {
  const identity = (allowExplicitInsert) => ({
    'delta.identity.start': 10,
    'delta.identity.step': -2,
    'delta.identity.highWaterMark': 7,
    'delta.identity.allowExplicitInsert': allowExplicitInsert,
  });
  const { site, other } = await siteWith('always BIGINT, optional BIGINT, p STRING', {
    features: ['identityColumns'],
    partitionBy: ['p'],
    mapping: 'name',
    notes: { always: identity(false), optional: identity(true) },
  });
  await site.put({ 'a.json': lines({ p: 'a', optional: 99 }, { p: 'b' }, { p: 'b' }) }).runOnce();
  await site.put({ 'b.json': lines({ p: 'a' }) }).runOnce();
  const rows = await site.rows('SELECT always, optional FROM t ORDER BY always');
  expect(rows.map(({ always }) => always)).toEqual([0, 2, 4, 6]);
  expect(rows.filter(({ always, optional }) => always !== optional).map(({ optional }) => optional)).toEqual([99]);
  expect((await other.snapshot()).schema.fields[0].metadata['delta.identity.highWaterMark']).toBe(0);

  await expect(site.put({ 'c.json': lines({ always: 1, p: 'a' }) }).runOnce()).rejects.toThrow('transform.rename');
  await site.configure({ transform: { rename: { always: 'theirs' } } }).runOnce();
  expect(await site.rows('SELECT always FROM t WHERE theirs IS NOT NULL')).toEqual([{ always: -2 }]);
});

it.each([
  [{ features: ['icebergCompatV2'] }, 'icebergCompatV2'],
  [{ features: ['allowColumnDefaults'], notes: { id: { CURRENT_DEFAULT: '1' } } }, 'allowColumnDefaults'],
  [{ features: ['generatedColumns'], notes: { id: { 'delta.generationExpression': '1' } } }, 'generatedColumns'],
])('refuses to write what it does not support, by name: %#', async (table, name) => {
  const { site } = await siteWith('id BIGINT', table);
  await expect(site.put({ 'a.json': lines({ id: 1 }) }).runOnce()).rejects.toThrow(`it uses ${name}`);
  expect(await site.rows()).toEqual([]);
});

it('says that a table has no schema', async () => {
  const { other } = await siteWith('id BIGINT', {});
  await other.commit({ metaData: { id: 'x', schemaString: 'null' } });
  await expect(other.snapshot()).rejects.toThrow('its metaData has no list of fields');
});

const BASIC = ['appendOnly', 'invariants'];
const UP_TO_4 = [...BASIC, 'checkConstraints', 'changeDataFeed', 'generatedColumns'];

it.each([
  [1, 1, [], []],
  [1, 2, [], BASIC],
  [2, 2, [], BASIC],
  [1, 5, [], UP_TO_4],
  [1, 6, [], [...UP_TO_4, 'identityColumns']],
  [2, 5, ['columnMapping'], [...UP_TO_4, 'columnMapping']],
])('a raise from reader %i and writer %i lists what both imply', async (reader, writer, forReaders, forWriters) => {
  const { site, other } = await siteWith('id BIGINT', {}, { source: { schemaHints: 'at TIMESTAMP_NTZ' } });
  await other.commit({ protocol: { minReaderVersion: reader, minWriterVersion: writer } });
  await site.put({ 'a.json': lines({ id: 1 }) }).runOnce();
  expect((await other.snapshot()).protocol).toMatchObject({
    readerFeatures: [...forReaders, 'timestampNtz'],
    writerFeatures: [...forWriters, 'timestampNtz'],
  });
});

it.each([
  ['name', ['columnMapping']],
  [undefined, []],
])('mends a protocol that lists columnMapping for writers alone, with the mode %s', async (mapping, listed) => {
  const { site, other } = await siteWith('id BIGINT', { mapping });
  const protocol = { minReaderVersion: 3, minWriterVersion: 7, readerFeatures: [], writerFeatures: ['columnMapping'] };
  await other.commit({ protocol });
  await other.insert(`SELECT 1::BIGINT AS "${await other.storedName('id')}"`);
  await site.put({ 'a.json': lines({ id: 2, added: 'x' }) }).runOnce();
  expect(await site.rows('SELECT id, added FROM t ORDER BY id')).toEqual([
    { id: 1, added: null },
    { id: 2, added: 'x' },
  ]);
  expect((await other.snapshot()).protocol).toMatchObject({ readerFeatures: listed, writerFeatures: listed });
});

it('keeps every digit of the longs in the log, through commits and checkpoints', async () => {
  const [version, id] = ['1700000000123456789', '9007199254740993'];
  const { site, other } = await siteWith('id BIGINT', {
    features: ['rowTracking', 'domainMetadata'],
    properties: { 'delta.checkpointInterval': '1' },
    notes: { id: { note: 'LONG' } },
    also: [
      { txn: { appId: 'other', version: 'LONG' } },
      {
        domainMetadata: { domain: 'delta.rowTracking', configuration: `{"rowIdHighWaterMark":${id}}`, removed: false },
      },
    ],
  });
  fs.writeFileSync(other.logFile(0), fs.readFileSync(other.logFile(0), 'utf8').replace(/\\?"LONG\\?"/g, version));
  for (const n of [1, 2]) await site.put({ [`${n}.json`]: lines({ id: n, [`c${n}`]: n }) }).runOnce();
  const [kept] = await duck(
    `SELECT max(txn.version)::VARCHAR AS version, max("add".baseRowId)::VARCHAR AS id, max(metaData.schemaString) AS schema
     FROM '${other.logFile(2, 'checkpoint.parquet')}'`,
  );
  expect(kept).toEqual({ version, id: '9007199254740995', schema: expect.stringContaining(`"note":${version}`) });
});
