import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { Site } from '../support/site.js';
import { parseExact } from '../support/table.js';

const CHDB = fileURLToPath(new URL('node_modules/chdb', import.meta.url));
const END = 'end of result';
const PROGRAM = `const [, chdb, sql] = process.argv; process.stdout.write(require(chdb).query(sql, 'JSONEachRow') + '${END}');`;
const SETTINGS = `SETTINGS session_timezone = 'UTC', output_format_json_quote_64bit_integers = 0`;

/** Runs SQL over the site's table, named t. ClickHouse reads only below its working folder, hence the process. */
export async function clickhouse(site: Site, sql: string): Promise<Record<string, unknown>[]> {
  const query = `WITH t AS (SELECT * FROM deltaLakeLocal('${site.table}')) ${sql} ${SETTINGS}`;
  const options = { cwd: site.dir, maxBuffer: 1 << 28 };
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', PROGRAM, CHDB, query], options).catch(
    (error) => {
      // chdb's native threads now and then crash the process. That is harmless only once the whole result is out.
      if (error.signal === 'SIGSEGV' && error.stdout.endsWith(END)) return error;
      throw new Error(
        `ClickHouse ended with ${error.signal ?? error.code} after printing ${JSON.stringify(error.stdout)}`,
        { cause: error },
      );
    },
  );
  return stdout.slice(0, -END.length).split('\n').filter(Boolean).map(parseExact);
}
