/** Runs docs/recipes.md, so that the page cannot say what the product does not do. */
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { captured } from '../support/capture.js';
import { duck } from '../support/other-engine.js';
import { sorted } from '../support/rows.js';
import { lines, REPO, Site, startCli } from '../support/site.js';
import { parseExact } from '../support/table.js';

const page = fs.readFileSync(path.join(REPO, 'docs/recipes.md'), 'utf8');
const recipes = page
  .split(/^## /m)
  .slice(1)
  .map((text) => ({ title: text.split('\n')[0], text }));
const block = (text, kind) => new RegExp(`\`\`\`(?:${kind})\n([^]*?)\`\`\``).exec(text)?.[1];
const tablesIn = (text) =>
  text.match(/(?:^\|.*\n)+/gm).map((table) => {
    const [names, , ...rows] = table
      .trim()
      .split('\n')
      .map((line) =>
        line
          .split('|')
          .slice(1, -1)
          .map((cell) => cell.trim().replace('\\', '')),
      );
    return { names, rows: sorted(rows) };
  });

/** As each service stores them. */
const FILES = {
  CloudTrail: (text) => ({
    'CloudTrail/1_CloudTrail_eu_a.json.gz': gzipSync(text.trim()),
  }),
  'CloudWatch Logs through Firehose': (text) => ({
    '2031/01/02/03/stream-1': Buffer.concat(
      text
        .trim()
        .split('\n')
        .map((line) => gzipSync(line)),
    ),
  }),
  'Event Hubs Capture': async (text) => ({ '0/05.avro': await captured(JSON.parse(text)) }),
  'Azure diagnostic logs': (text) => ({ 'resourceId=/SUBSCRIPTIONS/1/y=2031/m=01/d=02/h=03/m=00/PT1H.json': text }),
  'DynamoDB export': (text) => ({
    'x/data/a.json.gz': gzipSync(text),
    'x/manifest-files.json': lines({ itemCount: 1 }),
    'x/manifest-files.md5': 'abc',
    'x/manifest-summary.json': lines({ version: '2020-06-30' }),
    'x/manifest-summary.checksum': 'abc',
  }),
  DMS: (text) => ({ '20310102-030405123.csv': text }),
};

async function shown(site, sql) {
  const { stdout, stderr } = await site.cli('query', sql, '--format', 'ndjson');
  expect(stderr).toBe('');
  const text = (value) => (value === null ? 'NULL' : typeof value === 'string' ? value : JSON.stringify(value));
  return sorted(
    stdout
      .trim()
      .split('\n')
      .map((line) => Object.values(parseExact(line)).map(text)),
  );
}

async function init(site) {
  const { stdout, stderr } = await startCli([
    'init',
    site.path('landing'),
    '--output',
    site.file,
    '--force',
    '--table',
    site.table,
  ]).done;
  expect(stderr).toBe('');
  fs.writeFileSync(
    site.file,
    fs
      .readFileSync(site.file, 'utf8')
      .replace(/^name: .*/m, 'name: t')
      .replace('source:', 'source:\n  settleTime: 0s'),
  );
  return stdout;
}

test('there are eight recipes', () => expect(recipes).toHaveLength(8));

describe.each(recipes)('$title', ({ title, text }) => {
  test.each(['the page', 'init'])('gives its rows with the config of %s', async (author) => {
    const records = block(text, 'json|csv');
    const site = new Site(parse(block(text, 'yaml'))).put(
      await (FILES[title] ?? ((text) => ({ 'a.json': text })))(records),
    );
    if (author === 'init') expect(await init(site)).toContain(title.split(' ')[0]);
    expect(await site.runOnce()).toMatchObject({ files: 1, rescuedRows: 0, unloadedFiles: 0 });
    // A recipe hints at fields that only some records have.
    expect(
      site.warnings.filter((warning) => !/^schemaHints names Records\.\w+, which matches nothing/.test(warning)),
    ).toEqual(
      title.startsWith('CloudWatch') ? [expect.stringContaining('transform.filter left out 1 row with rescued')] : [],
    );
    const [rows, latest] = tablesIn(text);
    expect(await shown(site, `SELECT ${rows.names.map((name) => `\`${name}\``)} FROM t`)).toEqual(rows.rows);
    if (latest) expect(await shown(site, block(text, 'sql'))).toEqual(latest.rows);
  });
});

test("init leaves out CloudTrail's digests, and the full load of DMS files without a header", async () => {
  const trail = new Site().put({
    'CloudTrail/1_CloudTrail_eu_a.json.gz': gzipSync(block(recipes[0].text, 'json')),
    'CloudTrail-Digest/1_CloudTrail-Digest_eu_a.json.gz': gzipSync('{"digestStartTime":"x","logFiles":[]}'),
  });
  await init(trail);
  expect(await trail.runOnce()).toMatchObject({ files: 1, rows: 1 });

  const dms = new Site().put({ 'LOAD00000001.csv': '1,Oslo\n2,Rome\n', '20310102-030405123.csv': 'U,1,Bern\n' });
  await init(dms);
  await dms.runOnce();
  expect(await dms.rows('SELECT Op, _c1, _c2 FROM t')).toEqual([{ Op: 'U', _c1: 1, _c2: 'Bern' }]);
});

test("init knows DMS in Parquet, and Azure's logs in Event Hubs", async () => {
  const dms = new Site();
  await duck(`COPY (SELECT 'U' AS Op, 1 AS id) TO '${dms.path('landing/a.parquet')}'`);
  expect(await init(dms)).toContain('DMS');

  const Body = `{"records":[${block(recipes[3].text, 'json')}]}`;
  const hub = new Site().put({
    'a.avro': await captured({ SequenceNumber: 1, EnqueuedTimeUtc: '1/2/2031 3:04:05 AM', Body }),
  });
  await init(hub);
  await hub.runOnce();
  expect(
    await hub.rows('SELECT operationName, properties_httpStatusCode AS code, year(event_time) AS y FROM t'),
  ).toEqual([{ operationName: 'SecretGet', code: 200, y: 2031 }]);
});

test('init takes no plain record for a feed', async () => {
  const site = new Site().put({
    'a.json': lines({ id: 1, size: { S: 'small' }, Records: [{ eventName: 'x' }], $date: 'x' }),
  });
  expect(await init(site)).toContain('loads json files');
});
