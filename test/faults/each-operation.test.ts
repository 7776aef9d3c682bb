import fs from 'node:fs';
import { expect, test } from 'vitest';
import { openStore } from '../../src/storage/open-store.js';
import { numbers, run, said } from '../pipeline/harness.js';
import { faultyStore } from '../support/faulty-store.js';
import { Site } from '../support/site.js';
import { files, foreignCommit, ONE_BY_ONE, range, remove, withDaemon } from './support.js';

const SEED = Number(process.env.FAULT_SEED ?? 1);
const SIDE_BY_SIDE = 12;
// A compaction beside the batch would shift the operations and the table's versions.
const STEADY = { autoCompact: false };

// Batch 16 writes a fold, and as version 20 a log checkpoint too.
test.each([
  ['once', 1],
  ['once', 16],
  ['daemon', 16],
])('%s: any operation of batch %i may fail', { timeout: 300_000 }, async (mode, last) => {
  const base = new Site({ source: ONE_BY_ONE, sink: STEADY }).put(files(1, last - 1));
  await run(base);
  if (last > 1) for (let count = 0; count < 5; count++) await foreignCommit(base);
  base.put(files(last, last, () => ({ added: 1 })));

  const attempt = async (fault, lost) => {
    const site = new Site({ source: { path: base.path('landing') }, sink: STEADY });
    for (const name of ['bronze', '.landfall'])
      if (fs.existsSync(base.path(name))) fs.cpSync(base.path(name), site.path(name), { recursive: true });
    const { store: sink, operations, failed } = faultyStore(await openStore({ url: site.table }), fault);
    const running =
      mode === 'once'
        ? run(site, { sink })
        : withDaemon(site, { sink }, (until) => until(() => said(site, /Committed batch/) > 0));
    await running.catch((error) => expect(error.message).toMatch(/injected/));
    if (fault) expect(failed).not.toEqual([]);
    if (lost) remove(site, '.landfall');
    await run(site);
    expect(await numbers(site), JSON.stringify({ fault, lost, failed })).toEqual(range(1, last));
    return operations;
  };

  const operations = await attempt(undefined, false);
  if (last > 1) expect(operations.join()).toMatch(/put\w* _delta_log\/0+20\.checkpoint/);
  // The daemon mends a fault by itself, so the fate of its checkpoint is drawn and not doubled.
  const cases = operations.flatMap((_, at) =>
    ['before', 'after'].flatMap((when) =>
      (mode === 'once' ? [false, true] : [(at + SEED) % 2 === 0]).map((lost) => [{ at, when, seed: SEED }, lost]),
    ),
  );
  const worker = async () => {
    for (let next; (next = cases.pop());) await attempt(...next);
  };
  await Promise.all(range(1, SIDE_BY_SIDE).map(worker));
});
