/** Reads a table back, for assertions. */
import { DeltaTable } from '../../src/delta/table.js';
import { openStore } from '../../src/storage/open-store.js';
import { formatType } from '../../src/values/types.js';

/** JSON.parse, except that a number whose digits a double would change comes as text. */
export function parseExact(json: string) {
  const digitsOf = (number: string) => number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  const exact = (number: string) =>
    /^-?\d+$/.test(number) ? Number.isSafeInteger(+number) : digitsOf(String(+number)) === digitsOf(number);
  const tokens = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi;
  return JSON.parse(json.replace(tokens, (token) => (token[0] === '"' || exact(token) ? token : `"${token}"`)));
}

/** What `landfall query --dialect duckdb` prints for the table in this store. */
export async function queryText(store, sql: string, format = 'ndjson'): Promise<string> {
  const { withSession } = await import('../../src/query/session.js');
  const { formatResult } = await import('../../src/cli/print/query-output.js');
  let text = '';
  await withSession({ dialect: 'duckdb', tables: { t: { store } } }, (session) =>
    session.run(sql, async (result) => {
      for await (const piece of formatResult(result, format)) text += piece;
    }),
  );
  return text;
}

export async function readRows(place, sql: string): Promise<Record<string, unknown>[]> {
  const store = await openStore(typeof place === 'string' ? { url: place } : place);
  if (!(await new DeltaTable(store).refresh())) return [];
  return (await queryText(store, sql)).split('\n').filter(Boolean).map(parseExact);
}

export async function readColumns(url: string): Promise<Record<string, string>> {
  const snapshot = await new DeltaTable(await openStore({ url })).refresh();
  return Object.fromEntries(snapshot?.columns.map(({ name, type }) => [name, formatType(type)]) ?? []);
}
