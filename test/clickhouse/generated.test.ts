import fs from 'node:fs';
import fc from 'fast-check';
import { decompress } from 'fzstd';
import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import { expect, test } from 'vitest';
import { loadBatches, stream } from '../support/generated.js';
import { Site } from '../support/site.js';
import { clickhouse } from './clickhouse.js';

const streams = fc.sample(stream, { seed: 14, numRuns: Number(process.env.PROPERTY_RUNS ?? 16) });
const FILTERED = /^(?:STRING|\w*INT|DOUBLE|DECIMAL.*)$/;

test.each(streams.map((each, at) => [at, each]))(
  'ClickHouse finds the rows of generated table %i by filters',
  async (_, { settings, batches }) => {
    const site = new Site(settings);
    await loadBatches(site, batches);
    const conditions = ['true'];
    for (const [name, type] of Object.entries(await site.columns()).filter(([, type]) => FILTERED.test(type))) {
      // The least and the greatest value are those that a wrong statistic would hide.
      const [bounds] = await site.rows(`SELECT min("${name}")::TEXT AS least, max("${name}")::TEXT AS most FROM t`);
      const literal = (text) => `CAST('${text}' AS ${type === 'STRING' ? 'TEXT' : type})`;
      const texts = Object.values(bounds).filter((text) => text !== null);
      conditions.push(`"${name}" IS NULL`, ...texts.map((text) => `"${name}" = ${literal(text)}`));
    }
    const counts = conditions.map(
      (condition, at) => `SELECT ${at} AS filter, count(*) AS found FROM t WHERE ${condition}`,
    );
    const sql = `SELECT * FROM (${counts.join(' UNION ALL ')}) ORDER BY filter`;
    const expected = await site.rows(sql);
    expect(expected[0].found).toBeGreaterThanOrEqual(batches.flat(2).length);
    expect(await clickhouse(site, sql)).toEqual(expected);
  },
);

test.each(streams.map((each, at) => [at, each]))(
  'DuckDB, ClickHouse and hyparquet read the files of generated table %i alike',
  async (at, { settings, batches }) => {
    // Without partitions, the scan writes the files itself. Many copies of each record bring dictionaries and runs.
    const site = new Site({ ...settings, sink: { compression: at % 2 === 0 ? 'snappy' : 'zstd' } });
    await loadBatches(
      site,
      batches.map((files) => files.map((lines) => [...lines.flatMap((line) => Array(9).fill(line)), ...lines])),
    );
    const compressors = { ZSTD: (bytes) => decompress(bytes) };
    const byHyparquet = [];
    for (const name of fs.readdirSync(site.table).filter((each) => each.endsWith('.parquet')))
      byHyparquet.push(
        ...(await parquetReadObjects({ file: await asyncBufferFromFile(`${site.table}/${name}`), compressors })),
      );
    const expected = valuesOf(await site.rows());
    expect(valuesOf(byHyparquet)).toEqual(expected);
    expect(valuesOf(await clickhouse(site, 'SELECT * FROM t'))).toEqual(expected);
  },
);

/** Each row's values by their paths. ClickHouse has no NULL array or struct, and the readers round decimals differently. */
function valuesOf(rows) {
  const leaves = (value, path) => {
    if (value === null || value === undefined) return [];
    if (typeof value === 'object')
      return Object.entries(value).flatMap(([key, child]) => leaves(child, `${path}/${key}`));
    return [
      `${path}=${/^-?[\d.]+$/.test(String(value)) ? Number(value).toPrecision(path.includes('/a_b') ? 6 : 13) : value}`,
    ];
  };
  return rows.map((row) => leaves(row, '').sort().join()).sort();
}
