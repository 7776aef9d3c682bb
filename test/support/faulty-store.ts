/** Fails one operation of any ObjectStore. */
import type { ObjectStore } from '../../src/storage/object-store.js';

export interface Fault {
  /** Which operation fails, counted from 0. */
  at: number;
  when: 'before' | 'after';
  /** Picks the error, and for how many operations the outage lasts. */
  seed?: number;
}

const ERRORS = ['ENOSPC: no space left on device', 'ECONNRESET: connection reset', 'EIO: i/o error'];

export function faultyStore(real: ObjectStore, fault?: Fault) {
  const operations: string[] = [];
  const failed: string[] = [];
  const dice = Math.imul((fault?.seed ?? 0) + (fault?.at ?? 0) + 1, 2654435761) >>> 8;
  const length = dice % 4 === 0 ? 2 : 1;
  const begin = (operation: string) => {
    const at = operations.push(operation) - 1;
    const strike = (when: string) => {
      if (fault?.when !== when || at < fault.at || at >= fault.at + length) return;
      failed.push(operation);
      throw new Error(`injected ${ERRORS[dice % ERRORS.length]}`);
    };
    strike('before');
    return () => strike('after');
  };
  const store = { urlOf: real.urlOf.bind(real), localPath: real.localPath?.bind(real) };
  for (const method of ['stat', 'put', 'putIfAbsent', 'delete', 'move']) {
    store[method] = async (...args) => {
      const end = begin(`${method} ${args[0]}`);
      return real[method](...args).finally(end);
    };
  }
  for (const method of ['list', 'read']) {
    store[method] = async function* (...args) {
      const end = begin(`${method} ${method === 'read' ? args[0] : (args[0]?.prefix ?? '')}`);
      try {
        yield* real[method](...args);
      } finally {
        end();
      }
    };
  }
  return { store: store as ObjectStore, operations, failed };
}
