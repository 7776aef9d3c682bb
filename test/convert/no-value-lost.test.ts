import fc from 'fast-check';
import { expect, test } from 'vitest';
import { lines, Site } from '../support/site.js';

/** Stands for a value whose text is made unique, so that it can be looked for wherever it went. */
const leaf = fc.constantFrom('integer', 'big', 'fraction', 'string', 'quoted').map((kind) => ({ kind }));
const entries = (value) =>
  fc
    .array(fc.tuple(fc.constantFrom('a', 'b', 'A', 'a b', 'a_b', 'm'), value), { maxLength: 4 })
    .map((list) => ({ list }));
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    leaf,
    leaf,
    fc.constant(null),
    entries(tie('value')),
    fc.array(tie('value'), { maxLength: 3 }),
  ),
}));

const SPELLINGS = {
  integer: (mark) => mark,
  big: (mark) => `${mark}00000000001`,
  fraction: (mark) => `${mark}.25`,
  string: (mark) => `"text ${mark}"`,
  quoted: (mark) => `"${mark}"`,
};

function write(node, written: string[]): string {
  if (node === null) return 'null';
  if (Array.isArray(node)) return `[${node.map((item) => write(item, written))}]`;
  if (node.list) return `{${node.list.map(([key, item]) => `"${key}":${write(item, written)}`)}}`;
  const text = SPELLINGS[node.kind](String(7_100_000 + written.length));
  written.push(text.replaceAll('"', ''));
  return text;
}

const config = fc.record({
  source: fc.record({
    inferColumnTypes: fc.boolean(),
    readerCaseSensitive: fc.boolean(),
    schemaEvolutionMode: fc.constantFrom('addNewColumns', 'rescue'),
    schemaHints: fc.constantFrom('', 'a BIGINT', 'b MAP<STRING,DOUBLE>', 'a.b INT, b ARRAY<DECIMAL(12,2)>'),
    maxColumns: fc.constantFrom(4, 2000),
  }),
  transform: fc.record({
    flatten: fc.boolean(),
    explode: fc.constantFrom([], ['m'], ['m', 'm.a']),
    metadata: fc.constant([]),
  }),
});

test('each value is found again, in its record, in a column or in _rescued_data', async () => {
  const batches = fc.array(
    fc.array(fc.array(entries(value), { minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 2 }),
    { minLength: 1, maxLength: 3 },
  );
  await fc.assert(
    fc.asyncProperty(config, batches, async (settings, files) => {
      const site = new Site(settings);
      const records: string[][] = [];
      const written: string[] = [];
      const text = (record) => {
        const before = written.length;
        const json = write({ list: [['id', { kind: 'integer' }], ...record.list] }, written);
        records.push(written.slice(before));
        return json;
      };
      for (const [batch, contents] of files.entries()) {
        site.put(Object.fromEntries(contents.map((list, at) => [`${batch}-${at}.json`, lines(...list.map(text))])));
        expect(await site.runOnce()).toMatchObject({ files: contents.length, corruptRecords: 0 });
      }

      const rows = await site.rows();
      const texts = rows.map((row) => JSON.stringify(row));
      for (const [id, ...values] of records) {
        const own = texts.filter((row) => row.includes(id));
        if (settings.transform.explode.length === 0) expect(own).toHaveLength(1);
        for (const wanted of [id, ...values])
          expect(own.join()).toMatch(
            new RegExp(`(?<![\\d.])${wanted.replace('.', '\\.')}(?![\\d.])|${wanted}\\.0+\\b`),
          );
      }
    }),
    { seed: 11, numRuns: Number(process.env.PROPERTY_RUNS ?? 60) },
  );
}, 600_000);
