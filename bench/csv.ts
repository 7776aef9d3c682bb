import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { clickhouse, duckdb, landfall } from './contenders.js';
import { dataSet } from './data.js';
import { against, report } from './measure.js';

export async function csv(): Promise<void> {
  const { folder, records } = await dataSet('csv', (into, counts, random) => {
    const file = join(into, 'orders.csv');
    writeFileSync(file, 'id,created_at,day,status,customer,city,gift,qty,total\n');
    for (let size = 0; size < 300e6;) {
      const text = Array.from({ length: 10_000 }, () => {
        const time = new Date(1.7e12 + counts.records * 1000).toISOString();
        const customer = `"Customer, ${random(100_000)}"`;
        const status = ['new', 'paid', 'shipped'][random(3)];
        return `${[counts.records++, time, time.slice(0, 10), status, customer, `City ${random(200)}`, random(5) === 0, random(9), random(100_000) / 100].join()}\n`;
      }).join('');
      appendFileSync(file, text);
      size += text.length;
    }
  });
  const ours = landfall(
    '300 MB of CSV',
    { source: { path: folder, format: 'csv', inferColumnTypes: true } },
    { rows: records, ids: records },
  );
  const { peakMb } = against(
    1,
    ours,
    duckdb('CSV to Parquet', `read_csv('${folder}/*.csv')`, records),
    clickhouse(`${folder}/*.csv`, 'CSVWithNames', records),
  );
  report('peak MB', peakMb!, 1000);
}
