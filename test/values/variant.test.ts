import fc from 'fast-check';
import { expect, it } from 'vitest';
import { withConnection } from '../../src/engine/duckdb.js';
import { parseDocuments } from '../../src/values/json-parser.js';
import { toCompactJson } from '../../src/values/value.js';
import { decodeVariant } from '../../src/values/variant/decode.js';
import { encodeVariant } from '../../src/values/variant/encode.js';

const encode = (json) => encodeVariant(parseDocuments(json)[0]);
const hex = (bytes) => Buffer.from(bytes).toString('hex');
const digits = '12345678901234567890123456789012345678';

it.each([
  ['-128', '0c80'],
  ['128', '108000'],
  ['9007199254740993', '180100000000002000'],
  ['1.10', '20026e000000'],
  ['0.0000000001', '240a0100000000000000'],
  ['-9223372036854775809', '2800ffffffffffffff7fffffffffffffffff'],
  ['1e2', '1c0000000000005940'],
  ['-0.0', '1c0000000000000080'],
  ['"é"', '09c3a9'],
  ['{"b":true,"a":[null]}', '0202000100050603010001' + '0004'],
])('encodes %s as the format says', (json, bytes) => {
  expect(hex(encode(json).value)).toBe(bytes);
});

it.each([
  [digits, digits, true],
  [`0.${digits}`, `0.${digits}`, true],
  ['1.2345678901234567891e5', '123456.78901234567891', true],
  [`${digits}9`, `"${digits}9"`, false],
  [`0.${digits}9`, `"0.${digits}9"`, false],
  ['1e999', '"1e999"', false],
  ['1e-999', '"1e-999"', false],
  ['{"a":1,"A":2,"a":3}', '{"A":2,"a":3}', false],
  ['["\\ud800"]', '["\ufffd"]', false],
  ['{"\uffff":2,"😀":1}', '{"😀":1,"\uffff":2}', true],
])('holds %s as %s', (json, held, isExact) => {
  const variant = encode(json);
  expect([toCompactJson(decodeVariant(variant)), variant.isExact]).toEqual([held, isExact]);
});

it('gives bytes from which DuckDB reads the same JSON', async () => {
  const wide = Object.fromEntries(Array.from({ length: 70_000 }, (_, at) => [`key${at}`, [at, 'x'.repeat(at % 500)]]));
  const values = [wide, ...fc.sample(fc.jsonValue({ stringUnit: 'grapheme' }), { seed: 1, numRuns: 300 })];
  await withConnection(async (connection) => {
    for (const json of values.map((value) => JSON.stringify([value]))) {
      const variant = encode(json);
      const read = await connection.runAndReadAll('SELECT variant_bytes_to_variant(unhex($1))::JSON', [
        hex(variant.metadata) + hex(variant.value),
      ]);
      const texts = [read.getRows()[0][0], toCompactJson(decodeVariant(variant))];
      expect(texts.map((text) => JSON.parse(text))).toEqual([JSON.parse(json), JSON.parse(json)]);
    }
  });
});

it('says that a value which is cut off is damaged', () => {
  const { metadata, value } = encode('{"a":["long enough",1.5,70000]}');
  for (let length = 0; length < value.length; length++)
    expect(() => decodeVariant({ metadata, value: value.subarray(0, length) })).toThrow('A VARIANT value is damaged');
});
