import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { REPO } from '../support/site.js';

test('processes killed at random moments load each row once', { timeout: 180_000 }, async () => {
  const args = ['--import', 'tsx', 'scripts/kill-test.ts', '10'];
  const totals = JSON.parse((await promisify(execFile)(process.execPath, args, { cwd: REPO })).stdout);
  expect(totals.hitLiveProcess).toBeGreaterThan(0);
  expect(totals.rows).toBeGreaterThan(0);
});
