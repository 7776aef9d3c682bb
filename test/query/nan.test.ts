import { expect, test } from 'vitest';
import { footerOf, replaceFooter } from '../../src/parquet/footer-file.js';
import { duck, OtherEngine } from '../support/other-engine.js';
import { lines, Site } from '../support/site.js';

const rowsWith = (x) => `FROM (VALUES (1, 1.5::DOUBLE), (2, '${x}'::DOUBLE)) v(n, x)`;

/** Gives a file the bounds that pyarrow would write, which leave the NaN out. */
async function hideNaN(site, file) {
  await duck(`COPY (${rowsWith(2.5)}) TO '${site.path('finite.parquet')}' (COMPRESSION uncompressed)`);
  const { start } = await footerOf(file);
  await replaceFooter(file, { fields: (await footerOf(site.path('finite.parquet'))).fields, start });
}

test("a footer's bounds hide no NaN from a query", async () => {
  const site = new Site();
  const other = await new OtherEngine(site.table).create('n INT, x DOUBLE');
  await hideNaN(site, site.path('bronze', await other.insert(rowsWith('NaN'), {}, ', COMPRESSION uncompressed')));
  expect(await site.rows('SELECT n FROM t WHERE x > 5')).toEqual([{ n: 2 }]);
  expect(await site.rows('SELECT max(x) AS x FROM t')).toEqual([{ x: 'NaN' }]);
});

test('NaN and the infinities fit a FLOAT', async () => {
  const site = new Site({ source: { schemaHints: 'f FLOAT' } });
  const names = ['-Infinity', 'Infinity', 'NaN'];
  await site.put({ 'a.json': lines(...names.map((name) => `{"f":${name}}`)) }).runOnce();
  expect(await site.rows('SELECT f, _rescued_data FROM t ORDER BY f')).toEqual(
    names.map((f) => ({ f, _rescued_data: null })),
  );
});
