/** Today's build goes on from what each release stored. If a test here fails, mend the build and leave the fixture. */
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startAdx } from '../support/adx.js';
import { startAzurite } from '../support/azure.js';
import { sorted } from '../support/rows.js';
import { lines } from '../support/site.js';
import { filesIn, FIXTURES, only, sha256, Thawed } from './frozen.js';

let azurite;
beforeAll(async () => void (azurite = await startAzurite()));
afterAll(() => azurite.stop());

const FILE_FACTS = ['path', 'state', 'reason', 'time', 'size', 'batch', 'rows', 'rescuedRows', 'cleanedHow'];
const COLUMN_FACTS = ['name', 'type', 'sourcePath'];

/** New files land before the first run, which could otherwise make up for a baseline or mark that it did not read. */
async function goOn(site, files, rows) {
  expect(await site.put(files).load()).toMatchObject({ files: Object.keys(files).length, rows: rows.length });

  const untouched = site.frozen.files.filter((file) => !(file.path in files));
  const known = (await site.ask('files', '--json')).filter((file) => !(file.path in files));
  expect(known.map((file) => only(file, FILE_FACTS))).toEqual(untouched.map((file) => only(file, FILE_FACTS)));

  const { columns, partitionBy } = site.frozen.schema;
  const [schema] = await site.ask('schema', '--json');
  expect(schema).toMatchObject({
    partitionBy,
    columns: expect.arrayContaining(columns.map((column) => expect.objectContaining(only(column, COLUMN_FACTS)))),
  });

  // The history is now part old and part new, and a rebuild reads across the seam.
  site.loseLedger();
  expect(await site.load()).toMatchObject({ files: 0, rows: 0 });
  await site.expectRows(rows);
}

describe.each(fs.readdirSync(FIXTURES))('release %s', (release) => {
  test('its fixtures are as it wrote them', () => {
    const dir = path.join(FIXTURES, release);
    const sums = filesIn(dir)
      .filter((name) => name !== 'SHA256SUMS')
      .map((name) => `${sha256(fs.readFileSync(path.join(dir, name)))}  ${name.replaceAll(path.sep, '/')}`);
    expect(sums.sort()).toEqual(fs.readFileSync(path.join(dir, 'SHA256SUMS'), 'utf8').trimEnd().split('\n').sort());
  });

  describe.each(['kept', 'lost'])('with the ledger %s', (ledger) => {
    function thaw(name) {
      const site = new Thawed(release, name);
      if (ledger === 'lost') site.loseLedger();
      return site;
    }

    /** For a project that the earlier releases lack. */
    function testIfFrozen(name, title, check) {
      if (fs.existsSync(path.join(FIXTURES, release, name))) test(title, () => check(thaw(name)));
    }

    test('an evolved, exploded and partitioned table keeps its columns, and its quarantine', async () => {
      const site = thaw('orders');
      const items = [
        { sku: 'rod', qty: 4, price: 1.25, weight: 3, colour: 'red' },
        { sku: 'cap', qty: 5 },
      ];
      const order = { id: 5, region: 'south/west', buyer_name: 'flat', buyer: { name: 'Bo', vip: false }, items };
      const shared = { id: 5, region: 'south/west', buyer_name: 'Bo', buyer_name_2: 'flat', buyer_vip: false };
      const rows = [
        { line: 0, items_sku: 'rod', items_qty: 4, items_price: 1.25, items_weight: 3, items_colour: 'red' },
        { line: 1, items_sku: 'cap', items_qty: 5, items_price: null, items_weight: null, items_colour: null },
      ].map((item) => ({ ...shared, ...item, _rescued_data: null }));
      await goOn(site, { 'c.json': lines(order) }, rows);
    });

    test('a mended file leaves quarantine, and a reload takes the place of the old rows', async () => {
      const site = thaw('orders');
      expect(await site.put({ 'broken.json': lines({ id: 6 }) }).load()).toMatchObject({ files: 1, rows: 1 });
      const reload = await site.cli('reload', 'a.json');
      expect(reload.status, reload.stderr).toBe(0);
      const kept = site.frozen.rows.filter((row) => !row._source_file.endsWith('/a.json'));
      await site.expectRows([{ id: 1 }, { id: 1 }, { id: 2 }, { id: 6 }], kept);
    });

    test('a folded history goes on through the next log checkpoint and the next fold', async () => {
      const rows = Array.from({ length: 15 }, (_, at) => ({ n: 18 + at }));
      await goOn(thaw('folded'), Object.fromEntries(rows.map((row) => [`${row.n}.json`, lines(row)])), rows);
    });

    test('the files of the baseline stay skipped', async () => {
      await goOn(thaw('baseline'), { 'old/b.json': lines({ id: 'b' }) }, [{ id: 'b' }]);
    });

    test('a cleaned path is free again', async () => {
      const site = thaw('cleaned');
      const files = { 'a.json': lines({ id: 'another a' }), 'c.json': lines({ id: 'c' }) };
      await goOn(site, files, [{ id: 'another a' }, { id: 'c' }]);
      expect(filesIn(site.path('landing'))).toEqual([]);
    });

    test('ADX gets only the new rows, and the blob that it had refused under the same tag', async () => {
      const site = thaw('adx');
      const adx = await startAdx(azurite);
      site.moveAdxTo(adx.url);
      const row = { id: 'c', at: '2024-05-04T10:00:00Z' };
      await goOn(site, { 'c.json': lines(row) }, [row]);
      expect(sorted(adx.rows().map(({ id }) => id))).toEqual(['c', 'refused']);
      const [refused] = site.frozen.adx.refused;
      expect(adx.received.filter(({ tags }) => tags === refused.tags)).toMatchObject([refused]);
    });

    test('a CSV column of decimal commas and one of points keep their meanings', async () => {
      const files = {
        'b.csv': 'id;amount;rate\n3;2.345,67;1.234\n4;0,5;1000.5\n',
        'c.csv': 'rate;amount;id\n2.5;9,75;5\n',
      };
      const rows = [
        { id: 3, amount: 2345.67, rate: 1.234 },
        { id: 4, amount: 0.5, rate: 1000.5 },
        { id: 5, amount: 9.75, rate: 2.5 },
      ].map((row) => ({ ...row, _rescued_data: null }));
      await goOn(thaw('decimal-commas'), files, rows);
    });

    test('the columns of a repeated folder key keep their meaning', async () => {
      const files = { 'y=2031/m=02/h=04/m=50/b.json': lines({ id: 'b' }) };
      const months = release === '0.1.0' ? { m: '50' } : { m: '02', m_2: '50' };
      await goOn(thaw('repeated-key'), files, [{ id: 'b', y: '2031', h: '04', ...months }]);
    });

    testIfFrozen('growing', 'a growing file goes on from the start of its unfinished line', async (site) => {
      const log = fs.readFileSync(site.path('landing/app.log'), 'utf8');
      await goOn(site, { 'app.log': log + lines('0}', { n: 5 }) }, [{ n: 40 }, { n: 5 }]);
    });

    testIfFrozen('growing', 'an unfinished line still waits, while a quiet file grows again', async (site) => {
      fs.appendFileSync(site.path('landing/quiet.log'), lines({ n: 6 }));
      expect(await site.load()).toMatchObject({ files: 1, rows: 1 });
      expect(await site.ask('status', '--json')).toMatchObject([{ unfinished: [{ path: 'app.log', bytes: 6 }] }]);
      await site.expectRows([{ n: 6 }]);
    });

    testIfFrozen('cosmos', 'a feed goes on from its position in each partition', async (site) => {
      const cosmos = await site.restoreCosmos();
      const changed = [...'aeh'].map((id) => ({ id, n: 3 }));
      cosmos.upsert(...changed);
      expect(await site.load()).toMatchObject({ rows: 3 });

      site.loseLedger();
      expect(await site.load()).toMatchObject({ rows: 0 });
      const stored = site.frozen.schema.columns.map(({ name }) => name);
      const old = await site.query('SELECT * FROM t WHERE n < 3');
      expect(sorted(old.map((row) => only(row, stored)))).toEqual(sorted(site.frozen.rows));
      expect(await site.query('SELECT id, n FROM t WHERE n >= 3 ORDER BY id')).toEqual(changed);
    });

    testIfFrozen('variant', 'a variant keeps its values, also when old and new files are merged', async (site) => {
      const rows = [
        { id: 4, detail: { price: 2.5, more: [1, 'x'] } },
        { id: 5, detail: 7 },
      ];
      await goOn(site, { 'b.json': lines(...rows) }, rows);
      await site.ask('optimize', '--json');
      await site.expectRows(rows);
      const sql = 'SELECT detail:price::string AS price, detail:big::bigint AS big FROM t WHERE id = 1';
      expect(await site.ask('query', sql, '--format', 'ndjson')).toEqual([{ price: '1.10', big: '9007199254740993' }]);
    });

    testIfFrozen('cities', 'a run leaves the table needing no file with a name outside ASCII', async (site) => {
      const rows = [{ id: 5, city: 'Zürich', level: 3.5, open: true }];
      await goOn(site, { 'b.json': lines(...rows) }, rows);
      // As Spark's VACUUM would.
      for (const name of filesIn(site.table)) if (/[^ -~]/.test(name)) fs.rmSync(path.join(site.table, name));
      await site.expectRows(rows);
    });

    testIfFrozen('cities', 'after optimize, the statistics bound the booleans and hide no NaN', async (site) => {
      const doubtsStats = async () => /wrote the statistics/.test((await site.cli('status')).stderr);
      expect(await doubtsStats()).toBe(release === '0.4.0');
      await site.ask('optimize', '--json');
      expect(await doubtsStats()).toBe(false);

      const stats = site.lastStatsBy('city');
      expect(stats['Oslo']).toMatchObject({
        minValues: { level: 0.5, open: false },
        maxValues: { level: 0.5, open: false },
      });
      // A file with a NaN gets no bounds at all, so that no reader skips it.
      expect(Object.keys(stats['Zürich']).sort()).toEqual(['nullCount', 'numRecords']);
      expect(await site.load()).toMatchObject({ files: 0, rows: 0 });
      await site.expectRows([]);
    });

    testIfFrozen('no-metadata', 'rows without metadata columns can be replayed', async (site) => {
      expect(await site.put({ 'c.json': lines({ id: 3, qty: 3 }) }).load()).toMatchObject({ files: 1, rows: 1 });
      site.configure({ source: { inferColumnTypes: true, schemaHints: 'qty STRING' }, transform: { metadata: [] } });
      await site.ask('replay', '--json');

      site.loseLedger();
      expect(await site.load()).toMatchObject({ files: 0, rows: 0 });
      expect(await site.query('SELECT * FROM t ORDER BY id')).toEqual(
        ['1', 'two', '3'].map((qty, at) => ({ id: at + 1, qty, _rescued_data: null })),
      );
    });

    testIfFrozen('no-metadata', 'rows without metadata columns can be reset, and then load once', async (site) => {
      await site.ask('reset', '--yes', '--json');
      expect(await site.query('SELECT count(*) AS n FROM t')).toEqual([{ n: 0 }]);
      expect(await site.load()).toMatchObject({ files: 2, rows: 2 });
      expect(await site.query('SELECT id FROM t ORDER BY id')).toEqual([{ id: 1 }, { id: 2 }]);
    });
  });
});
