import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { Ledger } from '../../src/checkpoint/ledger.js';
import { lockCheckpoint } from '../../src/checkpoint/lock.js';
import { sameVersionIn, verdictOf } from '../../src/pipeline/source/files/verdicts.js';
import { scratchFolder } from '../support/site.js';

const counts = { rows: 2, rescuedRows: 0, corruptRecords: 0, droppedValues: 0 };
const loaded = (key, version) => ({ key, version, size: 1, modifiedAt: 1, status: 'loaded', ...counts });
const quarantined = (key, version) => ({
  key,
  version,
  size: 1,
  modifiedAt: 1,
  status: 'quarantined',
  reason: 'cut off',
});
const waiting = (path, size, version = 'v1') => ({ path, version, size, modifiedAt: 1 });

function open(folder = scratchFolder()) {
  const ledger = Ledger.open(folder, { name: 'p' });
  onTestFinished(() => ledger.close());
  return ledger;
}

function verdict(ledger, key, version) {
  const [differing] = ledger.files.differing([{ key, version }], (file) => file.key);
  const found = differing && verdictOf(differing.known, version, sameVersionIn({}), () => false);
  return found === 'new' ? 'fresh' : found === 'changed' ? found : 'known';
}

test('tells new, known and changed files apart, whatever their names', () => {
  const ledger = open();
  for (const key of ['a.json', '1', '__proto__', 'q"\\\n\u{1F600}.json']) {
    expect(verdict(ledger, key, '1')).toBe('fresh');
    ledger.files.record([loaded(key, '1')], 1, 0);
    expect([verdict(ledger, key, '1'), verdict(ledger, key, '2')]).toEqual(['known', 'changed']);
  }
});

test('a quarantined file is fresh in a new version, unless an earlier one was loaded', () => {
  const ledger = open();
  ledger.files.record([quarantined('a', 'v1'), loaded('b', 'v1'), quarantined('b', 'v2')], 1, 0);
  expect(['v1', 'v2'].map((version) => verdict(ledger, 'a', version))).toEqual(['known', 'fresh']);
  expect(['v1', 'v2', 'v3'].map((version) => verdict(ledger, 'b', version))).toEqual(['known', 'known', 'changed']);
  expect(ledger.files.get('b')).toMatchObject({
    state: 'quarantined',
    reason: 'cut off',
    loadedVersion: 'v1',
    rows: 2,
  });
});

test('the backlog gives the oldest ready files within the limits', () => {
  const { backlog } = open();
  const times = { c: 1, b: 2, a: 3, late: 99 };
  backlog.add([waiting('a', 10), waiting('b', 10), waiting('c', 50), waiting('late', 1)], (file) => times[file.path]);
  const taken = (maxFiles, maxBytes) => backlog.oldestReady(5, maxFiles, maxBytes).map((file) => file.path);
  expect([taken(9, 999), taken(2, 999), taken(9, 60), taken(9, 1)]).toEqual([
    ['c', 'b', 'a'],
    ['c', 'b'],
    ['c', 'b'],
    ['c'],
  ]);

  backlog.add([waiting('c', 50), waiting('b', 11, 'v2')], () => 50);
  backlog.remove([waiting('b', 10)]);
  expect(taken(9, 999)).toEqual(['c', 'a']);
  expect(backlog.size()).toEqual({ files: 4, bytes: 72 });
});

test('can be read beside its writer', () => {
  const folder = scratchFolder();
  expect(Ledger.openReadOnly(folder, { name: 'p' })).toBeUndefined();
  const lock = lockCheckpoint(folder);
  const writer = open(folder);
  const reader = Ledger.openReadOnly(folder, { name: 'p' });
  writer.files.record([loaded('a', 'v1')], 1, 0);
  expect(reader.files.get('a').state).toBe('loaded');
  expect(() => reader.backlog.clear()).toThrow(/readonly/);
  reader.close();
  lock.release();
});

test("refuses another pipeline's checkpoint and a newer one, and replaces a damaged one", () => {
  const folder = scratchFolder();
  Ledger.open(folder, { name: 'p' }).close();
  expect(() => Ledger.open(folder, { name: 'q' })).toThrow(/belongs to the pipeline "p"/);
  const db = new Database(join(folder, 'ledger.sqlite'));
  db.pragma('user_version = 99');
  db.close();
  expect(() => Ledger.open(folder, { name: 'p' })).toThrow(/format 99, from a newer Landfall/);
  writeFileSync(join(folder, 'ledger.sqlite'), 'not a database'.repeat(100));
  expect(() => Ledger.openReadOnly(folder, { name: 'p' })).toThrow(/delete the folder/);
  expect(open(folder).takeNotice()).toMatch(/is damaged.*set aside/);
});

test('the lock has one holder at a time', () => {
  const folder = scratchFolder();
  const lock = lockCheckpoint(folder);
  expect(() => lockCheckpoint(folder)).toThrow(/already running/);
  lock.release();
  lockCheckpoint(folder).release();
});
