import { expect, test } from 'vitest';
import { datePattern } from '../../src/values/date-pattern.js';
import { isLocalDate } from '../../src/values/local-dates.js';
import { toInstant } from '../../src/values/time.js';

const read = (pattern, text) => {
  const clock = datePattern(pattern).parse(text);
  return clock && new Date(Number(toInstant(clock, 'UTC') / 1000n)).toISOString();
};

test.each([
  ['M/d/yyyy', '3/14/2031', '2031-03-14T00:00:00.000Z'],
  ['yyyyMMdd', '20310314', '2031-03-14T00:00:00.000Z'],
  ['yyyy-DDD', '2032-366', '2032-12-31T00:00:00.000Z'],
  ['EEE, d MMMM yyyy hh:mm a', 'Fri, 14 March 2031 12:05 am', '2031-03-14T00:05:00.000Z'],
  ["yyyy-MM-dd'T'HH:mm:ss[.SSS][XXX]", '2031-03-14T10:00:00', '2031-03-14T10:00:00.000Z'],
  ["yyyy-MM-dd'T'HH:mm:ss[.SSS][XXX]", '2031-03-14T10:00:00.25+02:00', '2031-03-14T08:00:00.250Z'],
  ['dd.MM.yyyy', '14x03x2031', undefined],
  ['dd.MM.yyyy', '30.02.2031', undefined],
  ['yyyy-DDD', '2031-366', undefined],
  ['yyyy-MM-dd HH:mm:ss.SSSSSSSSS', '2031-03-14 10:00:00.000000001', undefined],
])('%s reads %s', (pattern, text, instant) => {
  expect(read(pattern, text)).toBe(instant);
});

test.each([
  ['dd/mm/yyyy', /mm is the minute/],
  ['YYYY-MM-dd', /has YYYY/],
  ['yyyy-MM-dd hh:mm', /12-hour/],
  ['yyyy-MM[-dd', /without its partner/],
])('%s is refused', (pattern, message) => {
  expect(() => datePattern(pattern)).toThrow(message);
});

test('only a date whose order is unknown needs a format', () => {
  expect(['03/04/2031', '3.4.31 10:00', '2031-04-03', '1.2.3', '10.10.10.10'].map(isLocalDate)).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
});
