import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JsonScanner } from '../../../src/convert/scan/json-scanner.js';
import { onlyMismatches } from '../../../src/convert/scan/mismatches.js';
import { layOut } from '../../../src/convert/staging/slots.js';
import { Stage } from '../../../src/convert/staging/stage.js';
import { parseHints } from '../../../src/schema/ddl.js';
import { Fitter } from '../../../src/schema/fit/fit.js';
import { Change, Learner } from '../../../src/schema/infer/learner.js';
import { startingSchema } from '../../../src/schema/starting-schema.js';
import { forEachStruct } from '../../../src/schema/tree.js';
import { JsonProblem, parseDocuments } from '../../../src/values/json-parser.js';
import { toCompactJson } from '../../../src/values/value.js';
import { damaged, numberText, recordText } from '../../support/json-text.js';

const runs = { seed: 7, numRuns: Number(process.env.PROPERTY_RUNS ?? 1500) };

function reference(text: string) {
  try {
    return { value: JSON.parse(text) };
  } catch {
    return undefined;
  }
}

function learnerFor({ hints = '', flatten = true, ...settings }) {
  const rules = {
    hints: parseHints(hints),
    evolution: 'addNewColumns',
    maxColumns: 2000,
    timeZone: 'UTC',
    ...settings,
  };
  const shape = { explode: [], flatten, separator: '_', rename: {}, drop: [], derive: [], metadata: [] };
  return { rules, shape, learner: new Learner(startingSchema(undefined, rules, shape), rules, shape, 0) };
}

/** As if a record had shown each hinted field, for the scanner leaves the first such record to the learner. */
function sighted(setup) {
  forEachStruct(setup.learner.schema.root, ({ fields }) => fields.forEach((field) => (field.firstSeen = { order: 0 })));
  return setup;
}

const contents = (layout) =>
  layout.root.columns.map((column) => ({
    repetitions: [...column.repetitions.subarray(0, column.count)],
    definitions: [...column.definitions.subarray(0, column.count)],
    values: column.bytes.toString('hex', 0, column.size),
  }));

/** What the scanner makes of the text. Unless it gives up, the parser and the fit rules must agree with it to the byte. */
function scanAndCompare({ rules, shape, learner }, text: string): 'gave up' | 'fits' | 'rescued' {
  const scanned = layOut(learner.schema.root, shape);
  // What follows the record must not matter.
  const bytes = Buffer.from(`${text.trim()}\n"}]}`);
  const scanner = new JsonScanner(scanned.root, learner, rules);
  if (scanner.scan(bytes, 0, bytes.length - 5, undefined) < 0) {
    new Stage(scanned, undefined).abandonRow();
    expect(contents(scanned)).toEqual(contents(layOut(learner.schema.root, shape)));
    return 'gave up';
  }
  expect(reference(text.trim())).toBeDefined();
  const [record] = parseDocuments(text.trim());
  const fitted = layOut(learner.schema.root, shape);
  const told = [];
  const { cells, rescued } = new Fitter(learner.schema, rules, (path, reason, value) =>
    told.push([[...path], reason, value]),
  ).fit(record);
  new Stage(fitted, undefined).write(cells, []);
  const { mismatches } = scanner;
  expect(mismatches.map(({ path, value }) => [path, 'type mismatch', value])).toEqual(told);
  expect(toCompactJson(mismatches.length > 0 ? onlyMismatches(bytes, 0, mismatches) : null)).toBe(
    toCompactJson(rescued),
  );
  expect(contents(scanned)).toEqual(contents(fitted));
  expect(learner.observe(record, 0)).not.toBe(Change.Layout);
  return rescued ? 'rescued' : 'fits';
}

const settings = fc.record({
  inferColumnTypes: fc.boolean(),
  prefersDecimal: fc.boolean(),
  caseSensitive: fc.boolean(),
  flatten: fc.boolean(),
  hints: fc.constantFrom(
    '',
    '',
    'a INT, b DECIMAL(9,2)',
    'a MAP<STRING,STRING>, b ARRAY<DOUBLE>',
    'c.a BIGINT, b FLOAT',
  ),
});

test('the parser accepts what JSON.parse accepts, with the same values', () => {
  const texts = recordText().chain((text) => fc.oneof(fc.constant(text), damaged(text)));
  fc.assert(
    fc.property(texts, (text) => {
      const parsed = parseDocuments(text);
      const single = parsed instanceof JsonProblem || parsed.length !== 1 ? undefined : parsed[0];
      expect(single === undefined ? undefined : reference(toCompactJson(single))).toEqual(reference(text));
      expect(single === undefined).toBe(reference(text) === undefined);
    }),
    runs,
  );
});

test('the scanner takes only valid JSON, and writes what the fit rules would', () => {
  const taken = { valid: 0, damaged: 0 };
  const texts = recordText().chain((text) => fc.tuple(fc.constant(text), damaged(text), recordText()));
  fc.assert(
    fc.property(settings, texts, (chosen, [text, broken, other]) => {
      const setup = learnerFor(chosen);
      for (const known of [text, other]) setup.learner.observe(parseDocuments(known)[0], 0);
      if (scanAndCompare(setup, text) !== 'gave up') taken.valid++;
      if (scanAndCompare(setup, broken) !== 'gave up') taken.damaged++;
    }),
    runs,
  );
  // A scanner that gave up on everything would pass the rest.
  expect(taken.valid).toBeGreaterThan(runs.numRuns / 3);
  expect(taken.damaged).toBeGreaterThan(runs.numRuns / 50);
});

test('the scanner rescues scalars at any depth as the fit rules would', () => {
  const scalar = fc.constantFrom('1', '2', 'null', '1.50', 'true', '"two"', '"\\u00e9]}"');
  const comma = fc.constantFrom(',', ' , ');
  const list = (item) =>
    fc.tuple(fc.array(item, { maxLength: 3 }), comma).map(([items, sep]) => `[ ${items.join(sep)}]`);
  const object = (fields) =>
    fc
      .tuple(
        fc.record(fields).chain((chosen) => fc.shuffledSubarray(Object.entries(chosen))),
        comma,
      )
      .map(([entries, sep]) => `{${entries.map(([key, text]) => `"${key}" : ${text}`).join(sep)} }`);
  const record = object({
    N: scalar,
    text: list(object({ x: scalar })),
    'it\\u0065ms': list(object({ q: scalar, grid: list(list(scalar)) })),
    s: object({ t: object({ n: scalar }) }),
  });
  const hints = 'n INT, text STRING, items ARRAY<STRUCT<q: INT, grid: ARRAY<ARRAY<INT>>>>, s STRUCT<t: STRUCT<n: INT>>';
  let rescued = 0;
  fc.assert(
    fc.property(record, fc.boolean(), (text, flatten) => {
      const outcome = scanAndCompare(sighted(learnerFor({ hints, flatten })), text);
      expect(outcome).not.toBe('gave up');
      if (outcome === 'rescued') rescued++;
    }),
    runs,
  );
  expect(rescued).toBeGreaterThan(runs.numRuns / 4);
});

test('the scanner takes every number that fits, to the last bit', () => {
  fc.assert(
    fc.property(numberText, fc.constantFrom('DOUBLE', 'BIGINT', 'INT', 'DECIMAL(38,9)', 'STRING'), (number, type) => {
      const setup = sighted(learnerFor({ hints: `n ${type}` }));
      const text = `{"n":${number}}`;
      let expected = 'fits';
      const onRescue = (_, reason) => (expected = reason === 'rounded' ? 'gave up' : 'rescued');
      new Fitter(setup.learner.schema, setup.rules, onRescue).fit(parseDocuments(text)[0]);
      expect(scanAndCompare(setup, text)).toBe(expected);
    }),
    runs,
  );
});
