/** Rows for people to read: as a table, or with a line for each column. */
import type { Cell } from '../../query/cells.js';
import type { QueryResult } from '../../query/execute.js';

/** Widths come from this many rows, so that the rest can stream. A longer value is never cut: it pushes its row out. */
const MEASURED_ROWS = 1000;
const MAX_PADDING = 80;
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const WIDE = /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60]/gu;
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const PIPED_WIDTH = 160;
const WIDEST_NAME = 40;

type Layout = (rows: Cell[][], rowsBefore: number) => string;

export function outputWidth(): number {
  return process.stdout.columns || Number(process.env['COLUMNS']) || PIPED_WIDTH;
}

/** Vertical, if a line of the table would be wider than `maxWidth`. */
export async function* laidOut({ columns, pages }: QueryResult, maxWidth: number): AsyncGenerator<string> {
  let layout: Layout | undefined;
  let waiting: Cell[][] = [];
  let count = 0;

  function flush(): string {
    layout ??= tableLayout(columns, waiting, maxWidth) ?? verticalLayout(columns);
    const text = layout(waiting, count - waiting.length);
    waiting = [];
    return text;
  }

  for await (const rows of pages) {
    waiting.push(...rows);
    count += rows.length;
    if (count >= MEASURED_ROWS) yield flush();
  }
  yield `${flush()}(${count} ${count === 1 ? 'row' : 'rows'})\n`;
}

export function fitsTable(columns: string[], rows: Cell[][]): boolean {
  return tableLayout(columns, rows, outputWidth()) !== undefined;
}

function tableLayout(columns: string[], measured: Cell[][], maxWidth: number): Layout | undefined {
  const header = columns.map((text): Cell => ({ text, kind: 'string' }));
  const widest = header.map((title, at) =>
    measured.reduce((most, row) => Math.max(most, widthOf(shown(row[at] ?? null))), widthOf(shown(title))),
  );
  // One column gains nothing from the other layout.
  if (maxWidth === 0 || (columns.length > 1 && widest.reduce((sum, width) => sum + width + 3, -3) > maxWidth))
    return undefined;
  const widths = widest.map((width) => Math.min(MAX_PADDING, width));
  const head = `${line(header, widths)}${widths.map((width) => '-'.repeat(width)).join('-+-')}\n`;
  return (rows, rowsBefore) => (rowsBefore === 0 ? head : '') + rows.map((row) => line(row, widths)).join('');
}

function verticalLayout(columns: string[]): Layout {
  const names = columns.map((text) => shown({ text, kind: 'string' }));
  const width = names.reduce((most, name) => Math.min(WIDEST_NAME, Math.max(most, widthOf(name))), 0);
  const labels = names.map((name) => `${name}${' '.repeat(Math.max(0, width - widthOf(name)))} | `);
  const block = (row: Cell[], number: number): string =>
    `${`-[ row ${number} ]`.padEnd(width + 10, '-')}\n${row.map((cell, at) => `${labels[at]}${shown(cell)}\n`).join('')}`;
  return (rows, rowsBefore) => rows.map((row, at) => block(row, rowsBefore + at + 1)).join('');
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
