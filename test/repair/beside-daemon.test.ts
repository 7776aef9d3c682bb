import fs from 'node:fs';
import { expect, test } from 'vitest';
import { lockCheckpoint } from '../../src/checkpoint/lock.js';
import { swapNextConfig } from '../../src/checkpoint/next-config.js';
import { numbers } from '../pipeline/harness.js';
import { plainRows } from '../support/rows.js';
import { eventually, lines, Site, startCli } from '../support/site.js';

const holds = (site, wanted) => eventually(async () => expect(await numbers(site)).toEqual(wanted));

test('reload, replay and reset work beside a daemon, which goes on under their config', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1, l: [1, 2] }) });
  const daemon = site.start('run', '--json');
  await holds(site, [1]);

  site.put({ 'a.json': lines({ n: 22, l: [1, 2] }) });
  expect(await site.cli('reload', 'a.json')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('in place of 1 old row'),
  });
  site.configure({ source: { schemaHints: 'n BOOLEAN' } });
  expect((await site.cli('replay', '--dry-run')).status).toBe(0);
  expect((await site.cli('reload', 'a.json')).status).toBe(2);
  await holds(site.put({ 'b.json': lines({ n: 3 }) }), [3, 22]);

  expect((await site.configure({ source: { schemaHints: 'n INT, late INT' } }).cli('replay')).status).toBe(0);
  await holds(site.put({ 'c.json': lines({ n: '4' }) }), [3, 4, 22]);

  expect((await site.configure({ transform: { explode: ['l'] } }).cli('reset', '--yes')).status).toBe(0);
  await holds(site, [3, 4, 22, 22]);
  expect(await plainRows(site)).toContainEqual({ n: '22', l: '2' });
  const { status, stdout } = await daemon.stop();
  expect([status, JSON.parse(stdout).files]).toEqual([0, 6]);
});

test("while it gives way, its other pipelines load and no second run gets in; a killed repair's config does not stop it", async () => {
  const [site, other] = [new Site().put({ 'a.json': lines({ n: 1 }) }), new Site()];
  const daemon = startCli(['run', site.file, other.file]);
  await holds(site, [1]);

  const checkpoint = site.path('.landfall/t');
  const repair = lockCheckpoint(checkpoint, 'repair');
  await eventually(() => daemon.stderr.includes('Gave way'));
  site.put({ 'b.json': lines({ n: 2 }) });
  await holds(other.put({ 'a.json': lines({ n: 9 }) }), [9]);
  for (const command of [['run', '--once'], ['run'], ['replay']])
    expect(await site.cli(...command)).toMatchObject({ status: 1, stderr: expect.stringContaining('is locked') });
  expect(await numbers(site)).toEqual([1]);

  const contradicting = site.path('replay.yaml');
  fs.writeFileSync(
    contradicting,
    fs.readFileSync(site.file, 'utf8').replace('"format"', '"schemaHints": "n INT", "format"'),
  );
  swapNextConfig(checkpoint, contradicting);
  repair.release();
  await holds(site, [1, 2]);
  expect(daemon.stderr).toContain('the config from before the repair holds');
});
