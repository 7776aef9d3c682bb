/** The first page: a row for each pipeline, the worst first. */
import { plural } from '../pipeline/report.js';
import { markup, type Content, type Markup } from './markup.js';
import { linkTo, page } from './page.js';
import type { Reply } from './server.js';
import type { Standing } from './standing.js';
import { ago, number, prose } from './text.js';
import { badge, STATES, verdictOf, type Verdict } from './verdict.js';
import type { Watch } from './watch.js';

const LONGEST_REMARK = 240;

const FIGURES: [label: string, read: (watch: Watch) => Content | undefined][] = [
  ['Rows in the table', (watch) => count(watch.tableRows())],
  ['Files waiting', (watch) => count(ofFiles(watch)?.waitingFiles)],
  ['Files left out', (watch) => count(ofFiles(watch)?.unloadedFiles, 'warn')],
  ['Rescued rows', (watch) => count(watch.summary()?.totals.rescuedRows, 'warn')],
  ['Corrupt records', (watch) => count(watch.summary()?.totals.corruptRecords, 'warn')],
  ['Last batch', ({ lastBatchAt }) => lastBatchAt && ago(lastBatchAt)],
];

export function overview(standings: readonly Standing[]): Reply {
  const rows = standings
    .map((standing) => ({ ...standing, ...verdictOf(standing) }))
    .sort((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state));
  const tally = STATES.map((state) => {
    const { length } = rows.filter((each) => each.state === state);
    return length === 0 ? '' : badge(state, `${state}: ${length}`);
  });
  const unhealthy = rows.filter(({ failure }) => failure).length;
  const heading = plural(rows.length, 'pipeline');
  const table = markup`<section><table class="overview">
    <thead><tr><th>Pipeline</th><th>State</th>${FIGURES.map(([label]) => markup`<th class="figure">${label}</th>`)}</tr></thead>
    ${rows.map(row)}
  </table></section>`;
  return page(
    unhealthy > 0 ? `${unhealthy} of ${heading} unhealthy` : heading,
    markup`<header><h2>${heading}</h2>${tally}</header>
      ${rows.length > 0 ? table : markup`<p class="soft">No pipeline has started yet.</p>`}`,
  );
}

function row({ name, watch, state, remarks: [remark] }: Standing & Verdict): Markup {
  const figures = FIGURES.map(([label, read]) => {
    const figure = watch && read(watch);
    return figure === undefined
      ? markup`<td class="figure soft absent">–</td>`
      : markup`<td class="figure" data-label="${label}">${figure}</td>`;
  });
  // Files that are left out have their column.
  const why =
    remark && state !== 'Files left out'
      ? markup`<tr><td class="why ${remark.tone}" colspan="${FIGURES.length + 2}">${prose(remark.text, LONGEST_REMARK)}</td></tr>`
      : '';
  return markup`<tbody>
    <tr><th scope="row"><a href="${linkTo(name)}"><bdi>${name}</bdi></a></th><td>${badge(state)}</td>${figures}</tr>${why}
  </tbody>`;
}

function ofFiles(watch: Watch): ReturnType<Watch['summary']> {
  const summary = watch.summary();
  return summary?.hasFiles ? summary : undefined;
}

function count(value: number | undefined, tone: string = ''): Markup | undefined {
  return value === undefined ? undefined : markup`<span class="${value > 0 ? tone : 'zero'}">${number(value)}</span>`;
}
