import fc from 'fast-check';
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
