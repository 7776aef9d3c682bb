import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseDate, parseTimestamp } from '../../src/values/time.js';

test('any ISO time reads as Date reads it', () => {
  const dates = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
  fc.assert(
    fc.property(dates, (date) => {
      expect(parseTimestamp(date.toISOString(), 'Asia/Tokyo')).toBe(BigInt(date.getTime()) * 1000n);
      expect(parseDate(date.toISOString().slice(0, 10))).toBe(Math.floor(date.getTime() / 86_400_000));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.each([
  ['2031-06-01 09:00', '2031-06-01T13:00:00Z'],
  ['2031-06-01', '2031-06-01T04:00:00Z'],
  ['2031-06-01 09:00:00.000000 UTC+0', '2031-06-01T09:00:00Z'],
  ['2031-06-01T09:00:00.500000000+0530', '2031-06-01T03:30:00.5Z'],
  ['2031-11-02 01:30:00', '2031-11-02T05:30:00Z'],
  ['2031-03-09 03:00:00', '2031-03-09T07:00:00Z'],
])('%s in New York is %s', (text, instant) => {
  expect(parseTimestamp(text, 'America/New_York')).toBe(BigInt(Date.parse(instant)) * 1000n);
});

test.each(['2031-03-09 02:30:00', '2031-04-31', '2031-06-01T24:00:00', '2031-06-01T09:00:00+25:00', '06/01/2031'])(
  '%s is no time',
  (text) => {
    expect(parseTimestamp(text, 'America/New_York')).toBeUndefined();
  },
);
