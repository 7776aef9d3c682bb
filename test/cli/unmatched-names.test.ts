import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { nearest } from '../../src/values/nearest.js';
import { CLI, lines, Site, startCli } from '../support/site.js';

const ORDER = { id: 1, email: 'a@example.com', cust: { age: 3 }, items: [{ sku: 'a' }], body: '{"k":1}' };
const ordered = (settings) => new Site(settings).put({ 'day=1/a.json': lines(ORDER) });
const slips = (site) => site.warnings.filter((warning) => warning.includes('matches nothing'));

describe('a name that matches nothing', () => {
  test.each([
    [{ transform: { explode: ['itmes'] } }, /explode names itmes.* Did you mean items\?/],
    [{ transform: { drop: ['emial'] } }, /drop names emial.* Did you mean email\?/],
    [{ transform: { drop: ['age'] } }, /Did you mean cust\.age\?/],
    [{ transform: { explode: ['items'], drop: ['items.skus'] } }, /Did you mean items\.sku\?/],
    [{ transform: { drop: ['items.sku'] } }, /items is kept as text/],
    [{ transform: { rename: { cust_aeg: 'age' } } }, /rename names cust_aeg.* Did you mean cust\.age\?/],
    [{ transform: { parse: ['boddy'] } }, /parse names boddy.* Did you mean body\?/],
    [{ source: { schemaHints: 'cust.aeg INT' } }, /schemaHints names cust\.aeg.* Did you mean cust\.age\?/],
    [{ source: { partitionColumns: 'dya' } }, /partitionColumns names dya/],
    [{ transform: { drop: ['telephone'] } }, /nothing is dropped\.$/],
    [{ transform: { drop: ['cust.name'] } }, /nothing is dropped\.$/],
    [{ transform: { drop: ['_source_file'] } }, /Landfall adds that column itself/],
    [{ transform: { rename: { cust: 'c' } } }, /Only a column can be renamed, and cust is none/],
    [
      { source: { inferColumnTypes: true }, transform: { rename: { 'items.sku': 's' } } },
      /items\.sku is a part of the column items/,
    ],
    [{ source: { schemaHints: 'cust MAP<STRING, INT>' }, transform: { drop: ['cust.age'] } }, /cust is a MAP/],
    [
      { source: { schemaHints: 'items.element.sk STRING' }, transform: { explode: ['items'] } },
      /Did you mean items\.element\.sku\?/,
    ],
  ])('is warned of once: %j', async (settings, warning) => {
    const site = ordered({ ...settings, source: { ...settings.source, maxFilesPerTrigger: 1 } });
    await site.put({ 'day=1/b.json': lines(ORDER) }).runOnce();
    expect(slips(site)).toEqual([expect.stringMatching(warning)]);
  });

  test('is none that has ever matched, though it has no column', async () => {
    const transform = {
      explode: ['items', 'none'],
      parse: ['body'],
      drop: ['email', 'cust_age', 'items.sku', 'twice'],
      rename: { id: 'key' },
      derive: { twice: 'key * 2' },
    };
    const site = new Site({ source: { schemaHints: 'items.element.sku STRING, body.k INT' }, transform });
    await site.put({ 'a.json': lines({ ...ORDER, none: [] }) }).runOnce();
    fs.rmSync(site.path('.landfall'), { recursive: true });
    await site.put({ 'b.json': lines({ id: 2 }) }).runOnce();
    expect(slips(site)).toEqual([]);
    expect(await site.cli('validate')).toMatchObject({ status: 0, stderr: '' });
  });

  test.each([
    ['hints', ['schemaHints', 'schema'], 'schemaHints'],
    ['filename', ['name', 'format'], undefined],
    ['path', ['badRecordsPath'], undefined],
    ['retries', ['rename', 'derive'], undefined],
    ['x', ['y'], undefined],
  ])('%s gets no far-fetched guess', (typed, names, guess) => expect(nearest(typed, names)).toBe(guess));
});

describe('a hint by a flattened name', () => {
  const HINT = { source: { schemaHints: 'cust_age INT' } };

  test('is refused before it adds a column, and the advice works', async () => {
    const site = ordered(HINT);
    await expect(site.runOnce()).rejects.toThrow('Write the hint as "cust.age INT"');
    await site.configure({ source: { schemaHints: { 'cust.age': 'INT', 'a b': 'DECIMAL(8, 2)' } } }).runOnce();
    expect(await site.columns()).toMatchObject({ cust_age: 'INT', a_b: 'DECIMAL(8,2)' });
  });

  test.each([['validate'], ['replay'], ['preview']])('is refused by %s on a stored table', async (command) => {
    const site = ordered();
    await site.runOnce();
    expect(await site.configure(HINT).cli(command)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('cust.age INT'),
    });
  });

  test('is warned of when the nested field comes only later', async () => {
    const site = new Site(HINT);
    await site.put({ 'a.json': lines({ id: 1 }) }).runOnce();
    await site.put({ 'b.json': lines(ORDER) }).runOnce();
    expect(site.warnings).toContainEqual(
      expect.stringMatching(/cust\.age gets the column cust_age_2.*"cust\.age INT"/),
    );
  });

  test.each([
    [{ schemaHints: 'cust.x INT' }, { cust_x: 1 }],
    [{ schemaHints: 'a INT', readerCaseSensitive: true }, { A: 1 }],
  ])('is not suspected in the source path of %j', async (source, record) => {
    const site = new Site({ source }).put({ 'a.json': lines(record) });
    expect(await site.runOnce()).toMatchObject({ rows: 1 });
  });

  test('stands if a record has that field, or the config names its column', async () => {
    const both = ordered(HINT).put({ 'z.json': lines({ cust_age: 4 }) });
    const named = ordered({ ...HINT, transform: { rename: { cust_age_2: 'other' } } });
    await Promise.all([both.runOnce(), named.runOnce()]);
    expect([(await both.columns()).cust_age_2, (await named.columns()).other]).toEqual(['INT', 'INT']);
  });
});

test('a rename to the name of a stored column is refused before it stores another', async () => {
  const site = ordered();
  await site.runOnce();
  site.configure({ transform: { rename: { mail: 'email' } } }).put({ 'b.json': lines({ mail: 'b@example.com' }) });
  await expect(site.runOnce()).rejects.toThrow('gives mail the name email, but that is the column of email');
  await site.configure({ transform: { derive: { address: 'coalesce(email, mail)' } } }).runOnce();
  expect(await site.rows('SELECT address FROM t WHERE mail IS NOT NULL')).toEqual([{ address: 'b@example.com' }]);
});

test('an exploded object is told of key, and the advice works', async () => {
  const site = ordered({ transform: { explode: ['cust'] } });
  await site.runOnce();
  expect((await site.cli('status')).stdout).toMatch(/give the explode a `key`.*landfall\sreload/s);
  await site.configure({ transform: { explode: [{ path: 'cust', key: 'k' }] } }).cli('reload', '**');
  expect(await site.rows('SELECT k, cust, _rescued_data AS r FROM t')).toEqual([{ k: 'age', cust: '3', r: null }]);
});

test.each([
  ['{id: DECIMAL(12,2)}', /needs quotes around a type with a comma/],
  ['{cust: {age: INT}}', /dotted path such as cust\.age/],
])('the hints %s say how to write them', async (hints, advice) => {
  const site = new Site();
  fs.writeFileSync(site.file, `source: {path: l, format: json, schemaHints: ${hints}}\nsink: {path: t}\n`);
  expect((await site.cli('validate')).stderr).toMatch(advice);
});

test('a query of a table that is not there names the one that is', async () => {
  const site = ordered();
  await site.runOnce();
  const { stderr } = await site.cli('query', 'SELECT * FROM p1');
  expect([/The Delta table is named t\./.test(stderr), /pg_/.test(stderr)]).toEqual([true, false]);
});

describe('validate', () => {
  test.each([
    [{ source: { schemaHints: 'id INT' } }, /replay/],
    [{ transform: { explode: ['items'] } }, /Cannot explode items/],
    [{ transform: { flatten: false } }, /cust_age, from cust\.age/],
    [{ transform: { rename: { id: 'key' } } }, /cannot be renamed to key/],
    [{ sink: { partitionBy: ['day'] } }, /partitionBy is \[day\]/],
    [{ name: 'u' }, /has already loaded/],
    [{ name: 'u', checkpointLocation: '.landfall/t' }, /belongs to the pipeline "t"/],
    [{ sink: { path: 'elsewhere' } }, /the table is gone/],
    [{ sink: { path: 'pipeline.yaml/t' } }, /is a file, where a folder is needed/],
  ])('refuses what a run would, unless it is offline: %j', async (settings, problem) => {
    const site = ordered();
    await site.runOnce();
    site.configure(settings);
    const [online, offline] = await Promise.all([site.cli('validate'), site.cli('validate', '--offline')]);
    expect([online.status, offline.status, online.stderr]).toEqual([2, 0, expect.stringMatching(problem)]);
    await expect(site.runOnce()).rejects.toThrow();
  });

  test('finds a folder that cannot be read or written', () => {
    const site = ordered();
    // Root may do anything, so the command gives that right up.
    const asUser = process.getuid?.() === 0 ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search'] : [];
    const [command, ...args] = [...asUser, process.execPath, CLI, 'validate', site.file];
    fs.mkdirSync(site.table, 0o555);
    expect(spawnSync(command, args, { encoding: 'utf8' }).stderr).toMatch(/sink\.path: .* cannot be written to/);
    fs.chmodSync(site.table, 0o755);
    fs.chmodSync(site.path('landing'), 0o311);
    expect(spawnSync(command, args, { encoding: 'utf8' }).stderr).toMatch(/source\.path: .* cannot be read/);
    fs.chmodSync(site.path('landing'), 0o755);
  });

  test('only warns of a store that cannot be reached', async () => {
    const storage = { endpoint: 'http://127.0.0.1:1', accessKeyId: 'a', secretAccessKey: 's' };
    const site = new Site({ source: { path: 's3://b/in', storage } });
    expect(await site.cli('validate')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('Not all could be checked'),
    });
  });

  test('finds names and checkpoints that clash', async () => {
    const site = new Site({ checkpointLocation: 'state' });
    const twin = (changes) => JSON.stringify({ ...JSON.parse(fs.readFileSync(site.file, 'utf8')), ...changes });
    fs.writeFileSync(site.path('q.yaml'), twin({ checkpointLocation: 'other' }));
    fs.writeFileSync(site.path('r.yml'), twin({ name: 'r', sink: { path: 'r' } }));
    const { status, stderr } = await startCli(['validate', site.dir]).done;
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/q\.yaml: .* has the name t too.*\n.*r\.yml: .* has the checkpoint/),
    ]);
  });

  test('and the next run say that stored columns stay when inferColumnTypes is turned on', async () => {
    const site = ordered();
    await site.runOnce();
    site.configure({ source: { inferColumnTypes: true } });
    expect((await site.cli('validate')).stderr).toContain('the stored columns stay');
    for (const name of ['b', 'c']) await site.put({ [`${name}.json`]: lines({ id: 2, n: 1 }) }).runOnce();
    expect(site.warnings.filter((warning) => warning.includes('the stored columns stay'))).toHaveLength(1);
    expect(await site.columns()).toMatchObject({ id: 'STRING', n: 'BIGINT' });
  });
});

test("a corrupt record's reason is in the log and in files, and its advice works", async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }, "{'n':2}") });
  await site.runOnce();
  expect(site.warnings).toEqual([expect.stringMatching(/line 2 .*allowSingleQuotes.*landfall reload/)]);
  fs.rmSync(site.path('.landfall'), { recursive: true });
  expect(JSON.parse((await site.cli('files', '--json')).stdout).reason).toMatch(/line 2 .*allowSingleQuotes/);
  await site.configure({ source: { allowSingleQuotes: true } }).cli('reload', 'a.json');
  expect(JSON.parse((await site.cli('files', '--json')).stdout)).toMatchObject({ reason: null, corruptRecords: 0 });
  expect(JSON.parse((await site.cli('status', '--json')).stdout)).toMatchObject({ tableRows: 2, totals: { rows: 4 } });
});

test('preview and query fit a terminal, however many columns there are', async () => {
  const wide = Object.fromEntries(Array.from({ length: 2100 }, (_, n) => [`column_${n}`, `value ${n}`]));
  const site = new Site({ transform: { metadata: [] } }).put({ 'a.json': lines(wide, wide, wide) });
  const preview = await site.cli('preview');
  await site.runOnce();
  const query = await site.cli('query', 'SELECT * EXCEPT (_rescued_data) FROM t');
  for (const { stdout } of [preview, query]) {
    expect(stdout).toMatch(/column_7 +\| value 7\n/);
    expect(Math.max(...stdout.split('\n').map((line) => line.length))).toBeLessThanOrEqual(200);
  }
  expect(preview.stderr).not.toContain('(other fields)');
  expect((await site.cli('query', 'SELECT 1 AS a, NULL AS bc', '--format', 'vertical')).stdout).toBe(
    '-[ row 1 ]--\na  | 1\nbc | NULL\n(1 row)\n',
  );
  expect((await site.cli('query', 'SELECT * FROM t', '--format', 'table')).stdout.split('\n')).toHaveLength(7);
});

test('no message has raw Markdown, and none claims what was not done', async () => {
  const site = new Site({ source: { format: undefined, mergeSchema: true } });
  expect((await site.cli('validate')).stderr).toMatch(/format is required\. [^`[]*Write one of json/);
  await site
    .configure({ source: { inferColumnTypes: true } })
    .put({ 'a.json': lines({ n: 1 }) })
    .runOnce();
  await site.put({ 'b.json.gz': Buffer.from([0x1f, 0x8b, 8, 0]) }).runOnce();
  expect(site.messages).toContain('Committed batch 2: no rows, only the record of 1 quarantined file');
  const { stdout } = await site.configure({ source: { schemaHints: 'n STRING' } }).cli('replay', '--dry-run');
  expect(stdout).toContain('would rewrite 1 data file');
});
