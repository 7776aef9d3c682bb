/** Workloads that load files once. */
import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { checkTable, CLI, clickhouse, duckdb, freshPipeline, landfall } from './contenders.js';
import { deviceReadings, ORDER_TYPES, orders, WORK, wrapped, type DataSet } from './data.js';
import { node, race, report, ROUNDS, type Contender } from './measure.js';

const DERIVED = {
  day: 'to_date(created_at)',
  state: 'upper(status)',
  area: "concat(customer_address_country, '-', substring(customer_address_zip, 1, 2))",
  cents: 'CAST(total * 100 AS BIGINT)',
  lines: 'size(items)',
};

const CHECKS = {
  large: 'total >= 10',
  known: { check: "status IN ('new', 'paid', 'shipped')", onFail: 'drop' },
  filled: { check: 'size(items) > 0 AND customer_id IS NOT NULL', onFail: 'stop' },
};

const GIGABYTE_IN_MB = 1000;
const FEW_ROUNDS = Math.min(ROUNDS, 3);

export function typed(name: string, { folder, records }: DataSet): Contender {
  return landfall(name, { source: { path: folder, inferColumnTypes: true } }, { rows: records, ids: records });
}

export async function millionOrders(): Promise<void> {
  const data = await orders(40, 25_000);
  const flawed = await orders(40, 25_000, 100);
  const { folder: path, records, elements } = data;
  const all = { rows: records, ids: records };
  const kept = 0.99 * records;
  const columns = Object.entries(ORDER_TYPES).map(([name, type]) => `${name}: '${type}'`);
  const times = race({
    typed: typed('inferColumnTypes', data),
    strings: landfall('string columns', { source: { path } }, all),
    exploded: landfall(
      'array exploded',
      { source: { path, inferColumnTypes: true }, transform: { explode: ['items'] } },
      { ...all, rows: elements },
    ),
    rescuing: landfall(
      '1 record in 100 rescued',
      { source: { path: flawed.folder, inferColumnTypes: true, schemaHints: 'items.element.qty BIGINT' } },
      { ...all, rescued: flawed.misfits },
    ),
    deriving: landfall(
      'five derived columns',
      { source: { path, inferColumnTypes: true }, transform: { derive: DERIVED } },
      all,
    ),
    zstd: landfall(
      'compression: zstd',
      { source: { path, inferColumnTypes: true }, sink: { path: 'bronze', compression: 'zstd' } },
      all,
    ),
    parsing: landfall(
      'each order inside a string',
      {
        source: { path: (await wrapped(data)).folder, inferColumnTypes: true },
        transform: { parse: ['Message'], rename: { Message_id: 'id' } },
      },
      all,
    ),
    checking: landfall(
      'a filter and three checks',
      { source: { path, inferColumnTypes: true }, transform: { filter: `id < ${kept}`, expect: CHECKS } },
      { rows: kept, ids: kept },
    ),
    duckdb: duckdb('its own inference', `read_json('${path}/*.json')`, records),
    floor: duckdb(
      'given the types',
      `read_json('${path}/*.json', format = 'newline_delimited', columns = {${columns.join()}})`,
      records,
    ),
    clickhouse: clickhouse(`${path}/*.json`, 'JSONEachRow', records),
  });
  report(
    'Landfall / the faster peer',
    times.typed.seconds / Math.min(times.duckdb.seconds, times.clickhouse.seconds),
    0.8,
  );
  report('Landfall / DuckDB given the types', times.typed.seconds / times.floor.seconds);
  report('strings / typed', times.strings.seconds / times.typed.seconds, 1.3);
  report('exploded / typed', times.exploded.seconds / times.typed.seconds, 2);
  report('deriving / typed', times.deriving.seconds / times.typed.seconds, 1.3);
  report('zstd / typed', times.zstd.seconds / times.typed.seconds);
  report('parsing / typed', times.parsing.seconds / times.typed.seconds, 2);
  report('checking / typed', times.checking.seconds / times.typed.seconds, 1.3);
  report('rescuing / typed', times.rescuing.seconds / times.typed.seconds, 1.2);
}

export async function smallFiles(): Promise<void> {
  const data = await orders(20_000, 3);
  const glob = `${data.folder}/*.json`;
  const times = race(
    {
      ours: typed('20,000 files of 1 KB', data),
      duckdb: duckdb('its own inference', `read_json('${glob}')`, data.records),
      clickhouse: clickhouse(glob, 'JSONEachRow', data.records),
    },
    FEW_ROUNDS,
  );
  report(
    'Landfall / the faster peer',
    times.ours.seconds / Math.min(times.duckdb.seconds, times.clickhouse.seconds),
    0.5,
  );
}

export async function tenMillionOrders(): Promise<void> {
  const [one, ten] = [await orders(40, 25_000), await orders(400, 25_000)];
  const times = race({ one: typed('1,000,000 orders', one), ten: typed('10,000,000 orders', ten) }, FEW_ROUNDS);
  report('ten times the input / once', times.ten.seconds / times.one.seconds, 11);
  report('peak MB', times.ten.peakMb!, 500);
}

export async function hugeDocument(): Promise<void> {
  const { folder, elements } = await deviceReadings(1e9);
  const settings = {
    source: { path: folder, inferColumnTypes: true },
    transform: { explode: [{ path: 'readings', as: '' }] },
  };
  const { ours } = race(
    { ours: landfall(`1 GB document, ${elements} readings`, settings, { rows: elements, ids: elements }) },
    FEW_ROUNDS,
  );
  report('peak MB', ours.peakMb!, GIGABYTE_IN_MB);
  const table = join(WORK, 'pipeline/bronze');
  const sizes = readdirSync(table)
    .filter((name) => name.endsWith('.parquet'))
    .map((name) => statSync(join(table, name)).size / 2 ** 20);
  console.log(
    `  > data files, in MB, for a target of 128: ${sizes
      .sort((a, b) => b - a)
      .map((size) => size.toFixed(0))
      .join(', ')}`,
  );
}

export async function nothingNew(): Promise<void> {
  const { folder, records } = await orders(200_000, 1);
  const config = freshPipeline({ source: { path: folder } });
  execFileSync(process.execPath, [CLI, 'run', config, '--once'], { stdio: 'ignore' });
  const times = race({
    ours: {
      name: 'Landfall, 200,000 files known',
      command: node(CLI, 'run', config, '--once'),
      check: () => checkTable(config, { rows: records, ids: records }),
    },
    find: { name: 'find', command: ['find', folder, '-printf', '%p %s %T@\\n'] },
  });
  report('Landfall / find', times.ours.seconds / times.find.seconds, 3);
}
