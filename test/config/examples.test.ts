import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { optionsPage } from '../../scripts/options-page.js';
import { REPO, scratchFolder, startCli } from '../support/site.js';
import { readRows } from '../support/table.js';

const EXPECTED = {
  'sales.yaml': { table: 'sales', sql: 'SELECT count(order_day) AS dated FROM t', rows: [{ dated: 2 }] },
  'telemetry.yaml': { table: 'telemetry', sql: 'SELECT context.session.id FROM t', rows: [{ id: 's-3' }] },
  'telemetry-flat.yaml': { table: 'visits', sql: 'SELECT count(*) AS guests FROM t', rows: [{ guests: 2 }] },
  'minimal.yaml': {
    table: 'events',
    sql: 'SELECT event, user_id, seats FROM t ORDER BY event',
    rows: [
      { event: 'sign_in', user_id: '7', seats: null },
      { event: 'upgrade', user_id: '7', seats: '5' },
    ],
  },
  'orders.yaml': {
    table: 'orders',
    sql: `SELECT buyer, region, line, item_price::VARCHAR AS price, epoch(ordered_at) % 86400 / 60 AS minute
          FROM t WHERE order_id = 1001 ORDER BY line`,
    rows: [
      { buyer: 'Ada', region: 'north', line: 0, price: '34.50', minute: 510 },
      { buyer: 'Ada', region: 'north', line: 1, price: '6.25', minute: 510 },
    ],
  },
  'from-notebook.yaml': {
    table: 'readings',
    sql: `SELECT sensor, celsius, _rescued_data->>'celsius' AS rescued FROM t ORDER BY sensor`,
    rows: [
      { sensor: 'cellar', celsius: null, rescued: 'offline' },
      { sensor: 'roof', celsius: 18.5, rescued: null },
    ],
  },
};
const examples = path.join(REPO, 'config');

test.each(fs.readdirSync(examples).filter((name) => name.endsWith('.yaml')))('config/%s runs', async (name) => {
  const dir = scratchFolder();
  for (const part of [name, 'samples']) fs.cpSync(path.join(examples, part), path.join(dir, part), { recursive: true });
  const run = await startCli(['run', path.join(dir, name), '--once']).done;
  expect(run.status, run.stderr).toBe(0);
  const { table, sql, rows } = EXPECTED[name];
  expect(await readRows(path.join(dir, 'bronze', table), sql)).toEqual(rows);
});

test('docs/options.md is what `npm run docs` writes', () => {
  expect(fs.readFileSync(path.join(REPO, 'docs/options.md'), 'utf8')).toBe(optionsPage());
});
