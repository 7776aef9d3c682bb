/** Seeded input. Each set is made once and kept in the benchmark's folder. */
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';

export const WORK = process.env['BENCH_DIR'] ?? join(tmpdir(), 'landfall-bench');

export interface DataSet {
  folder: string;
  records: number;
  /** Of the arrays in all records. */
  elements: number;
  /** Values that need rescue. */
  misfits: number;
}

export type Counts = Omit<DataSet, 'folder'>;
export type Random = (below: number) => number;

export async function dataSet(
  name: string,
  write: (folder: string, counts: Counts, random: Random) => void | Promise<void>,
): Promise<DataSet> {
  const folder = join(WORK, 'data', name);
  const done = `${folder}.json`;
  if (!existsSync(done)) {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    const counts = { records: 0, elements: 0, misfits: 0 };
    let state = 42;
    await write(folder, counts, (below) => (state = (state * 48271) % 2147483647) % below);
    writeFileSync(done, JSON.stringify(counts));
  }
  return { folder, ...(JSON.parse(readFileSync(done, 'utf8')) as Counts) };
}

export const ORDER_TYPES = {
  id: 'BIGINT',
  created_at: 'VARCHAR',
  status: 'VARCHAR',
  customer: 'STRUCT(id BIGINT, name VARCHAR, address STRUCT(city VARCHAR, zip VARCHAR, country VARCHAR))',
  gift: 'BOOLEAN',
  total: 'DOUBLE',
  items: 'STRUCT(sku VARCHAR, qty BIGINT, price DOUBLE)[]',
};

export function order(counts: Counts, random: Random, misfit: boolean): string {
  const id = counts.records++;
  const items = Array.from({ length: 1 + random(3) }, (_, at) => ({
    sku: `SKU-${random(5000)}`,
    qty: misfit && at === 0 ? 'two' : 1 + random(9),
    price: random(10_000) / 100,
  }));
  counts.elements += items.length;
  counts.misfits += Number(misfit);
  const customer = random(100_000);
  const address = {
    city: `City ${random(200)}`,
    zip: String(10_000 + random(90_000)),
    country: ['DE', 'FR', 'US', 'IN'][random(4)],
  };
  return JSON.stringify({
    id,
    created_at: new Date(1.7e12 + id * 1000).toISOString(),
    status: ['new', 'paid', 'shipped'][random(3)],
    customer: { id: customer, name: `Customer ${customer}`, address },
    gift: random(5) === 0,
    total: random(100_000) / 100,
    items,
  });
}

/** Nested orders of about 300 bytes, as JSON Lines. */
export function orders(files: number, perFile: number, misfitEvery: number = Infinity): Promise<DataSet> {
  return dataSet(`orders-${files}x${perFile}-${misfitEvery}`, (folder, counts, random) => {
    for (let file = 0; file < files; file++) {
      const lines = Array.from({ length: perFile }, () =>
        order(counts, random, (counts.records + 1) % misfitEvery === 0),
      );
      writeFileSync(join(folder, `${String(file).padStart(6, '0')}.json`), `${lines.join('\n')}\n`);
    }
  });
}

/** The same orders, each as a string in the field `Message`. */
export function wrapped(plain: DataSet): Promise<DataSet> {
  return dataSet(`${basename(plain.folder)}-wrapped`, (folder, counts) => {
    Object.assign(counts, { records: plain.records, elements: plain.elements });
    for (const name of readdirSync(plain.folder)) {
      const lines = readFileSync(join(plain.folder, name), 'utf8').trimEnd().split('\n');
      writeFileSync(join(folder, name), lines.map((Message) => `${JSON.stringify({ Message })}\n`).join(''));
    }
  });
}

/** One document of about this many bytes, with fields before and after its array. */
export function deviceReadings(bytes: number): Promise<DataSet> {
  return dataSet(`readings-${bytes}`, (folder, counts, random) => {
    const file = join(folder, 'line.json');
    counts.records = 1;
    writeFileSync(file, '{"plant":"north","line":7,"readings":[');
    for (let size = 0; size < bytes;) {
      const separator = counts.elements > 0 ? ',' : '';
      const text = Array.from({ length: 10_000 }, () => {
        const id = counts.elements++;
        const values = { temperature: random(1e7) / 1e5, pressure: random(1e8) / 1e5, vibration: random(1e9) / 1e9 };
        return JSON.stringify({
          id,
          device: `device-${random(500)}`,
          at: new Date(1.7e12 + id * 7).toISOString(),
          values,
        });
      }).join(',');
      appendFileSync(file, separator + text);
      size += text.length;
    }
    appendFileSync(file, '],"shift":"night","complete":true}');
  });
}
