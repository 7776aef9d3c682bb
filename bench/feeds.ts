/** Workloads that set Landfall against the faster of its peers, on the forms that landing zones hold. */
import { clickhouse, duckdb, landfall } from './contenders.js';
import { deviceReadings, orders, type DataSet } from './data.js';
import { avroOrders, compressed, flatOrders, recordFiles, sparseEvents } from './feed-data.js';
import { typed } from './loads.js';
import { against, race, report, type Contender } from './measure.js';

function jsonLines(name: string, data: DataSet): void {
  const glob = `${data.folder}/*`;
  against(
    0.8,
    typed(name, data),
    duckdb('its own inference', `read_json('${glob}')`, data.records),
    clickhouse(glob, 'JSONEachRow', data.records),
  );
}

function exploding(name: string, folder: string, path: string, rows: number): Contender {
  return landfall(
    name,
    { source: { path: folder, inferColumnTypes: true }, transform: { explode: [{ path, as: '' }] } },
    { rows, ids: rows },
  );
}

export const FEEDS: Record<string, () => Promise<void>> = {
  gzip: async () => jsonLines('orders as gzip', await compressed(await orders(40, 25_000), 'gz')),
  zstd: async () => jsonLines('orders as zstd', await compressed(await orders(40, 25_000), 'zst')),
  events: async () => jsonLines('380 sparse columns', await sparseEvents()),
  async readings(): Promise<void> {
    const { folder, elements } = await deviceReadings(212e6);
    const read = `read_json('${folder}/*', maximum_object_size = 400000000)`;
    against(
      0.5,
      exploding('one document of 212 MB', folder, 'readings', elements),
      duckdb('unnest', `(SELECT * EXCLUDE (readings), unnest(readings, recursive := true) FROM ${read})`, elements),
    );
  },
  async partitions(): Promise<void> {
    const { folder: path, records } = await orders(40, 25_000);
    const settings = {
      source: { path, inferColumnTypes: true },
      transform: { derive: { day: "date_add(DATE '2031-01-01', CAST(id % 30 AS INT))" } },
      sink: { path: 'bronze', partitionBy: ['day'] },
    };
    const select = `(SELECT *, DATE '2031-01-01' + CAST(id % 30 AS INT) AS day FROM read_json('${path}/*'))`;
    against(
      1,
      landfall('a derived day, in 30 partitions', settings, { rows: records, ids: records }),
      duckdb('partitioned', select, records, ', PARTITION_BY (day)'),
    );
  },
  async records(): Promise<void> {
    const { folder, records } = await recordFiles();
    against(
      1,
      exploding('2,000 gzip files of Records', folder, 'Records', records),
      duckdb('unnest', `(SELECT unnest(Records, max_depth := 2) FROM read_json('${folder}/*'))`, records),
      clickhouse(`${folder}/*`, 'JSONEachRow', records, 'untuple(arrayJoin(Records))'),
    );
  },
  async avro(): Promise<void> {
    const { folder: path, records } = await avroOrders();
    against(
      1.5,
      landfall('orders as Avro', { source: { path, format: 'avro' } }, { rows: records, ids: records }),
      clickhouse(`${path}/*`, 'Avro', records),
    );
  },
  async 'start-up'(): Promise<void> {
    const data = await orders(1, 10);
    against(
      1.5,
      typed('ten records', data),
      duckdb('its own inference', `read_json('${data.folder}/*')`, data.records),
    );
  },
  /** Neither peer reads these formats without an extension, so the baseline is Landfall's own load of the rows as CSV. */
  async 'xml-xlsx'(): Promise<void> {
    const load = async (format: 'csv' | 'xml' | 'xlsx', source: object): Promise<Contender> => {
      const { folder: path, records } = await flatOrders(format);
      return landfall(
        `200,000 flat rows of ${format}`,
        { source: { path, inferColumnTypes: true, ...source } },
        { rows: records, ids: records },
      );
    };
    const times = race({
      csv: await load('csv', { format: 'csv' }),
      xml: await load('xml', { format: 'xml', rowTag: 'row' }),
      xlsx: await load('xlsx', { format: 'excel' }),
    });
    report('XML / CSV', times.xml.seconds / times.csv.seconds);
    report('xlsx / CSV', times.xlsx.seconds / times.csv.seconds);
  },
};
