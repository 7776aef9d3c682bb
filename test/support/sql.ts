import { formatResult } from '../../src/cli/print/query-output.js';
import { withSession } from '../../src/query/session.js';
import { parseExact } from './table.js';

/** The last result of a script in the default dialect. Each row is a list. */
export async function runSql(script: string) {
  let result = { names: [], rows: [] };
  await withSession({ dialect: 'databricks', tables: {} }, (session) =>
    session.run(script, async ({ columns, pages }) => {
      let text = '';
      for await (const piece of formatResult({ columns: columns.map((_, at) => `c${at}`), pages }, 'ndjson'))
        text += piece;
      result = {
        names: columns,
        rows: text
          .split('\n')
          .filter(Boolean)
          .map((line) => Object.values(parseExact(line))),
      };
    }),
  );
  return result;
}
