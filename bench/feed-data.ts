/** Seeded input in the forms that landing zones hold. */
import { createWriteStream, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import avsc from 'avsc';
import ExcelJS from 'exceljs';
import { loadCodec } from '../src/parquet/codecs.js';
import { dataSet, order, type Counts, type DataSet, type Random } from './data.js';

export function compressed(plain: DataSet, extension: 'gz' | 'zst'): Promise<DataSet> {
  return dataSet(`${basename(plain.folder)}-${extension}`, async (folder, counts) => {
    Object.assign(counts, { records: plain.records, elements: plain.elements });
    const codec = await loadCodec(extension === 'gz' ? 'gzip' : 'zstd');
    for (const name of readdirSync(plain.folder))
      writeFileSync(join(folder, `${name}.${extension}`), codec.compress(readFileSync(join(plain.folder, name))));
  });
}

/** 200,000 events of 12 kinds. Each kind has 31 fields of its own, which makes 380 columns with the common ones. */
export function sparseEvents(): Promise<DataSet> {
  const words = ['alpha', 'größer', 'a "quoted" word', 'naïve café', 'line\nbreak', 'plain', 'C:\\temp', 'omega'];
  return dataSet('events', (folder, counts, random) => {
    const valueOf = (field: number): unknown =>
      [
        random(100_000),
        `${words[random(8)]} ${random(1000)}`,
        random(10_000) / 100,
        random(2) === 0,
        `ref-${random(1e9)}`,
        `state-${random(6)}`,
      ][field % 6];
    for (let file = 0; file < 20; file++) {
      const lines = Array.from({ length: 10_000 }, () => {
        const [id, kind] = [counts.records++, random(12)];
        const own = Array.from({ length: 31 }, (_, field) => [`field_${field}`, valueOf(field)]);
        const actor = { id: random(50_000), login: `user${random(50_000)}`, site: 'example.org' };
        const at = new Date(1.7e12 + id * 997).toISOString();
        return JSON.stringify({
          id,
          type: `Kind${kind}`,
          at,
          public: true,
          actor,
          repo: `repo/${random(9000)}`,
          [`kind${kind}`]: Object.fromEntries(own) as object,
        });
      });
      writeFileSync(join(folder, `${file}.json`), `${lines.join('\n')}\n`);
    }
  });
}

/** 2,000 gzip files of `{"Records":[200 orders]}`. */
export function recordFiles(): Promise<DataSet> {
  return dataSet('records', (folder, counts, random) => {
    for (let file = 0; file < 2000; file++) {
      const records = Array.from({ length: 200 }, () => order(counts, random, false));
      writeFileSync(join(folder, `${file}.json.gz`), gzipSync(`{"Records":[${records.join()}]}`));
    }
  });
}

const record = (name: string, fields: Record<string, unknown>): object => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([field, type]) => ({ name: field, type })),
});
const ORDER_SCHEMA = record('Order', {
  ...{ id: 'long', created_at: 'string', status: 'string' },
  customer: record('Customer', {
    id: 'long',
    name: 'string',
    address: record('Address', { city: 'string', zip: 'string', country: 'string' }),
  }),
  ...{ gift: 'boolean', total: 'double' },
  items: { type: 'array', items: record('Item', { sku: 'string', qty: 'long', price: 'double' }) },
});

export function avroOrders(): Promise<DataSet> {
  return dataSet('avro', async (folder, counts, random) => {
    for (let file = 0; file < 10; file++) {
      const records = Array.from({ length: 50_000 }, (): unknown => JSON.parse(order(counts, random, false)));
      await pipeline(
        Readable.from(records),
        new avsc.streams.BlockEncoder(ORDER_SCHEMA as avsc.Schema),
        createWriteStream(join(folder, `${file}.avro`)),
      );
    }
  });
}

const FLAT_COLUMNS = ['id', 'status', 'customer', 'city', 'qty', 'total'];

function flatRows(counts: Counts, random: Random): (string | number)[][] {
  return Array.from({ length: 25_000 }, () => [
    counts.records++,
    ['new', 'paid', 'shipped'][random(3)]!,
    `Customer ${random(100_000)}`,
    `City ${random(200)}`,
    random(9),
    random(100_000) / 100,
  ]);
}

/** The same 200,000 flat rows, in 8 files. */
export function flatOrders(format: 'csv' | 'xml' | 'xlsx'): Promise<DataSet> {
  return dataSet(`flat-${format}`, async (folder, counts, random) => {
    for (let file = 0; file < 8; file++) {
      const [path, rows] = [join(folder, `${file}.${format}`), flatRows(counts, random)];
      const element = (row: (string | number)[]): string =>
        `<row>${FLAT_COLUMNS.map((name, at) => `<${name}>${row[at]}</${name}>`).join('')}</row>`;
      if (format === 'csv') writeFileSync(path, `${[FLAT_COLUMNS, ...rows].join('\n')}\n`);
      else if (format === 'xml') writeFileSync(path, `<rows>\n${rows.map(element).join('\n')}\n</rows>\n`);
      else {
        const workbook = new ExcelJS.Workbook();
        workbook.addWorksheet('Orders').addRows([FLAT_COLUMNS, ...rows]);
        await workbook.xlsx.writeFile(path);
      }
    }
  });
}
