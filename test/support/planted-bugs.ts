/** Plants errors in a process of the built command, and in its threads. */
import path from 'node:path';
import { REPO } from './site.js';

const CODE = `import fs from 'node:fs'; import { createRequire, syncBuiltinESMExports } from 'node:module';
  import { isMainThread } from 'node:worker_threads';
  const read = fs.readSync;
  fs.readSync = (fd, buffer, ...rest) => {
    const length = read(fd, buffer, ...rest);
    const has = (word) => Buffer.isBuffer(buffer) && buffer.subarray(0, length).includes('"' + word + '"');
    if (has('scan-bug')) throw new TypeError('planted in the scan');
    if (has('disk-fault')) throw Object.assign(new Error('planted in the disk'), { code: 'EIO' });
    if (has('memory-fault')) throw new RangeError('Array buffer allocation failed');
    return length;
  };
  syncBuiltinESMExports();
  if (isMainThread) {
    const { prototype } = createRequire(${JSON.stringify(path.join(REPO, 'package.json'))})('@duckdb/node-api').DuckDBConnection;
    const { run } = prototype;
    prototype.run = function (sql, ...rest) {
      const fails = sql.includes('sql-bug') || (sql.includes('half-1') && sql.includes('half-2'));
      return fails ? Promise.reject(new Error('Conversion Error: planted in DuckDB, at the text out of memory')) : run.call(this, sql, ...rest);
    };
  }`;

/**
 * Reading the JSON string `scan-bug`, `disk-fault` or `memory-fault` fails. So does DuckDB on a file with `sql-bug` in its
 * name, and on `half-1` together with `half-2`.
 */
export const PLANTED_BUGS = {
  NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(CODE).replaceAll("'", '%27')}`,
};
