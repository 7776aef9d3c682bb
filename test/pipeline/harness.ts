import { loadConfig } from '../../src/config/load-config.js';
import { runPipeline } from '../../src/pipeline/run-pipeline.js';
import { openStore } from '../../src/storage/open-store.js';

/** Runs the site's pipeline from source, where its stores can be swapped. */
export async function run(site, options = {}, trigger = { kind: 'once' }) {
  const log = (_, message) => void site.messages.push(message);
  const logger = { debug() {}, info: log, warn: log, error: log };
  return runPipeline(await loadConfig(site.file), trigger, { logger, ...options });
}

/** The real store, with `around(path, call)` in place of each call of one method. */
export async function wrapped(url, method, around) {
  const store = await openStore({ url });
  const original = store[method].bind(store);
  store[method] = (path, ...rest) => around(path, () => original(path, ...rest));
  return store;
}

/** A sink whose first commit goes through `around`. */
export function sinkWithFirstCommit(site, around) {
  let first = true;
  return wrapped(site.table, 'putIfAbsent', (path, call) => {
    if (!first || !path.startsWith('_delta_log/')) return call();
    first = false;
    return around(call);
  });
}

export async function numbers(site) {
  return (await site.rows('SELECT n::INT AS n FROM t ORDER BY 1')).map((row) => row.n);
}

export const said = (site, pattern) => site.messages.filter((message) => pattern.test(message)).length;
