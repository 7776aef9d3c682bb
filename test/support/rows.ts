import { expect } from 'vitest';
import type { Site } from './site.js';

const inKeyOrder = (_, value) =>
  value && typeof value === 'object' && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;

/** Rows have no order, so compare them in this one. */
export function sorted<T>(rows: T[]): T[] {
  const keyed = rows.map((row) => ({ row, key: JSON.stringify(row, inKeyOrder) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ row }) => row);
}

/** The table's rows, sorted, without NULLs and default metadata, and with `_rescued_data` as `rescued`, less its `_file_path`. */
export async function plainRows(site: Site) {
  const rows = (await site.rows()).map((row) => {
    const { _rescued_data: rescued, ...columns } = row;
    delete columns._source_file;
    delete columns._ingested_at;
    if (rescued) expect(rescued).toMatch(/,"_file_path":"[^"]+"}$/);
    const all = { ...columns, rescued: rescued && String(rescued).replace(/,"_file_path":"[^"]+"}$/, '}') };
    return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== null && value !== undefined));
  });
  return sorted(rows);
}
