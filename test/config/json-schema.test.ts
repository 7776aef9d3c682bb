import fs from 'node:fs';
import path from 'node:path';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { configSchemaText } from '../../scripts/config-schema.js';
import { REPO } from '../support/site.js';
import { load } from './support.js';

const folder = path.join(REPO, 'config');
const text = fs.readFileSync(path.join(folder, 'landfall.schema.json'), 'utf8');
const schema = JSON.parse(text);
const ajv = new Ajv({ allowMatchingProperties: true, strictTypes: true });
const validate = ajv.compile(schema);
const configWith = ({ source, sink, ...others }) => ({
  name: 't',
  source: { path: 'landing', format: 'json', ...source },
  sink: { path: 'bronze', ...sink },
  ...others,
});

test('config/landfall.schema.json is what `npm run docs` writes', async () => {
  expect(text).toBe(await configSchemaText());
});

const examples = fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.yaml'));
test.each(examples)('config/%s fits the schema', (name) => {
  validate(parse(fs.readFileSync(path.join(folder, name), 'utf8')));
  expect(validate.errors).toBeNull();
});

test.each([
  { source: { 'cloudFiles.inferColumnTypes': 'True', 'CLOUDFILES.MAXFILESPERTRIGGER': '10' } },
  { source: { format: undefined, 'cloudfiles.Format': 'CSV', delimiter: ';', skipRows: 0 } },
  { source: { format: 'excel', headerRows: 1 } },
  { source: { settleTime: 0, backfillInterval: 'interval 1 day 30m', maxBytesPerTrigger: '1.5 GiB' } },
  { source: { inferColumnTypes: '${UNSET_FLAG:-true}', schemaHints: null, rescuedDataColumn: false } },
  { source: { multiLine: true, enforceSchema: false, partitionColumns: ['a', 'b'] }, sink: { format: 'delta' } },
  { transform: { explode: ['a', { path: 'b', outer: false }], rename: { x: 'y' }, metadata: '_source_file' } },
  { trigger: { availableNow: true }, monitor: { port: '${UNSET_PORT:-9464}' } },
])('the schema and the reader both take %j', async (settings) => {
  const yaml = JSON.stringify(configWith(settings));
  await load(yaml);
  validate(JSON.parse(yaml));
  expect(validate.errors).toBeNull();
});

test.each([
  { source: { inferColumnType: true } },
  { source: { inferColumnTypes: 'yes' } },
  { source: { format: undefined } },
  { source: { format: 'orc' } },
  { source: { 'cloudFiles.schemaEvolutionMode': 'addColumns' } },
  { source: { maxFilesPerTrigger: 1.5 } },
  { source: { settleTime: 30 } },
  { source: { maxBytesPerTrigger: 'large' } },
  { sink: { outputMode: 'complete' } },
  { transform: { explode: [{ as: 'item' }] } },
  { transform: { metadata: ['_file'] } },
  { trigger: 'hourly' },
  { monitor: { port: 70000 } },
])('the schema and the reader both refuse %j', async (settings) => {
  const yaml = JSON.stringify(configWith(settings));
  await expect(load(yaml)).rejects.toThrow('pipeline.yaml:');
  expect(validate(JSON.parse(yaml))).toBe(false);
});

test('options have descriptions, and defaults of their own type', () => {
  expect(schema.definitions['source.maxFilesPerTrigger']).toMatchObject({
    default: 10000,
    description: expect.stringContaining('batch'),
  });
  expect(schema.definitions['transform.flatten'].default).toBe(true);
  for (const [id, definition] of Object.entries(schema.definitions)) {
    if (!('default' in definition)) continue;
    expect(ajv.validate({ ...definition, definitions: schema.definitions }, definition.default), id).toBe(true);
  }
});
