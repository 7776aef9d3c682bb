import fs from 'node:fs';
import { DeltaTable } from '../../src/delta/table.js';
import { openStore } from '../../src/storage/open-store.js';
import { eventually, lines } from '../support/site.js';
import { run } from '../pipeline/harness.js';

export const range = (from, to) => Array.from({ length: to - from + 1 }, (_, at) => from + at);
export const files = (from, to, more = () => ({})) =>
  Object.fromEntries(range(from, to).map((n) => [`${n}.json`, lines({ n, ...more(n) })]));
export const remove = (site, name) => fs.rmSync(site.path(name), { recursive: true, force: true });
export const ONE_BY_ONE = { maxFilesPerTrigger: 1 };

export async function foreignCommit(site) {
  const { version } = await new DeltaTable(await openStore({ url: site.table })).refresh();
  const name = `_delta_log/${String(version + 1).padStart(20, '0')}.json`;
  fs.writeFileSync(site.path(site.table, name), lines({ commitInfo: { operation: 'WRITE', engineInfo: 'other' } }));
}

/** Runs a daemon until `work` has ended, or the daemon has. */
export async function withDaemon(site, options, work) {
  const stopper = new AbortController();
  let ended = false;
  const done = run(site, { ...options, signal: stopper.signal }, { kind: 'continuous' });
  done.catch(() => undefined).finally(() => (ended = true));
  await work((check) => eventually(async () => ended || (await check()))).finally(() => stopper.abort());
  return done;
}
