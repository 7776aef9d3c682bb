import { statusOf, type LedgerStatus } from '../checkpoint/status.js';
import { isFeedUrl } from '../cloud-location.js';
import type { ClusterStatus } from '../cluster/status.js';
import { loadConfig } from '../config/load-config.js';
import { compareWithSource, inspect } from '../inspect/inspection.js';
import { pathOf } from '../pipeline/intake/file-keys.js';
import { plural, rowsFrom } from '../pipeline/report.js';
import type { AdxStatus } from '../publish/status.js';
import { EXIT } from './exit-status.js';
import { aligned, byteSize, isoTime, print, rescueLines, section, warn, withIsoTime } from './terminal-text.js';

export interface StatusFlags {
  json?: boolean;
}

const SHOWN = 5;
const ABOUT_FILES = ['Backlog', 'Files', 'Not loaded'];

export async function statusCommand(file: string, { json }: StatusFlags): Promise<number> {
  const config = await loadConfig(file);
  await inspect(config, async (inspection) => {
    await compareWithSource(inspection);
    const { context, snapshot, warnings } = inspection;
    const status = statusOf(context.ledger);
    for (const each of [...status.quarantined, ...status.unfinished])
      each.path = pathOf(context.ledger.get('origin')!, each.path) ?? each.path;
    for (const { name } of config.shape.expect ?? [])
      if (!status.failedChecks.some((each) => each.name === name)) status.failedChecks.push({ name, rows: 0 });
    const table = config.sink.root.url;
    const cluster =
      config.cluster &&
      ((await (await import('../cluster/status.js')).clusterStatus(config, (refusal) => warnings.push(refusal))) ??
        null);
    const adx =
      config.adx &&
      (await (await import('../publish/status.js')).adxStatus(context.sink, context.historyName, config.adx));
    warn(warnings);
    await print(
      json
        ? [
            JSON.stringify({
              name: config.name,
              table,
              tableVersion: snapshot?.version ?? null,
              ...asJson(status),
              cluster,
              adx,
            }),
          ]
        : [
            `${config.name}: ${table}, ${snapshot ? `version ${snapshot.version}` : 'not made yet'}`,
            ...asText(status, isFeedUrl(config.source.root.url)),
            ...unfinishedLines(status, config.source.lastLineWaitMs),
            ...clusterLines(cluster),
            ...adxLines(adx),
          ],
    );
  });
  return EXIT.done;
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
        ['Loaded', `${rowsFrom(totals)} (${byteSize(totals.bytes)})`],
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
