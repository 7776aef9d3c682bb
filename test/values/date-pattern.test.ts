import fc from 'fast-check';
import { expect, test } from 'vitest';
import { datePattern } from '../../src/values/date-pattern.js';
import { isLocalDate } from '../../src/values/local-dates.js';
import { readPlainEpoch } from '../../src/values/read-time.js';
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
  ['HH:mm:ss', '10:15:30', '1970-01-01T10:15:30.000Z'],
  ['MMM d HH:mm:ss', 'Mar 5 10:15:30', '1970-03-05T10:15:30.000Z'],
  ['[yyyy-MM-dd ]HH:mm', '10:15', undefined],
  ['[yyyy-MM-dd]', '', undefined],
  ['d/M/y', '1/2/24', undefined],
  ['yyyy-MM-dd kk:mm', '2031-03-14 24:30', '2031-03-14T00:30:00.000Z'],
  ['yyyy-MM-dd HH:mm a', '2031-03-14 15:00 PM', '2031-03-14T15:00:00.000Z'],
  ['yyyy-MM-dd HH:mm a', '2031-03-14 03:00 PM', undefined],
  ['yyyy-MM-dd HH:mm a', '2031-03-14 12:30 AM', undefined],
  ['yyyy-MM-dd DDD', '2031-03-14 073', '2031-03-14T00:00:00.000Z'],
  ['yyyy-MM-dd DDD', '2031-03-14 074', undefined],
  ['yyyy-MM-dd MMM', '2031-03-14 Apr', undefined],
  ['EEE yyyy-MM-dd', 'Sat 2031-03-14', undefined],
  ['EEE yyyy-MM-dd', 'Sun 1969-12-28', '1969-12-28T00:00:00.000Z'],
  ['yyyy-MM-dd HH:mmXXXXX', '1850-01-01 00:00+00:53:28', '1849-12-31T23:06:32.000Z'],
  ['yyyy-MM-dd HH:mm VV', '2031-07-01 12:00 Europe/Oslo', '2031-07-01T10:00:00.000Z'],
  ['yyyy-MM-dd HH:mm VV', '2031-07-01 12:00 Europe/Olso', undefined],
  ['yyyy-MM-dd HH:mm z', '2024-01-31 10:15 PST', '2024-01-31T18:15:00.000Z'],
  ['yyyy-MM-dd HH:mm z', '2024-11-03 01:30 PDT', '2024-11-03T08:30:00.000Z'],
  ['yyyy-MM-dd HH:mm z', '2024-11-03 01:30 PST', '2024-11-03T09:30:00.000Z'],
  ['yyyy-MM-dd HH:mm z', '2024-07-01 10:15 BST', undefined],
  ["yyyy-MM-dd HH:mmXXX'['VV']'", '2024-10-27 02:30+01:00[Europe/Oslo]', '2024-10-27T01:30:00.000Z'],
  ["yyyy-MM-dd HH:mmXXX'['VV']'", '2024-07-01 02:30+01:00[Europe/Oslo]', undefined],
  ['yyyy-MM-dd HH:mm:ss.SSSSSSSSS', '2031-03-14 10:00:00.000000001', undefined],
])('%s reads %s', (pattern, text, instant) => {
  expect(read(pattern, text)).toBe(instant);
});

test.each([
  ['dd/mm/yyyy', /mm is the minute/],
  ['yyyy-mm-DD', /mm is the minute/],
  ['mm yyyy', /mm is the minute/],
  ['yyyy-MM-DD', /the day of the month is dd/],
  ['DD/MM/yyyy', /the day of the month is dd/],
  ['yyyy-MM-dd HH:MM:ss', /the minute is mm/],
  ['yyyyMMddHHMM', /the minute is mm/],
  ['yyyy-MM-dd HH:mm:SS', /the second is ss/],
  ['yyyy-MM-dd HH:mm:ss.sss', /fraction is SSS/],
  ['yyyy-MM-ddTHH:mm', /as 'T'/],
  ["yyyy-MM-dd'T", /' without its partner/],
  ['yyyyMd', /where one number ends/],
  ['YYYY-MM-dd', /has YYYY.*the year is yyyy/],
  ['yyyy-MM-dd hh:mm', /12-hour/],
  ['yyyy-MM[-dd', /without its partner/],
])('%s is refused', (pattern, message) => {
  expect(() => datePattern(pattern)).toThrow(message);
});

test.each([
  '2024',
  '202401',
  '240102',
  '2024002',
  '1022024',
  '20240102',
  '31122024',
  '12312024',
  '99991231',
  '2024010210',
  '202401021030',
  '240102103059',
])('%s could be a date, so it is no epoch', (digits) => {
  expect(readPlainEpoch(digits)).toBeUndefined();
});

test('every second from 1974 to 2032 is a plain epoch', () => {
  fc.assert(
    fc.property(fc.integer({ min: 126_230_400, max: 1_988_150_399 }), (seconds) => {
      expect(readPlainEpoch(String(seconds))).toBe(BigInt(seconds) * 1_000_000n);
    }),
  );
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
