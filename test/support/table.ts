/** Reads a table back, for assertions. */
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** JSON.parse, except that a number whose digits a double would change comes as text. */
export function parseExact(json: string) {
  const digitsOf = (number: string) => number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  const exact = (number: string) =>
    /^-?\d+$/.test(number) ? Number.isSafeInteger(+number) : digitsOf(String(+number)) === digitsOf(number);
  const tokens = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi;
  return JSON.parse(json.replace(tokens, (token) => (token[0] === '"' || exact(token) ? token : `"${token}"`)));
}

export async function readRows(table: string, sql: string): Promise<Record<string, unknown>[]> {
  if (!fs.existsSync(path.join(table, '_delta_log'))) return [];
  const args = [CLI, 'query', table, sql, '--format', 'ndjson'];
  const { stdout } = await promisify(execFile)(process.execPath, args, { maxBuffer: 1 << 28 });
  return stdout.split('\n').filter(Boolean).map(parseExact);
}

export async function readColumns(table: string): Promise<Record<string, string>> {
  const columns = await readRows(table, 'DESCRIBE SELECT * FROM t');
  return Object.fromEntries(columns.map((column) => [column.column_name, column.column_type]));
}
