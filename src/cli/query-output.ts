/** Formats a query's result, a piece of text at a time. */
import { cellJson, type Cell } from '../query/cells.js';
import type { QueryResult } from '../query/execute.js';

export type QueryFormat = 'table' | 'ndjson' | 'csv' | 'spreadsheet';

/** Widths come from this many rows, so that the rest can stream. A longer value is never cut: it pushes its row out. */
const MEASURED_ROWS = 1000;
const MAX_PADDING = 80;
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const WIDE = /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60]/gu;
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

export function formatResult(result: QueryResult, format: QueryFormat): AsyncGenerator<string> {
  return { table, ndjson, csv, spreadsheet }[format](result);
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

async function* table({ columns, pages }: QueryResult): AsyncGenerator<string> {
  const header = columns.map((text): Cell => ({ text, kind: 'string' }));
  let widths: number[] | undefined;
  let waiting: Cell[][] = [];
  let count = 0;

  function flush(): string {
    const first = widths === undefined;
    const sizes = (widths ??= header.map((title, at) =>
      Math.min(
        MAX_PADDING,
        waiting.reduce((most, row) => Math.max(most, widthOf(shown(row[at] ?? null))), widthOf(shown(title))),
      ),
    ));
    const head = first ? `${line(header, sizes)}${sizes.map((size) => '-'.repeat(size)).join('-+-')}\n` : '';
    const body = waiting.map((row) => line(row, sizes)).join('');
    waiting = [];
    return head + body;
  }

  for await (const rows of pages) {
    waiting.push(...rows);
    count += rows.length;
    if (count >= MEASURED_ROWS) yield flush();
  }
  yield `${flush()}(${count} ${count === 1 ? 'row' : 'rows'})\n`;
}

function line(row: Cell[], widths: number[]): string {
  const cells = row.map((cell, at) => {
    const text = shown(cell);
    const padding = ' '.repeat(Math.max(0, (widths[at] ?? 0) - widthOf(text)));
    if (cell?.kind === 'number') return padding + text;
    return at === row.length - 1 ? text : text + padding;
  });
  return `${cells.join(' | ')}\n`;
}

function shown(cell: Cell): string {
  return (
    cell?.text.replace(
      UNPRINTABLE,
      (char) => ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
    ) ?? 'NULL'
  );
}

function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : [...text.replace(/[\p{Mn}\p{Cf}]/gu, '').replace(WIDE, '  ')].length;
}
