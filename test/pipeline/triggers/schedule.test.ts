import { expect, test } from 'vitest';
import { nextTick } from '../../../src/pipeline/triggers/scheduled.js';

const now = Date.parse('2031-06-01T00:00:00Z');

test.each([
  ['UTC', '2031-06-01T09:00:00Z'],
  ['Europe/Berlin', '2031-06-01T07:00:00Z'],
  ['+05:30', '2031-06-01T03:30:00Z'],
  ['-03:00', '2031-06-01T12:00:00Z'],
  ['+00:00', '2031-06-01T09:00:00Z'],
])('cron is read in the time zone %s', (zone, tick) => {
  expect(nextTick({ kind: 'cron', pattern: '0 9 * * *' }, zone, now, undefined)).toBe(Date.parse(tick));
});

test('processingTime ticks at once, then counts from the start of the last tick', () => {
  const schedule = { kind: 'processingTime', intervalMs: 30_000 };
  expect([nextTick(schedule, 'UTC', now, undefined), nextTick(schedule, 'UTC', now + 9000, now)]).toEqual([
    now,
    now + 30_000,
  ]);
});
