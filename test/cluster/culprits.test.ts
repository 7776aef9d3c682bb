import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { numbers } from '../pipeline/harness.js';
import { PLANTED_BUGS } from '../support/planted-bugs.js';
import { startRedis } from '../support/redis.js';
import { lines, Site, startCli } from '../support/site.js';

test("a worker's unexpected error costs its file, and a fault of its disk the run", async () => {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const site = new Site({ cluster: { redis: redis.url }, transform: { derive: { m: 'n' } } }).put({
    'a.json': lines({ n: 1 }),
    'b.json': lines({ n: -1, word: 'scan-bug' }),
    'c-sql-bug.json': lines({ n: -2 }),
    'd.json': lines({ n: 2 }),
  });
  startCli(['worker', site.file], PLANTED_BUGS);
  const first = await site.cli('run', '--once');
  expect(first.status, first.stderr).toBe(3);
  expect(first.stderr).toMatch(/b\.json.*planted in the scan/);
  expect(first.stderr).toMatch(/c-sql-bug\.json.*planted in DuckDB/);
  expect(await numbers(site)).toEqual([1, 2]);
  expect(fs.readdirSync(site.table).filter((name) => !name.startsWith('_'))).toHaveLength(1);

  site.put({ 'e.json': lines({ n: 3, word: 'disk-fault' }) });
  const second = await site.cli('run', '--once');
  expect(second.status).toBe(1);
  expect(second.stderr).toContain('planted in the disk');
});
