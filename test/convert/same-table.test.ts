/** The same records give the same table, however they are cut and whichever path reads them. */
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { run } from '../pipeline/harness.js';
import { loadBatches, stream } from '../support/generated.js';
import { plainRows } from '../support/rows.js';
import { Site } from '../support/site.js';

const cut = vi.hoisted(() => ({ bytes: Infinity }));

// Pieces of a few bytes, where the product's have 16 MB.
vi.mock('../../src/convert/pieces/plan-pieces.js', () => ({
  planPieces({ files }) {
    const whole = files.map((file, position) => ({ position, file }));
    if (cut.bytes === Infinity) return [whole];
    return whole.flatMap((split) =>
      Array.from({ length: Math.ceil(split.file.size / cut.bytes) }, (_, at) => [
        { ...split, range: { start: at * cut.bytes, end: Math.min((at + 1) * cut.bytes, split.file.size) } },
      ]),
    );
  },
}));
// A worker thread could not load the sources.
vi.stubEnv('LANDFALL_THREADS', '1');

const numRuns = Number(process.env.PROPERTY_RUNS ?? 40);

async function tableOf(settings, batches, bytes = Infinity) {
  cut.bytes = bytes;
  const site = new Site(settings);
  await loadBatches(site, batches, () => run(site));
  return { columns: Object.entries(await site.columns()), rows: await plainRows(site) };
}

const mapLines = (batches, change) => batches.map((files) => files.map((lines) => lines.map(change)));

test('JSON, with explode, widening and partitions', async () => {
  await fc.assert(
    fc.asyncProperty(stream, fc.integer({ min: 30, max: 120 }), async ({ settings, batches }, bytes) => {
      const whole = await tableOf(settings, batches);
      expect(await tableOf(settings, batches, bytes)).toEqual(whole);
      // The scanner gives up on a line that starts with a byte-order mark.
      expect(
        await tableOf(
          settings,
          mapLines(batches, (line) => `\uFEFF${line}`),
        ),
      ).toEqual(whole);
    }),
    { seed: 14, numRuns },
  );
}, 600_000);

test.each([
  [
    'widening',
    { schemaHints: 'n INT', schemaEvolutionMode: 'addNewColumnsWithTypeWidening' },
    ['{"n":1.5}', '{"n":3000000000}'],
  ],
  ['a hinted name that another path wants', { schemaHints: 'a_b STRING' }, ['{"a_b":"flat"}', '{"a":{"b":"nested"}}']],
  ['two spellings', { inferColumnTypes: true }, ['{"K":1}', '{"k":"text","K":2}']],
])('the first record decides, in any cut: %s', async (_, source, [first, second]) => {
  const padding = Array(40).fill('{"id":1}');
  const batches = [[[...padding], [first, ...padding, second]]];
  const whole = await tableOf(
    { source },
    mapLines(batches, (line) => `\uFEFF${line}`),
  );
  expect(await tableOf({ source }, batches)).toEqual(whole);
  expect(await tableOf({ source }, batches, 100)).toEqual(whole);
});

test('CSV with any decimal marks, in any order of the files', async () => {
  const cell = fc.constantFrom('', '7', '7', '1.200', '1.200', '1,200', '0,5', '2.5', '1.234,5', '1 000', '1.2.3', 'x');
  const file = fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 4 });
  const source = fc.record({
    format: fc.constant('csv'),
    inferColumnTypes: fc.boolean(),
    schemaHints: fc.constantFrom('', 'a DOUBLE, b DOUBLE', 'a DECIMAL(9,3), b INT'),
  });
  // Past the rows that a reader samples, so that its first guess is often wrong.
  const lines = (rows) => ['a;b', ...Array(110).fill('1;1'), ...rows.map((cells) => cells.join(';'))];
  await fc.assert(
    fc.asyncProperty(
      source,
      fc.array(fc.array(file.map(lines), { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 2 }),
      async (source, batches) => {
        const whole = await tableOf({ source }, batches);
        expect(
          await tableOf(
            { source },
            batches.map((files) => files.toReversed()),
            150,
          ),
        ).toEqual(whole);
        // An empty surplus cell changes nothing, but keeps a row from both scanners.
        expect(
          await tableOf(
            { source },
            mapLines(batches, (line, at) => (at > 0 ? `${line};` : line)),
          ),
        ).toEqual(whole);
      },
    ),
    { seed: 14, numRuns },
  );
}, 600_000);
