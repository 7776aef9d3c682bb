/** The status page. It has no script: the server draws it, and the browser asks again. */
import { createHash } from 'node:crypto';
import type { LedgerStatus } from '../checkpoint/status.js';
import { plural } from '../pipeline/report.js';
import { chart } from './chart.js';
import { markup, Markup, type Content } from './markup.js';
import { STYLE } from './style.js';
import type { Sample } from './timeline.js';
import type { Watch } from './watch.js';

const REFRESH_SECONDS = 10;
const LONGEST_TEXT = 1000;

export const PAGE_POLICY = `style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'; img-src data:`;

export function statusPage(watches: readonly Watch[]): string {
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="refresh" content="${REFRESH_SECONDS}">
<link rel="icon" href="data:,">
<title>${watches.map(({ name }) => name).join(', ')} · Landfall</title>
<style>${new Markup(STYLE)}</style>
<header>
  <h1>Landfall</h1><a href="metrics">Metrics</a><a href="healthz">Health</a>
  <span class="soft">${time(Date.now())} · all times are UTC</span>
</header>
<main>${watches.map(pipeline)}</main>
</html>`.source;
}

function pipeline(watch: Watch): Markup {
  const { name, lastBatchAt, timeline } = watch;
  const status = watch.status();
  const problems = watch.problems();
  const [tone, state] =
    problems.length > 0 ? ['bad', 'Failing'] : watch.isRunning ? ['good', 'Healthy'] : ['', 'Ended'];
  return markup`<article>
    <header>
      <h2>${name}</h2><span class="state ${tone}">${state}</span>
      <span class="soft">${lastBatchAt ? ['Last batch ', time(lastBatchAt)] : 'No batch yet'}</span>
    </header>
    ${problems.map((problem) => markup`<p class="problem" role="alert">${problem}</p>`)}
    ${status ? tiles(status) : ''}
    ${charts(timeline.samples)}
    ${status ? tables(status) : markup`<p class="soft">The checkpoint is not open. Use <code>landfall status</code>.</p>`}
  </article>`;
}

function tiles({ totals, backlog, fileStates, unloadedFiles }: LedgerStatus): Markup {
  const tile = (label: string, value: number, tone = ''): Markup =>
    markup`<div><dt>${label}</dt><dd class="${value > 0 ? tone : ''}">${number(value)}</dd></div>`;
  return markup`<dl>${[
    tile('Rows loaded', totals.rows),
    tile('Files loaded', totals.files),
    tile('Files waiting', backlog.files),
    tile('Rescued rows', totals.rescuedRows, 'warn'),
    tile('Corrupt records', totals.corruptRecords, 'warn'),
    totals.droppedValues > 0 ? tile('Dropped values', totals.droppedValues, 'bad') : '',
    totals.filteredRows > 0 ? tile('Filtered rows', totals.filteredRows) : '',
    totals.droppedRows > 0 ? tile('Dropped by checks', totals.droppedRows, 'warn') : '',
    tile('In quarantine', fileStates.quarantined, 'bad'),
    tile('Files not loaded', unloadedFiles, 'bad'),
  ]}</dl>`;
}

function charts(samples: readonly Sample[]): Markup {
  const rates = samples.map(({ time, rows }, index) => {
    const before = samples[index - 1];
    return { time, value: before && time > before.time ? (1000 * (rows - before.rows)) / (time - before.time) : 0 };
  });
  const backlog = samples.map(({ time, backlogFiles }) => ({ time, value: backlogFiles }));
  return markup`<div class="charts">${chart('Throughput', 'rows a second', rates)}${chart('Backlog', 'files', backlog)}</div>`;
}

function tables({
  quarantined,
  fileStates,
  rescuedFields,
  schemaChanges,
  failedChecks,
  unfinished,
}: LedgerStatus): Content[] {
  const unlisted = fileStates.quarantined - quarantined.length;
  return [
    table(
      'Quarantined files',
      ['File', 'Reason', 'Since'],
      quarantined.map((file) => [code(file.path), shortened(file.reason), time(file.time)]),
      unlisted > 0 ? `And ${plural(unlisted, 'older file')}: see \`landfall files\`.` : '',
    ),
    failedChecks.length === 0
      ? ''
      : table(
          'Failed checks',
          ['Check', 'Rows'],
          failedChecks.map(({ name, rows }) => [code(name), whole(number(rows))]),
        ),
    unfinished.length === 0
      ? ''
      : table(
          'Last lines that wait for their end',
          ['File', 'Bytes', 'Still since'],
          unfinished.map((file) => [code(file.path), whole(number(file.bytes)), time(file.time)]),
        ),
    table(
      'Rescued fields',
      ['Field', 'Reason', 'Values', 'Hint that would mend it'],
      rescuedFields.map(({ path, reason, count, hint, advice }) => [
        code(path),
        whole(reason),
        whole(number(count)),
        [hint === null ? '' : code(hint), note(advice)],
      ]),
    ),
    table(
      'Schema history',
      ['Column', 'Type', 'Brought by', 'Batch', 'When'],
      schemaChanges
        .toSorted((a, b) => b.batch - a.batch)
        .map((change) => [
          code(change.column),
          code(change.type),
          change.file === null ? 'the config' : code(change.file),
          whole(String(change.batch)),
          time(change.time),
        ]),
      schemaChanges.length >= 100 ? 'For older changes, see `landfall schema`.' : '',
    ),
  ];
}

function table(title: string, header: string[], rows: Content[][], footnote = ''): Markup {
  if (rows.length === 0) return markup`<section aria-label="${title}"><h3>${title}</h3>${note('None.')}</section>`;
  return markup`<section aria-label="${title}"><h3>${title}</h3><table>
    <thead><tr>${header.map((cell) => markup`<th>${cell}</th>`)}</tr></thead>
    <tbody>${rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>`)}</tbody>
  </table>${footnote && note(footnote)}</section>`;
}

/** Backticks mark commands. */
function note(text: string): Markup {
  return markup`<small>${text.split('`').map((part, index) => (index % 2 === 1 ? code(part) : part))}</small>`;
}

function code(text: string): Markup {
  return markup`<code>${shortened(text)}</code>`;
}

function whole(text: string): Markup {
  return markup`<span class="whole">${text}</span>`;
}

function shortened(text: string): string {
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
}

function number(value: number): string {
  return value.toLocaleString('en');
}

function time(at: number): Markup {
  return markup`<time>${new Date(at).toISOString().slice(0, 19).replace('T', ' ')}</time>`;
}
