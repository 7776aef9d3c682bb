import { expect, test } from 'vitest';
import { FIRST_GREGORIAN_DAY, sparkRebase } from '../../../src/values/spark-calendar.js';
import { dateText } from '../../../src/values/value-text.js';

function rebaseFor(metadata: Record<string, string>) {
  const notices = new Set<string>();
  const rebase = sparkRebase('dateTime', {
    metadata: (key) => metadata[key],
    timeZone: 'UTC',
    notice: (message) => void notices.add(message),
  });
  return { rebase: rebase!, notices };
}
const SPARK_2 = { 'org.apache.spark.version': '2.4.8' };
const micros = (iso: string) => BigInt(Date.parse(iso)) * 1000n;

test('every Julian day keeps its date, but for the leap days that the Gregorian calendar lacks', () => {
  const { rebase, notices } = rebaseFor(SPARK_2);
  const moved: string[] = [];
  for (let day = -719_164, [year, month, date] = [1, 1, 1]; day < FIRST_GREGORIAN_DAY; day++) {
    const expected = new Date(0).setUTCFullYear(year, month - 1, date) / 86_400_000;
    if (rebase.days(day) !== expected) moved.push(`${year}-${month}-${date}`);
    if (++date <= [31, year % 4 ? 28 : 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1]!) continue;
    [year, month, date] = month === 12 ? [year + 1, 1, 1] : [year, month + 1, 1];
  }
  expect(moved).toEqual([]);
  expect(dateText(rebase.days(FIRST_GREGORIAN_DAY - 1))).toBe('1582-10-04');
  expect(dateText(rebase.days(FIRST_GREGORIAN_DAY))).toBe('1582-10-15');
  expect([...notices]).toEqual([expect.stringContaining('read as 1 March')]);
});

test.each([
  ['UTC', '1001-01-07T01:02:03Z', '1001-01-01T01:02:03Z'],
  ['America/Los_Angeles', '1001-01-07T09:02:03Z', '1001-01-01T08:55:01Z'],
  ['Europe/Paris', '1899-06-01T11:00:00Z', '1899-06-01T11:50:39Z'],
  ['Europe/Paris', '1900-06-01T11:00:00Z', '1900-06-01T11:00:00Z'],
  // Already 1582-10-15 on the writer's clock.
  ['+09:00', '1582-10-14T15:00:00Z', '1582-10-14T15:00:00Z'],
])('in %s, %s is %s', (zone, stored, meant) => {
  const { rebase, notices } = rebaseFor({ ...SPARK_2, 'org.apache.spark.timeZone': zone });
  expect(rebase.micros(micros(stored) + 1n)).toBe(micros(meant) + 1n);
  expect(notices.size).toBe(0);
});

test('a file that may be Julian keeps its values, and an early one is said', () => {
  const { rebase, notices } = rebaseFor({ 'org.apache.spark.sql.parquet.row.metadata': '{}' });
  expect([rebase.days(0), notices.size]).toEqual([0, 0]);
  expect([rebase.days(-700_000), notices.size]).toEqual([-700_000, 1]);
  expect(rebaseFor({}).rebase).toBeUndefined();
  expect(rebaseFor({ 'org.apache.spark.version': '10.0.0' }).rebase).toBeUndefined();
});
