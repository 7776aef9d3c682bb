import type { LedgerStatus } from '../../checkpoint/status.js';
import { isFeedUrl } from '../../cloud-location.js';
import type { ClusterStatus } from '../../cluster/status.js';
import { loadConfigs } from '../../config/config-set.js';
import type { PipelineConfig } from '../../config/pipeline-config.js';
import { wholeStatus, type WholeStatus } from '../../library/status.js';
import { plural, rowsFrom } from '../../pipeline/report.js';
import type { AdxStatus } from '../../publish/status.js';
import { forEachConfig, namesSeveral } from '../each-config.js';
import {
  aligned,
  byteSize,
  isoTime,
  print,
  printError,
  rescueLines,
  section,
  warn,
  withIsoTime,
} from '../print/terminal-text.js';

export interface StatusFlags {
  json?: boolean;
}

const SHOWN = 5;
const ABOUT_FILES = ['Backlog', 'Files', 'Not loaded'];

export async function statusCommand(args: string[], { json }: StatusFlags): Promise<number> {
  const isBrief = namesSeveral(args) && !json;
  const brief: string[][] = [];
  const exitStatus = await forEachConfig(
    await loadConfigs(args),
    async (config): Promise<void> => {
      const { status, warnings, isExposed } = await wholeStatus(config);
      const isFeed = isFeedUrl(config.source.root.url);
      warn(warnings);
      if (isBrief) return void brief.push(briefCells(status, isFeed, isExposed));
      await print(json ? [JSON.stringify(asJson(status))] : wholeText(status, config, isFeed));
    },
    ({ file, config }, { message }): void => {
      printError(message);
      if (isBrief) brief.push([config?.name ?? file, 'failed', '', '', '', '']);
    },
  );
  if (isBrief) await print(aligned(brief));
  return exitStatus;
}

function briefCells(
  { name, tableVersion, tableRows, backlog, unloadedFiles, lastBatchAt, adx, cluster }: WholeStatus,
  isFeed: boolean,
  isExposed: boolean,
): string[] {
  const troubles = [
    ...(isExposed ? ["not safe from Spark's VACUUM"] : []),
    ...(unloadedFiles > 0 ? [`${plural(unloadedFiles, 'file')} not loaded`] : []),
    ...(adx?.failures.length ? ['ADX is behind'] : []),
    ...(cluster === null ? ['Redis does not answer'] : []),
  ];
  return [
    name,
    troubles.length > 0 ? 'attention' : 'ok',
    tableVersion === null ? 'no table yet' : rowsText(tableRows),
    isFeed ? '' : `${plural(backlog.files, 'file')} waiting`,
    lastBatchAt === null ? '' : `last batch ${isoTime(lastBatchAt).replace(/\.\d+/, '')}`,
    troubles.join(', '),
  ];
}

function rowsText(rows: number | null): string {
  return rows === null ? 'an unknown number of rows' : plural(rows, 'row');
}

function wholeText(status: WholeStatus, { source }: PipelineConfig, isFeed: boolean): string[] {
  const { name, table, tableVersion, tableRows } = status;
  return [
    `${name}: ${table}, ${tableVersion === null ? 'not made yet' : `version ${tableVersion}, holds ${rowsText(tableRows)}`}`,
    ...asText(status, isFeed),
    ...unfinishedLines(status, source.lastLineWaitMs),
    ...clusterLines(status.cluster),
    ...adxLines(status.adx),
  ];
}

function unfinishedLines({ unfinished, unfinishedLines }: LedgerStatus, waitMs: number): string[] {
  const others = unfinishedLines - unfinished.length;
  return section('Last lines that wait for their end', [
    ...aligned(
      unfinished.map(({ path, bytes, time }) => [
        path,
        byteSize(bytes),
        `loads as it is from ${isoTime(time + waitMs)}`,
      ]),
    ),
    ...(others > 0 ? [`and ${others} more`] : []),
  ]);
}

function clusterLines(cluster: ClusterStatus | null | undefined): string[] {
  if (cluster === undefined) return [];
  return section('Cluster', [
    cluster
      ? `${plural(cluster.workers, 'worker')}, ${plural(cluster.waiting, 'job')} waiting, ${cluster.active} active`
      : 'Redis does not answer.',
  ]);
}

function adxLines(adx: AdxStatus | undefined): string[] {
  if (!adx) return [];
  const { tableVersion, confirmedBlobs, unconfirmedBlobs, skippedCommits, failures, losses, lostRows, latestLosses } =
    adx;
  return section('Azure Data Explorer', [
    tableVersion === null ? 'No table version is sent in full yet' : `Sent up to table version ${tableVersion}`,
    `${plural(confirmedBlobs, 'blob')} confirmed, ${unconfirmedBlobs} not yet`,
    ...(skippedCommits > 0 ? [`Left out ${plural(skippedCommits, 'commit')} that replaced rows`] : []),
    ...failures.slice(0, SHOWN).map((failure) => `Failed: ${failure}`),
    ...(failures.length > SHOWN ? [`and ${failures.length - SHOWN} more: see \`landfall status --json\``] : []),
    ...(losses > 0 ? [`Gave up ${plural(losses, 'time')}, on at least ${plural(lostRows, 'row')}`] : []),
    ...latestLosses.slice(-SHOWN).map((loss) => `Lost: ${loss}`),
  ]);
}

function asJson(status: LedgerStatus): object {
  return {
    ...status,
    // Seen from outside the daemon, an open batch cannot be told from a killed one: its files count as waiting.
    fileStates: { ...status.fileStates, loading: undefined },
    lastBatchAt: status.lastBatchAt === null ? null : isoTime(status.lastBatchAt),
    recentBatches: status.recentBatches.map(withIsoTime),
    schemaChanges: status.schemaChanges.map(withIsoTime),
    quarantined: status.quarantined.map(withIsoTime),
    unfinished: status.unfinished.map(withIsoTime),
  };
}

function asText(
  { totals, backlog, fileStates, unloadedFiles, lastBatchAt, ...lists }: LedgerStatus,
  isFeed: boolean,
): string[] {
  const states = Object.entries(fileStates).flatMap(([state, count]) => (count > 0 ? `${count} ${state}` : []));
  const batches = lists.recentBatches
    .slice(-SHOWN)
    .map(({ batch, time, rows, files, bytes }) => [
      `${batch}`,
      isoTime(time),
      rowsFrom({ rows, files }),
      byteSize(bytes),
    ]);
  const changes = lists.schemaChanges
    .filter(({ batch }) => batch > 1)
    .slice(-SHOWN)
    .map(({ time, column, type, file }) => [isoTime(time), column, type, file ?? '(config)']);
  const quarantined = lists.quarantined.map(({ path, reason }) => `${path}: ${reason}`);
  const unlisted = fileStates.quarantined - quarantined.length;
  if (unlisted > 0) quarantined.push(`and ${unlisted} more: see \`landfall files --state quarantined\``);
  return [
    ...aligned(
      [
        ['Backlog', `${plural(backlog.files, 'file')} (${byteSize(backlog.bytes)})`],
        ['Last batch', lastBatchAt === null ? 'none yet' : isoTime(lastBatchAt)],
        ['Loaded', `${rowsFrom(totals)} (${byteSize(totals.bytes)}), over all batches`],
        ['Files', states.join(', ') || 'none'],
        ['Not loaded', plural(unloadedFiles, 'file')],
        [
          'Misfits',
          `${plural(totals.rescuedRows, 'rescued row')}, ${plural(totals.corruptRecords, 'corrupt record')}, ${plural(totals.droppedValues, 'dropped value')}`,
        ],
        ...(totals.filteredRows + totals.droppedRows > 0
          ? [
              [
                'Left out',
                `${plural(totals.filteredRows, 'row')} by the filter, ${plural(totals.droppedRows, 'row')} by checks`,
              ],
            ]
          : []),
      ].filter(([label]) => !isFeed || !ABOUT_FILES.includes(label!)),
    ),
    ...section(
      'Checks',
      aligned(lists.failedChecks.map(({ name, rows }) => [name, `failed on ${plural(rows, 'row')}`])),
    ),
    ...section('Latest batches', aligned(batches)),
    ...section('Latest schema changes', aligned(changes)),
    ...section('Most rescued fields', rescueLines(lists.rescuedFields)),
    ...section('Quarantined files', quarantined),
  ];
}
