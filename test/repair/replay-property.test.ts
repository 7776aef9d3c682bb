/** A load and then a replay gives the table that a load under the hints gives, unless the replay says that it cannot. */
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { replay } from '../../src/repair/replay/replay.js';
import { run, said } from '../pipeline/harness.js';
import { plainRows, sorted } from '../support/rows.js';
import { Site } from '../support/site.js';
import { parseExact } from '../support/table.js';

vi.stubEnv('LANDFALL_THREADS', '1');
const settings = { seed: Number(process.env.PROPERTY_SEED ?? 16), numRuns: Number(process.env.PROPERTY_RUNS ?? 40) };

/** A column keeps neither the case of its key nor whether a STRING had quotes, so a value that is rescued from one lacks both. */
function unquoted(value) {
  if (typeof value === 'string' && /^[[{].*[\]}]$/.test(value)) return unquoted(parseExact(value));
  if (Array.isArray(value)) return value.map(unquoted);
  if (value === null || typeof value !== 'object') return value === null ? null : String(value);
  return sorted(Object.entries(value).map(([key, inner]) => [key.toLowerCase().replace(/#\d$/, ''), unquoted(inner)]));
}

async function tableOf(site) {
  const rows = (await plainRows(site)).map((row) => ({ ...row, rescued: row.rescued && unquoted(row.rescued) }));
  return { columns: await site.columns(), rows: sorted(rows) };
}

async function loaded(config, batches) {
  const site = new Site(config);
  for (const files of batches) await run(site.put(files));
  return site;
}

/** Gives false if the replay said that it cannot give the load's result. */
async function compare(config, before, after, batches) {
  const withSource = (source) => ({ ...config, source: { ...config.source, ...source } });
  const site = await loaded(withSource(before), batches);
  await run(site.configure(withSource(after)), { task: (pipeline) => replay(pipeline, false) });
  if (said(site, /For the source's own text/)) return false;
  expect(await tableOf(site)).toEqual(await tableOf(await loaded(withSource(after), batches)));
  await run(site, {
    task: async (pipeline) => expect(await replay(pipeline, false)).toMatchObject({ filesRewritten: 0 }),
  });
  return true;
}

const hintsFor = (paths, types) =>
  fc
    .uniqueArray(fc.tuple(fc.constantFrom(...paths), fc.constantFrom(...types)), {
      minLength: 1,
      maxLength: 3,
      selector: ([path]) => path,
    })
    .map((hints) => hints.map((hint) => hint.join(' ')).join(', '));

/** Where a path has misfits too, the rescued data cannot say whether a null or an object overrode a value. */
const repeatsOnlyScalars = (entries) =>
  entries.every((entry, at) => {
    const key = entry.slice(0, entry.indexOf(':') + 1).toLowerCase();
    return (
      !/^"\w+":(?:null|[[{])/.test(entry) ||
      !entries.some((other, place) => place !== at && other.toLowerCase().startsWith(key))
    );
  });

test('JSON: nested, exploded and partitioned, with repeated keys', async () => {
  const scalar = fc.constantFrom(
    ...['7', '7', '300', '3000000000', '0.1', '2.5', '1700000000123456768', '12345678901234567.89', 'true', 'null'],
    ...['"12"', '"x"', '"\\ufeffa"', '"2031-01-02"'],
  );
  const object = (fields) =>
    fc
      .array(fc.oneof(...Object.entries(fields).map(([key, value]) => value.map((text) => `"${key}":${text}`))), {
        minLength: 1,
        maxLength: 4,
      })
      .filter(repeatsOnlyScalars)
      .map((entries) => `{${entries}}`);
  const array = (item) => fc.array(item, { minLength: 1, maxLength: 3 }).map((items) => `[${items}]`);
  const inner = object({ x: scalar, y: scalar });
  const record = object({ a: scalar, A: scalar, b: scalar, late: scalar, s: inner, l: array(inner), m: array(inner) });
  const line = fc.oneof(
    {
      weight: 9,
      arbitrary: fc
        .tuple(record, fc.constantFrom('1', '"2"', '"x"'))
        .map(([text, p]) => text.replace(/}$/, `,"p":${p}}`)),
    },
    { weight: 1, arbitrary: fc.constant('{"a":1,"p":1}\n{"a":') },
  );
  const first =
    '{"a":1,"b":0.5,"p":"1","s":{"x":1,"y":"t"},"l":[{"x":1,"y":0.5,"__proto__":"o"}],"m":[{"x":1,"y":true}]}';
  const config = fc.record({
    source: fc.record({
      inferColumnTypes: fc.constant(true),
      schemaEvolutionMode: fc.constantFrom('addNewColumns', 'rescue'),
    }),
    transform: fc.record({ flatten: fc.boolean(), explode: fc.constantFrom([], ['m']) }),
    sink: fc.record({ partitionBy: fc.constantFrom([], ['p']) }),
  });
  const hints = hintsFor(
    ['a', 'b', 'p', 'late', 's.x', 's.y', 'l.element.x', 'l.element.y', 'm.element.x', 'm.element.y'],
    ['STRING', 'TINYINT', 'INT', 'BIGINT', 'DOUBLE', 'FLOAT', 'DECIMAL(18,2)', 'BOOLEAN', 'DATE'],
  );
  let compared = 0;
  await fc.assert(
    fc.asyncProperty(
      config,
      hints,
      fc.array(line, { minLength: 1, maxLength: 8 }),
      async (config, schemaHints, lines) => {
        if (await compare(config, {}, { schemaHints }, [{ 'a.json': first }, { 'b.json': lines.join('\n') }]))
          compared++;
      },
    ),
    settings,
  );
  expect(compared).toBeGreaterThan(settings.numRuns / 2);
}, 3_600_000);

test('CSV: each file by its own decimal mark', async () => {
  const column = fc.oneof(
    fc.array(fc.constantFrom('', '7', '12,50', '1.234', '2.500,75', 'x', '007'), { minLength: 3, maxLength: 3 }),
    fc.array(fc.constantFrom('', '7', '2.5', '1.234', 'true', '2031-01-02'), { minLength: 3, maxLength: 3 }),
  );
  const file = column.map((cells) => `id;a\n${cells.map((cell, at) => `${at};${cell}`).join('\n')}\n`);
  const hints = hintsFor(['a', 'id'], ['INT', 'DOUBLE', 'DECIMAL(9,3)', 'BOOLEAN', 'DATE']);
  const config = fc.record({
    source: fc.constant({ format: 'csv', header: true }),
    sink: fc.record({ partitionBy: fc.constantFrom([], ['id']) }),
  });
  await fc.assert(
    fc.asyncProperty(config, hints, file, file, async (config, schemaHints, a, b) => {
      expect(await compare(config, {}, { schemaHints }, [{ 'a.csv': a, 'b.csv': b }])).toBe(true);
    }),
    settings,
  );
}, 3_600_000);

test.each([
  [
    'FLOAT to DOUBLE',
    { schemaHints: 'v FLOAT' },
    { schemaHints: 'v DOUBLE' },
    '{"v":0.1}\n{"v":123456792}\n{"v":0.123456789}',
  ],
  ['text that opens', {}, { schemaHints: 'v ARRAY<STRUCT<a: INT>>' }, '{"v":[{"a":1,"b":"{}"}]}\n{"v":"x"}'],
  ['a value that null overrode', { schemaHints: 'a INT' }, { schemaHints: 'a BIGINT' }, '{"a":1,"a":null}\n{"a":"x"}'],
  [
    'an object that came again',
    { inferColumnTypes: true },
    { inferColumnTypes: true, schemaHints: 's.x INT' },
    '{"s":{"x":1,"y":1}}\n{"s":{"x":2},"s":{"y":3}}',
  ],
  ['a raised maxColumns', { maxColumns: 2 }, { maxColumns: 9 }, '{"a":1,"b":2,"c":{"d":3,"e":[4]}}'],
  ['a maxColumns that is still too low', { maxColumns: 1 }, { maxColumns: 2 }, '{"a":1,"b":2,"c":3}'],
  [
    'a field named like our own',
    { schemaHints: '_file_path INT, _line INT' },
    { schemaHints: '_file_path STRING, _line INT' },
    '{"_file_path":"x"}\nbroken',
  ],
])('%s', async (_, before, after, text) => {
  for (const schemaEvolutionMode of ['addNewColumns', ...('maxColumns' in before ? ['rescue'] : [])])
    expect(await compare({ source: { schemaEvolutionMode } }, before, after, [{ 'a.json': text }])).toBe(true);
});

const COMMA = { format: 'csv', decimalSeparator: ',' };
const PARSED = { parse: ['m'] };
const withJson = (...texts) => `n;m\n${texts.map((text) => `1;"${text.replaceAll('"', '""')}"\n`).join('')}`;

test.each([
  [
    'a JSON number in a cell',
    { source: COMMA, transform: PARSED },
    '',
    'm.p DOUBLE',
    { 'a.csv': withJson('{"p":1.250}') },
  ],
  [
    'rescued JSON strings in a cell',
    { source: COMMA, transform: PARSED },
    'm.p BOOLEAN',
    'm.p DOUBLE',
    { 'a.csv': withJson('{"p":"1.250"}', '{"p":"2,5"}', '{"p":"007"}') },
  ],
  [
    'JSON strings, which show no decimal mark',
    { source: { format: 'csv' }, transform: PARSED },
    '',
    'a DOUBLE, m.p DOUBLE',
    { 'a.csv': 'a;m\n1.250;"{""p"":""2,5""}"\n' },
  ],
  [
    'JSON beside the text of XML',
    { source: { format: 'xml', rowTag: 'r' }, transform: { parse: ['l.m'], explode: ['l'] } },
    '',
    'l.element.m.p INT, l.element.q INT',
    { 'a.xml': '<r><l><m>{"p":"007"}</m><q>007</q></l><l><m>{"p":2}</m><q>2</q></l></r>' },
  ],
  [
    'a folder beside decimal commas',
    { source: COMMA },
    '',
    'p DOUBLE, a DOUBLE',
    { 'p=1.250/a.csv': 'n;a\n1;1.250\n' },
  ],
  ['a rescued folder', { source: COMMA }, 'p BOOLEAN', 'p DOUBLE', { 'p=1.250/a.csv': 'n;a\n1;2\n' }],
  [
    "a folder in one file's path, and a cell in another file",
    { source: COMMA },
    '',
    'p DOUBLE',
    { 'p=1.250/a.csv': 'n;a\n1;2\n', 'b.csv': 'n;p\n2;1.250\n' },
  ],
  [
    'a folder, without _source_file',
    { source: COMMA, transform: { metadata: ['_ingested_at'] } },
    '',
    'p DOUBLE',
    { 'p=1.250/a.csv': 'n;a\n1;2\n', 'b.csv': 'n;p\n2;2.250\n' },
  ],
  [
    'a folder that is no column',
    { source: { ...COMMA, partitionColumns: '' } },
    '',
    'p DOUBLE',
    { 'p=1.250/a.csv': 'n;p\n1;1.250\n' },
  ],
  [
    'a folder, which shows no decimal mark',
    { source: { format: 'csv' } },
    'p BOOLEAN',
    'p BOOLEAN, a DOUBLE',
    { 'p=2,5/a.csv': 'n;a\n1;1.250\n' },
  ],
  ['a folder of JSON files', { source: {} }, '', 'p INT', { 'p=007/a.json': '{"n":1}', 'b.json': '{"p":"007"}' }],
])('a text is read by where it came from: %s', async (_, config, before, after, files) => {
  expect(await compare(config, { schemaHints: before }, { schemaHints: after }, [files])).toBe(true);
});
