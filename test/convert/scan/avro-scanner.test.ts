import { buffer } from 'node:stream/consumers';
import avsc from 'avsc';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { AvroScanner } from '../../../src/convert/scan/avro-scanner.js';
import { run } from '../../pipeline/harness.js';
import { plainRows } from '../../support/rows.js';
import { Site } from '../../support/site.js';

let names = 0;
const of = (type, ...values) => ({ type, value: fc.constantFrom(...values) });
const SCALARS = [
  of('int', 0, -1, 2 ** 31 - 1),
  of('long', 64, -(2 ** 40), 2 ** 51, -(2 ** 52) + 2),
  of('float', 0.5, 0.1, NaN),
  of('double', -0, 0.1, Infinity),
  of('boolean', true, false),
  of('string', '', '7', 'é😀'),
  of('bytes', Buffer.from([255])),
  of({ type: 'long', logicalType: 'timestamp-micros' }, -1, 1.9e15),
  of({ type: 'long', logicalType: 'local-timestamp-millis' }, 1, 9e13),
  of({ type: 'int', logicalType: 'date' }, -1, 22_000),
];
const recordOf = (fields) => ({
  type: {
    type: 'record',
    get name() {
      return `r${names++}`;
    },
    fields: fields.map(([name, { type }]) => ({ name, type })),
  },
  value: fc.record(Object.fromEntries(fields.map(([name, { value }]) => [name, value]))),
});
const { record } = fc.letrec((tie) => ({
  record: fc
    .uniqueArray(fc.tuple(fc.constantFrom('a', 'b', 'c', 'd', 'm', 'A'), tie('field')), {
      minLength: 1,
      maxLength: 3,
      selector: ([name]) => name,
    })
    .map(recordOf),
  field: fc
    .tuple(tie('plain'), fc.boolean())
    .map(([{ type, value }, nullable]) =>
      nullable ? { type: ['null', type], value: fc.option(value) } : { type, value },
    ),
  plain: fc.oneof(
    { maxDepth: 3, depthSize: 'small' },
    fc.constantFrom(...SCALARS),
    tie('record'),
    tie('field').map(({ type, value }) => ({
      type: { type: 'array', items: type },
      value: fc.array(value, { maxLength: 3 }),
    })),
    tie('field').map(({ type, value }) => ({
      type: { type: 'map', values: type },
      value: fc.dictionary(fc.constantFrom('k', 'é'), value),
    })),
  ),
}));

const file = record.chain(({ type, value }) =>
  fc.array(value, { minLength: 2, maxLength: 4 }).map((records) => ({ schema: JSON.stringify(type), records })),
);

function encoded({ schema, records }) {
  const encoder = new avsc.streams.BlockEncoder(JSON.parse(schema));
  for (const each of records) encoder.write(each);
  return buffer(encoder.end());
}

test('the scanner gives the table that the fit rules give', async () => {
  const settings = fc.record({
    source: fc.record({
      format: fc.constant('avro'),
      schemaEvolutionMode: fc.constantFrom('addNewColumns', 'addNewColumnsWithTypeWidening', 'rescue'),
      schemaHints: fc.constantFrom('id INT', 'id INT, a STRING', 'id INT, b DOUBLE'),
    }),
    transform: fc.record({
      explode: fc.constantFrom([], ['m'], [{ path: 'm', outer: false, index: 'at' }]),
      drop: fc.constantFrom([], ['b']),
    }),
  });
  const scan = vi.spyOn(AvroScanner.prototype, 'scan');
  let scanned = 0;
  await fc.assert(
    fc.asyncProperty(settings, fc.array(file, { minLength: 1, maxLength: 3 }), async (settings, files) => {
      const contents = await Promise.all(files.map(encoded));
      const load = async () => {
        const site = new Site(settings);
        await run(site.put({ '0.avro': contents[0], '1.avro': contents.at(1) ?? '' }));
        await run(site.put({ '2.avro': contents.at(-1) }));
        return { columns: await site.columns(), rows: await plainRows(site) };
      };
      const fast = await load();
      scanned += scan.mock.results.filter(({ value }) => value >= 0).length;
      scan.mockReturnValue(-1);
      expect(fast).toEqual(await load());
      scan.mockReset();
    }),
    { seed: 20, numRuns: Number(process.env.PROPERTY_RUNS ?? 40) },
  );
  expect(scanned).toBeGreaterThan(40);
}, 600_000);
