/** The tables of a pipeline's page. */
import type { LedgerStatus } from '../checkpoint/status.js';
import { plural } from '../pipeline/report.js';
import { markup, type Content, type Markup } from './markup.js';
import { code, note, number, prose, time } from './text.js';

export interface Table {
  title: string;
  /** From each heading to its width. The widths are fixed, so that the folded rows line up with those above them. */
  columns: Record<string, 'wide' | 'medium' | 'narrow'>;
  rows: Content[][];
  footnote?: string;
}

const OPEN_ROWS = 5;
/** A fold that hides a row or two saves nothing. */
const LONGEST_UNFOLDED = 8;

export function tablesOf(status: LedgerStatus, hasFiles: boolean): Table[] {
  const { quarantined, fileStates, rescuedFields, schemaChanges, failedChecks, unfinished, unfinishedLines } = status;
  const more = (count: number, noun: string): string =>
    count > 0 ? `And ${plural(count, noun)}: see \`landfall files\`.` : '';
  const tables: Table[] = [
    {
      title: 'Quarantined files',
      columns: { File: 'wide', Reason: 'wide', Since: 'medium' },
      rows: quarantined.map((file) => [code(file.path), prose(file.reason), time(file.time)]),
      footnote: more(fileStates.quarantined - quarantined.length, 'older file'),
    },
    {
      title: 'Failed checks',
      columns: { Check: 'wide', Rows: 'medium' },
      rows: failedChecks.map(({ name, rows }) => [code(name), number(rows)]),
    },
    {
      title: 'Files whose last line is not finished',
      columns: { File: 'wide', 'Bytes waiting': 'medium', 'Unchanged since': 'medium' },
      rows: unfinished.map((file) => [code(file.path), number(file.bytes), time(file.time)]),
      footnote: more(unfinishedLines - unfinished.length, 'other file'),
    },
    {
      title: 'Rescued fields',
      columns: { Field: 'medium', Reason: 'medium', Values: 'narrow', 'How to mend it': 'wide' },
      rows: rescuedFields.map(({ path, reason, count, hint, advice }) => [
        code(path),
        reason,
        number(count),
        [hint === null ? '' : ['Schema hint: ', code(hint)], note(advice)],
      ]),
    },
    {
      title: 'Schema history',
      columns: {
        Column: 'wide',
        Type: 'medium',
        ...(hasFiles && { 'First seen in': 'wide' }),
        Batch: 'narrow',
        When: 'medium',
      },
      rows: schemaChanges
        .toSorted((a, b) => b.batch - a.batch)
        .map((change) => [
          code(change.column),
          code(change.type),
          ...(hasFiles ? [change.file === null ? 'the config' : code(change.file)] : []),
          change.batch,
          time(change.time),
        ]),
      footnote:
        schemaChanges.length >= 100 ? 'These are the last 100 changes. For every column, run `landfall schema`.' : '',
    },
  ];
  return tables.filter(({ rows }) => rows.length > 0);
}

export function isFolded({ rows }: Table): boolean {
  return rows.length > LONGEST_UNFOLDED;
}

export function drawTable(table: Table): Markup {
  const { title, columns, rows, footnote } = table;
  const labels = Object.keys(columns);
  const part = (some: Content[][]): Markup => markup`<table class="list">
    <colgroup>${Object.values(columns).map((width) => markup`<col class="${width}">`)}</colgroup>
    <thead><tr>${labels.map((label) => markup`<th>${label}</th>`)}</tr></thead>
    <tbody>${some.map((row) => markup`<tr>${row.map((cell, at) => markup`<td data-label="${labels[at]!}">${cell}</td>`)}</tr>`)}</tbody>
  </table>`;
  const rest = rows.slice(OPEN_ROWS);
  const body = isFolded(table)
    ? [part(rows.slice(0, OPEN_ROWS)), markup`<details><summary>${rest.length} more</summary>${part(rest)}</details>`]
    : part(rows);
  return markup`<section aria-label="${title}"><h3>${title}</h3>${body}${footnote ? note(footnote) : ''}</section>`;
}
