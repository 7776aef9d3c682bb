/** Loads two waves of nested sales orders with the built CLI. `npm run demo -- --keep` leaves the scratch folder. */
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));

const CONFIG = `name: orders
source:
  path: landing
  format: json
  inferColumnTypes: true
transform:
  explode: [{path: items, as: item}]
sink:
  path: bronze/orders
`;

const FIRST_WAVE = [
  {
    order_id: 1001,
    customer: { name: 'Ada', address: { city: 'Leeds' } },
    items: [
      { sku: 'kettle', qty: 1, price: 34.5 },
      { sku: 'mug', qty: 4, price: 6.25 },
    ],
  },
  {
    order_id: 1002,
    customer: { name: 'Bo', address: { city: 'Malmö' } },
    items: [{ sku: 'teapot', qty: 1, price: 21.9 }],
  },
];

const SECOND_WAVE = [
  {
    order_id: 1003,
    customer: { name: 'Chidi', address: { city: 'Enugu' } },
    coupon: 'SPRING10',
    items: [{ sku: 'mug', qty: 2, price: 6.25 }],
  },
  {
    order_id: 1004,
    customer: { name: 'Dara', address: { city: 'Cork' } },
    items: [{ sku: 'kettle', qty: 'two', price: 34.5 }],
  },
];

const ROWS = 'SELECT * EXCLUDE (_rescued_data, _source_file, _ingested_at) FROM orders ORDER BY order_id, item_sku';
const RESCUED = 'SELECT order_id, item_qty, _rescued_data FROM orders WHERE _rescued_data IS NOT NULL';

function demonstrate(folder: string): void {
  const landfall = (args: string[], output: 'inherit' | 'pipe'): string => {
    const run = spawnSync(process.execPath, [CLI, ...args], {
      cwd: folder,
      encoding: 'utf8',
      stdio: ['ignore', output, 'inherit'],
    });
    if (run.status !== 0) throw new Error(`landfall ${args[0]} ended with status ${run.status ?? run.signal}`);
    return run.stdout;
  };
  const show = (...args: string[]): void => {
    console.log(`\n$ landfall ${args.map((arg) => (arg.includes(' ') ? `"${arg}"` : arg)).join(' ')}`);
    landfall(args, 'inherit');
  };
  const land = (name: string, orders: object[]): void => {
    const text = orders.map((order) => `${JSON.stringify(order)}\n`).join('');
    writeFileSync(path.join(folder, 'landing', name), text);
    console.log(`landing/${name}:\n${text.trimEnd()}`);
  };
  const columns = (): string[] =>
    Object.keys(
      JSON.parse(landfall(['query', 'orders.yaml', 'SELECT * FROM orders LIMIT 1', '--format', 'ndjson'], 'pipe')),
    );

  heading('A pipeline is one YAML file');
  mkdirSync(path.join(folder, 'landing'));
  writeFileSync(path.join(folder, 'orders.yaml'), CONFIG);
  console.log(`orders.yaml:\n${CONFIG.trimEnd()}`);

  heading('Nested orders land, and become flat rows');
  land('monday.json', FIRST_WAVE);
  show('run', 'orders.yaml', '--once');
  show('query', 'orders.yaml', ROWS);
  const before = columns();

  heading('More orders land, with a new field and a quantity that is no number');
  land('tuesday.json', SECOND_WAVE);
  show('run', 'orders.yaml', '--once');
  show('query', 'orders.yaml', ROWS);

  heading('The schema has changed');
  const added = columns().filter((name) => !before.includes(name));
  console.log(`New columns: ${added.join(', ')}`);

  heading('The value that did not fit is rescued');
  show('query', 'orders.yaml', RESCUED, '--format', 'ndjson');
}

function heading(text: string): void {
  console.log(`\n== ${text} ==\n`);
}

if (!existsSync(CLI)) {
  console.error('Landfall is not built yet. Run `npm run build` first.');
  process.exit(1);
}
const folder = mkdtempSync(path.join(tmpdir(), 'landfall-demo-'));
try {
  demonstrate(folder);
} finally {
  if (process.argv.includes('--keep')) console.log(`\nThe files are in ${folder}`);
  else rmSync(folder, { recursive: true, force: true });
}
