import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Totals } from '../checkpoint/records.js';

import type { Reply } from './server.js';
import type { Standing } from './standing.js';
import type { CountBatch, QueueState } from './watch.js';

const COUNTERS: [name: string, help: string, total: keyof Totals][] = [
  ['landfall_rows_total', 'Rows loaded.', 'rows'],
  ['landfall_files_total', 'Files loaded.', 'files'],
  ['landfall_bytes_total', 'Bytes of the files loaded.', 'bytes'],
  ['landfall_rescued_rows_total', 'Rows with rescued values.', 'rescuedRows'],
  ['landfall_corrupt_records_total', 'Records that could not be parsed.', 'corruptRecords'],
  ['landfall_dropped_values_total', 'Values dropped for want of a rescued data column.', 'droppedValues'],
  ['landfall_quarantined_files_total', 'Files quarantined.', 'quarantinedFiles'],
  ['landfall_filtered_rows_total', 'Rows left out by the filter.', 'filteredRows'],
  ['landfall_dropped_rows_total', 'Rows left out by checks.', 'droppedRows'],
];

const seconds = (ms: number | undefined): number | undefined => ms && ms / 1000;

/** Read at each scrape. A value that is not known leaves its series out. */
const GAUGES: [
  name: string,
  help: string,
  read: (standing: Standing, cluster: QueueState | undefined) => number | undefined,
][] = [
  ['landfall_workers', 'Workers connected to the queue.', (_, cluster) => cluster?.workers],
  ['landfall_queue_depth', 'Jobs that no worker has taken yet.', (_, cluster) => cluster?.waiting],
  ['landfall_backlog_files', 'Files found and not yet loaded.', ({ watch }) => watch?.backlog()?.files],
  ['landfall_backlog_bytes', 'Bytes found and not yet loaded.', ({ watch }) => watch?.backlog()?.bytes],
  [
    'landfall_unloaded_files',
    'Files that stay outside the table: quarantined, changed, or in a folder that cannot be listed.',
    ({ watch }) => watch?.unloadedFiles(),
  ],
  ['landfall_healthy', '0 while /healthz names the pipeline, else 1.', ({ problems }) => Number(problems.length === 0)],
  [
    'landfall_config_stale',
    '1 while the old config runs on because the new one cannot be used, else 0.',
    ({ staleCause }) => Number(staleCause !== undefined),
  ],
  ['landfall_last_batch_timestamp_seconds', 'When the last batch ended.', ({ watch }) => seconds(watch?.lastBatchAt)],
  [
    'landfall_last_success_timestamp_seconds',
    'When a listing or batch last succeeded while neither was failing; 0 until then.',
    ({ watch }) => watch && (seconds(watch.lastSuccessAt) ?? 0),
  ],
];

/** A registry of its own, since a program that embeds Landfall may use prom-client's global one. */
export class Metrics {
  private readonly registry = new Registry();
  private readonly common = { labelNames: ['pipeline'], registers: [this.registry] };
  private readonly counters = COUNTERS.map(([name, help, total]) => ({
    counter: new Counter({ name, help, ...this.common }),
    total,
  }));
  private readonly gauges = GAUGES.map(([name, help, read]) => ({
    gauge: new Gauge({ name, help, ...this.common }),
    read,
  }));
  private readonly failedChecks = new Counter({
    name: 'landfall_failed_checks_total',
    help: 'Rows that failed the check.',
    ...this.common,
    labelNames: ['pipeline', 'check'],
  });
  private readonly batchTime = new Histogram({
    name: 'landfall_batch_duration_seconds',
    help: 'Time from the start of a batch to its commit.',
    buckets: [0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 900],
    ...this.common,
  });

  /** From each pipeline that has series to the checks that have one. */
  private readonly checksOf = new Map<string, Set<string>>();

  /** The series start at 0, so that rate() sees the first batch. Those of a pipeline that starts again go on. */
  countersOf(pipeline: string, checks: readonly { name: string }[] = []): CountBatch {
    if (!this.checksOf.has(pipeline)) this.batchTime.zero({ pipeline });
    const known = this.checksOf.get(pipeline) ?? new Set<string>();
    this.checksOf.set(pipeline, known);
    const countCheck = (check: string, rows: number): void => {
      known.add(check);
      this.failedChecks.inc({ pipeline, check }, rows);
    };
    for (const { counter } of this.counters) counter.inc({ pipeline }, 0);
    for (const { name } of checks) countCheck(name, 0);
    return (totals, durationMs, failedChecks): void => {
      // The last batch of a forgotten pipeline must not bring its series back.
      if (this.checksOf.get(pipeline) !== known) return;
      for (const { name, rows } of failedChecks) countCheck(name, rows);
      for (const { counter, total } of this.counters) counter.inc({ pipeline }, totals[total]);
      this.batchTime.observe({ pipeline }, Math.max(0, durationMs) / 1000);
    };
  }

  forget(pipeline: string): void {
    for (const { counter } of this.counters) counter.remove({ pipeline });
    for (const check of this.checksOf.get(pipeline) ?? []) this.failedChecks.remove({ pipeline, check });
    this.batchTime.remove({ pipeline });
    this.checksOf.delete(pipeline);
  }

  async reply(standings: readonly Standing[]): Promise<Reply> {
    const clusters = await Promise.all(standings.map(async ({ watch }) => watch?.askCluster?.()));
    for (const { gauge, read } of this.gauges) {
      gauge.reset();
      for (const [at, standing] of standings.entries()) {
        const value = read(standing, clusters[at]);
        if (value !== undefined) gauge.set({ pipeline: standing.name }, value);
      }
    }
    return { type: this.registry.contentType, body: await this.registry.metrics() };
  }
}
