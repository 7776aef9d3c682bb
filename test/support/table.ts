/** Reads a table back, for assertions. */
import { DeltaTable } from '../../src/delta/table.js';
import { formatType } from '../../src/schema/types.js';
import { openStore } from '../../src/storage/open-store.js';

/** JSON.parse, except that a number whose digits a double would change comes as text. */
export function parseExact(json: string) {
  const digitsOf = (number: string) => number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  const exact = (number: string) =>
    /^-?\d+$/.test(number) ? Number.isSafeInteger(+number) : digitsOf(String(+number)) === digitsOf(number);
  const tokens = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi;
  return JSON.parse(json.replace(tokens, (token) => (token[0] === '"' || exact(token) ? token : `"${token}"`)));
}

export async function readRows(url: string, sql: string): Promise<Record<string, unknown>[]> {
  const store = await openStore({ url });
  const snapshot = await new DeltaTable(store).refresh();
  if (!snapshot) return [];
  const { runQuery } = await import('../../src/query/run-query.js');
  const { cellJson } = await import('../../src/query/cells.js');
  return runQuery({ store, snapshot, name: 't', sql }, async ({ columns, pages }) => {
    const rows = [];
    for await (const page of pages) {
      for (const cells of page)
        rows.push(Object.fromEntries(cells.map((cell, at) => [columns[at], parseExact(cellJson(cell))])));
    }
    return rows;
  });
}

export async function readColumns(url: string): Promise<Record<string, string>> {
  const snapshot = await new DeltaTable(await openStore({ url })).refresh();
  return Object.fromEntries(snapshot?.columns.map(({ name, type }) => [name, formatType(type)]) ?? []);
}
