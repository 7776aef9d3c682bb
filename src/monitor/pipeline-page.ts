/** The page of one pipeline. */
import { plural } from '../pipeline/report.js';
import { chart } from './chart.js';
import { markup, type Content, type Markup } from './markup.js';
import { linkTo, page, REFRESH_SECONDS } from './page.js';
import type { Reply } from './server.js';
import type { Standing } from './standing.js';
import { drawTable, isFolded, tablesOf } from './tables.js';
import { note, number, prose, time } from './text.js';
import type { Sample } from './timeline.js';
import { badge, verdictOf } from './verdict.js';
import type { Summary } from './watch.js';

/** A config's cause lists all its mistakes, and each is worth reading. */
const LONGEST_REMARK = 10_000;

/** A refresh closes what the reader has opened, so a page with a fold refreshes only if it `isLive`. */
export function pipelinePage(standing: Standing, isLive: boolean): Reply {
  const { name, watch } = standing;
  const { state, remarks } = verdictOf(standing);
  const summary = watch?.summary();
  const status = watch?.status();
  const hasFiles = summary?.hasFiles ?? true;
  const tables = status ? tablesOf(status, hasFiles) : [];
  const hasFolds = tables.some(isFolded);
  const content = markup`<header>
      <h2><bdi>${name}</bdi></h2>${badge(state)}
      <span class="soft aside">${watch?.lastBatchAt ? ['Last batch ', time(watch.lastBatchAt)] : summary ? 'No batch yet' : ''}</span>
    </header>
    ${hasFolds ? refreshSwitch(name, isLive) : ''}
    ${remarks.map(({ tone, text }) => markup`<p class="problem ${tone}" role="alert">${prose(text, LONGEST_REMARK)}</p>`)}
    ${summary ? tiles(summary, watch?.tableRows()) : ''}
    ${watch && summary ? charts(watch.timeline.samples, hasFiles) : ''}
    ${tables.map(drawTable)}
    ${watch && !status ? note('The details are in the checkpoint, which is not open now. To see them, run `landfall status`.') : ''}`;
  return page(name, content, isLive || !hasFolds);
}

export function missingPage(name: string): Reply {
  const content = markup`<h2>No such pipeline</h2><p>No pipeline here is named "<bdi>${name}</bdi>".</p>`;
  return { ...page('No such pipeline', content), status: 404 };
}

function refreshSwitch(name: string, isLive: boolean): Markup {
  return isLive
    ? markup`<p class="soft">This page refreshes every ${REFRESH_SECONDS} seconds, which closes the rows that you unfold. <a href="${linkTo(name)}">Stop refreshing</a></p>`
    : markup`<p class="soft">This page does not refresh, so the rows that you unfold stay open. <a href="${linkTo(name)}&amp;live">Refresh every ${REFRESH_SECONDS} seconds</a></p>`;
}

function tiles({ totals, waitingFiles, unloadedFiles, hasFiles }: Summary, tableRows: number | undefined): Markup {
  const tile = (label: string, value: number, tone: string = ''): Markup =>
    markup`<div><dt>${label}</dt><dd class="${value > 0 ? tone : ''}">${number(value)}</dd></div>`;
  const ifAny = (label: string, value: number, tone?: string): Content => (value > 0 ? tile(label, value, tone) : '');
  const loaded = plural(totals.rows, 'row') + (hasFiles ? ` from ${plural(totals.files, 'file')}` : '');
  const twice = `${hasFiles ? 'A file' : 'A record'} that was loaded twice counts twice in that sum, and in the rescued, corrupt, filtered and dropped figures.`;
  return markup`<dl>${[
    tableRows === undefined ? tile('Rows loaded', totals.rows) : tile('Rows in the table', tableRows),
    hasFiles ? [tile('Files waiting', waitingFiles), tile('Files left out', unloadedFiles, 'warn')] : '',
    tile('Rescued rows', totals.rescuedRows, 'warn'),
    tile('Corrupt records', totals.corruptRecords, 'warn'),
    ifAny('Dropped values', totals.droppedValues, 'bad'),
    ifAny('Filtered rows', totals.filteredRows),
    ifAny('Dropped by checks', totals.droppedRows, 'warn'),
  ]}</dl>${note(`All runs together have loaded ${loaded}.${tableRows === totals.rows ? '' : ` ${twice}`}`)}`;
}

function charts(samples: readonly Sample[], hasFiles: boolean): Markup {
  const rates = samples.map(({ time, rows }, index) => {
    const before = samples[index - 1];
    return { time, value: before && time > before.time ? (1000 * (rows - before.rows)) / (time - before.time) : 0 };
  });
  const backlog = samples.map(({ time, backlogFiles }) => ({ time, value: backlogFiles }));
  return markup`<div class="charts">${chart('Throughput', 'rows a second', rates)}${hasFiles ? chart('Backlog', 'files', backlog) : ''}</div>`;
}
