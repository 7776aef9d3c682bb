/** Formats a query's result, a piece of text at a time. */
import { cellJson, type Cell } from '../../query/cells.js';
import type { QueryResult } from '../../query/execute.js';
import { laidOut, outputWidth } from './row-layout.js';

export type QueryFormat = 'table' | 'vertical' | 'ndjson' | 'csv' | 'spreadsheet';

/** Without a format, it is a table if that fits the terminal, and vertical if not. */
export function formatResult(result: QueryResult, format: QueryFormat | undefined): AsyncGenerator<string> {
  if (format === 'ndjson' || format === 'csv' || format === 'spreadsheet')
    return { ndjson, csv, spreadsheet }[format](result);
  return laidOut(result, format === undefined ? outputWidth() : format === 'table' ? Infinity : 0);
}

async function* ndjson({ columns, pages }: QueryResult): AsyncGenerator<string> {
  const keys = columns.map((name) => JSON.stringify(name));
  for await (const rows of pages)
    yield rows.map((row) => `{${row.map((cell, at) => `${keys[at]}:${cellJson(cell)}`).join(',')}}\n`).join('');
}

async function* csv({ columns, pages }: QueryResult): AsyncGenerator<string> {
  yield `${columns.map((name) => csvField(name)).join(',')}\n`;
  for await (const rows of pages)
    yield rows.map((row) => `${row.map((cell) => (cell ? csvField(cell.text) : '')).join(',')}\n`).join('');
}

/** The mark tells Excel the encoding. An apostrophe keeps a cell from being run as a formula. */
async function* spreadsheet({ columns, pages }: QueryResult): AsyncGenerator<string> {
  // Quoted also for a semicolon, since in some countries Excel splits at semicolons.
  const asText = (text: string): string =>
    csvField(/^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/.test(text) ? `'${text}` : text, /[;\t]/.test(text));
  const field = (cell: Cell): string => (cell === null ? '' : cell.kind === 'number' ? cell.text : asText(cell.text));
  yield `\uFEFF${columns.map(asText).join(',')}\n`;
  for await (const rows of pages) yield rows.map((row) => `${row.map(field).join(',')}\n`).join('');
}

/** An empty string is quoted, which tells it from NULL. */
function csvField(text: string, needsQuotes: boolean = false): string {
  return needsQuotes || /^$|^\s|\s$|[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
