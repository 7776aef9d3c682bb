import fs from 'node:fs';
import { expect, test } from 'vitest';
import { Site } from '../support/site.js';
import { problems } from './support.js';

test('lists every problem at once, by line', async () => {
  const found = await problems(`name: t
source:
  path: \${LANDFALL_UNSET}
  format: json
  schemaHint: a INT
  partitionBy: [a]
  maxColumns: 5
  cloudFiles.MAXCOLUMNS: 6
  inferTimestamp: true
transform:
  explode:
    - a
    - path: b
      outer: perhaps
      indx: at
sink: {}
`);
  expect(found).toEqual([
    '3: the environment has no LANDFALL_UNSET; set it, or write ${LANDFALL_UNSET:-default}',
    '5: unknown option source.schemaHint; did you mean schemaHints?',
    '6: unknown option source.partitionBy; it belongs under sink',
    '8: source.maxColumns is given twice, here as cloudFiles.MAXCOLUMNS and on line 7 as maxColumns; remove one',
    '9: source.inferTimestamp: needs inferColumnTypes: true; set that, or remove this',
    '14: transform.explode.outer: expected true or false, but found "perhaps"',
    '15: unknown option transform.explode.indx; did you mean index?',
    "16: sink.path is required. The Delta table's folder, local or in a cloud.",
  ]);
});

test.each([
  ['', /^1: name is required/],
  ['- a', /^1: the file must hold options/],
  ['name: t\nsource: [a\nsink: b', /^\d: not valid YAML/],
  ['name: a\n---\nname: b', /^2: .*second document/],
  ['name: t\nsource:\n  pathGlobFilter: *.json', /^3: .*starts with \* in quotes/],
  ['name: &a [*a]', /^1: an alias refers to itself/],
  ['transform:\n  rename: {a: b, a: c}', /^2: transform.rename: a is given twice/],
])('refuses the text %j', async (text, message) => {
  expect(await problems(text)).toContainEqual(expect.stringMatching(message));
});

const source = (options: object) => ({ source: { ...options } });

test.each([
  [source({ partitonBy: 'a' }), /did you mean partitionBy, under sink\?/],
  [source({ zzz: 1 }), /docs\/options.md lists the options$/],
  [{ sink: { path: 'b', zzz: 1 } }, /the options here are path, /],
  [source({ constructor: 1 }), /unknown option source.constructor/],
  [{ sink: { checkpointLocation: 'c' } }, /belongs at the top level/],
  [source({ format: 'orc' }), /orc is not supported/],
  [source({ sep: ';' }), /source.sep: belongs to csv, not to json/],
  [source({ format: 'xml' }), /rowTag: is required for xml/],
  [source({ format: 'csv', encoding: 'klingon' }), /not a known encoding/],
  [source({ format: 'csv', dateFormat: 'dd/mm/yyyy' }), /mm is the minute/],
  [source({ format: 'csv', nanValue: 'x' }), /nanValue/],
  [source({ format: 'jsno' }), /did you mean json\?/],
  [source({ 'cloudFiles.cleanSource': 'MOVE' }), /MOVE needs cleanSource.moveDestination/],
  [source({ 'cloudFiles.queueUrl': 'q' }), /queueUrl: expected a URL/],
  [
    source({ path: 's3://key:secret@bucket/a' }),
    /^\d+: source.path: write it as s3:\/\/bucket\/prefix, with credentials under storage if any$/,
  ],
  [source({ path: '' }), /expected some text/],
  [source({ path: '${oops' }), /write a variable as/],
  [source({ path: ['a', 'b'] }), /expected one value/],
  [source({ settleTime: 5 }), /expected a duration/],
  [source({ backfillInterval: '0s' }), /above 0/],
  [source({ maxBytesPerTrigger: '10x' }), /expected a size/],
  [source({ maxRecordSize: '1g' }), /at most 256m/],
  [source({ maxFilesPerTrigger: 1.5 }), /whole number/],
  [source({ pathGlobFilter: 'a/*.json' }), /name alone/],
  [source({ timeZone: 'Mars/Olympus' }), /expected a time zone/],
  [source({ modifiedAfter: 'yesterday' }), /expected a time/],
  [source({ modifiedAfter: '2024-05-01', modifiedBefore: '2024-05-01' }), /no file could load/],
  [source({ allowOverwrites: true, onChange: 'ignore' }), /true means onChange: append/],
  [source({ schema: 'a INT', schemaEvolutionMode: 'addNewColumns' }), /cannot add to a given schema/],
  [source({ schemaEvolutionMode: 'rescue', rescuedDataColumn: false }), /nowhere to rescue to/],
  [source({ prefersDecimal: true }), /needs inferColumnTypes/],
  [source({ prefersDecimal: true, inferColumnTypes: 'yes' }), /expected true or false/],
  [source({ schemaHints: 'a INTT' }), /schemaHints: expected a type/],
  [source({ schemaHints: 'a INT, A STRING' }), /"A STRING" contradicts "a INT"/],
  [source({ schemaHints: 'a.b INT, a STRING' }), /contradicts/],
  [source({ schemaHints: 'a ARRAY<INT>, a.element STRING' }), /contradicts/],
  [{ ...source({ schemaHints: 'a STRING' }), transform: { explode: 'a' } }, /leaves no array at a/],
  [{ ...source({ schema: 'a ARRAY<STRUCT<b: INT>>' }), transform: { explode: ['a', 'a.b'] } }, /no array at a.b/],
  [source({ schemaHints: '_corrupt_record INT' }), /make it a STRING/],
  [source({ columnNameOfCorruptRecord: 'bad', badRecordsPath: 'bad' }), /since badRecordsPath keeps/],
  [source({ schemaHints: '_corrupt_record STRING', mode: 'FAILFAST' }), /since mode: FAILFAST keeps/],
  [source({ badRecordsPath: 'bad', mode: 'DROPMALFORMED' }), /keeps corrupt records/],
  [source({ rescuedDataColumn: 'my data' }), /has " " in it/],
  [source({ rescuedDataColumn: '_Source_File' }), /would both be named/],
  [source({ badRecordsPath: 'landing/bad' }), /badRecordsPath: .*load its own output/],
  [{ checkpointLocation: 'landing/state' }, /checkpointLocation: .*load its own output/],
  [{ sink: { path: 'landing' } }, /sink.path: .*load its own output/],
  [source({ path: 'b*' }), /sink.path: .*load its own output/],
  [source({ path: '**/*.json' }), /sink.path: .*load its own output/],
  [source({ path: 'bronze/in' }), /would contain source.path/],
  [{ sink: { path: 'pipeline.yaml' } }, /is a file/],
  [{ sink: { partitionBy: ['a', 'A'] } }, /given twice/],
  [{ transform: { rename: { a: 'x', b: 'X' } } }, /a and b would both be named X/],
  [{ transform: { rename: { a: 'x(1)' } } }, /rename.a: .*has "\(" in it/],
  [{ transform: { separator: '.' } }, /separator: .*has "\." in it/],
  [{ transform: { explode: [{ path: 'a', as: 'b;' }] } }, /explode.as: .*has ";" in it/],
  [{ transform: { explode: [{ as: 'b' }] } }, /explode.path: needs a value/],
  [{ transform: { metadata: ['_source_fil'] } }, /did you mean _source_file\?/],
  [{ transform: 'flatten' }, /transform must hold options/],
  [{ trigger: 'hourly' }, /expected one of continuous/],
  [{ trigger: { cron: '0 * * * *', processingTime: '1s' } }, /expected one of continuous/],
  [{ trigger: { cron: '61 * * * *' } }, /not a cron pattern/],
  [{ trigger: { cron: '2090-01-01T00:00:00' } }, /not a cron pattern/],
  [{ trigger: { cron: '0 0 31 2 *' } }, /never comes round/],
  [{ name: '../up' }, /name: expected up to 80 letters/],
])('refuses %j with one problem', async (settings, message) => {
  expect(await problems(settings)).toEqual([expect.stringMatching(message)]);
});

test('validate passes a good config, tells its notices and writes nothing', async () => {
  const site = new Site(source({ multiLine: true }));
  expect(await site.cli('validate')).toEqual({
    status: 0,
    stdout: expect.stringContaining('is valid'),
    stderr: expect.stringContaining('source.multiLine has no effect'),
  });
  expect(fs.readdirSync(site.dir).sort()).toEqual(['landing', 'pipeline.yaml']);
});

test('validate goes on after a bad config, and exits with 2', async () => {
  const site = new Site(source({ schemaHint: 'a INT' }));
  expect(await site.cli('validate', site.path('absent.yaml'), new Site().file)).toEqual({
    status: 2,
    stdout: expect.stringContaining('is valid'),
    stderr: expect.stringMatching(/did you mean schemaHints\?\n.*absent.yaml: .*no such file/),
  });
});
