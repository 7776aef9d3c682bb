import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JsonScanner } from '../../src/convert/scan/json-scanner.js';
import { layOut } from '../../src/convert/staging/slots.js';
import { Stage } from '../../src/convert/staging/stage.js';
import { JsonProblem, parseDocuments } from '../../src/schema/json-parser.js';
import { parseHints } from '../../src/schema/ddl.js';
import { Fitter } from '../../src/schema/fit.js';
import { Change, Learner } from '../../src/schema/learner.js';
import { startingSchema } from '../../src/schema/starting-schema.js';
import { toCompactJson } from '../../src/schema/values.js';
import { damaged, numberText, recordText } from '../support/json-text.js';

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
  const shape = { explode: [], flatten, separator: '_', rename: {}, drop: [], derive: {}, metadata: [] };
  return { rules, shape, learner: new Learner(startingSchema(undefined, rules, shape), rules, shape, 0) };
}

const contents = (layout) =>
  layout.root.columns.map((column) => ({
    repetitions: [...column.repetitions.subarray(0, column.count)],
    definitions: [...column.definitions.subarray(0, column.count)],
    values: column.bytes.toString('hex', 0, column.size),
  }));

/** Whether the scanner takes the text. If it does, the parser and the fit rules must agree with it to the byte. */
function scanAndCompare({ rules, shape, learner }, text: string): boolean {
  const scanned = layOut(learner.schema.root, shape);
  // What follows the record must not matter.
  const bytes = Buffer.from(`${text.trim()}\n"}]}`);
  if (new JsonScanner(scanned.root, learner, rules).scan(bytes, 0, bytes.length - 5, undefined) < 0) {
    new Stage(scanned, undefined).abandonRow();
    expect(contents(scanned)).toEqual(contents(layOut(learner.schema.root, shape)));
    return false;
  }
  expect(reference(text.trim())).toBeDefined();
  const [record] = parseDocuments(text.trim());
  const fitted = layOut(learner.schema.root, shape);
  const { cells, rescued } = new Fitter(learner.schema, rules, () => {}).fit(record);
  new Stage(fitted, undefined).write(cells, []);
  expect(rescued).toBeNull();
  expect(contents(scanned)).toEqual(contents(fitted));
  expect(learner.observe(record, 0)).not.toBe(Change.Layout);
  return true;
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
      if (scanAndCompare(setup, text)) taken.valid++;
      if (scanAndCompare(setup, broken)) taken.damaged++;
    }),
    runs,
  );
  // A scanner that gave up on everything would pass the rest.
  expect(taken.valid).toBeGreaterThan(runs.numRuns / 3);
  expect(taken.damaged).toBeGreaterThan(runs.numRuns / 50);
});

test('the scanner takes every number that fits, to the last bit', () => {
  fc.assert(
    fc.property(numberText, fc.constantFrom('DOUBLE', 'BIGINT', 'INT', 'DECIMAL(38,9)', 'STRING'), (number, type) => {
      const setup = learnerFor({ hints: `n ${type}` });
      const text = `{"n":${number}}`;
      const fits =
        new Fitter(setup.learner.schema, setup.rules, () => {}).fit(parseDocuments(text)[0]).rescued === null;
      expect(scanAndCompare(setup, text)).toBe(fits);
    }),
    runs,
  );
});
