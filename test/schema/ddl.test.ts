import { expect, test } from 'vitest';
import { parseHints, parsePath, parseType } from '../../src/schema/ddl.js';
import { formatType } from '../../src/values/types.js';

test('types read in any of their spellings', () => {
  expect(formatType(parseType("map<varchar(9), struct<`a b` long comment 'x', c:array<dec(5, 2)>>>"))).toBe(
    'MAP<STRING, STRUCT<`a b`: BIGINT, c: ARRAY<DECIMAL(5,2)>>>',
  );
});

test('paths split at dots outside backticks', () => {
  expect(parseHints('a.`b.``c` INT,\n d DECIMAL(3,1)').map(({ path }) => path)).toEqual([['a', 'b.`c'], ['d']]);
  expect(parsePath('order lines.element')).toEqual(['order lines', 'element']);
});

test.each([
  ['a INTT', /character 3, but found "INTT"/],
  ['unit price DOUBLE', /needs backticks/],
  ['a INT b INT', /expected a comma/],
  ['a DECIMAL(40,2)', /out of range/],
  ['a STRUCT<x INT, x INT>', /given twice/],
])('%s is refused with the place', (text, message) => {
  expect(() => parseHints(text)).toThrow(message);
});
