import { statusOf, type LedgerStatus } from '../checkpoint/status.js';
import type { ClusterStatus } from '../cluster/status.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { rowsIn } from '../delta/protocol/stats.js';
import { compareWithSource, inspect } from '../inspect/inspection.js';
import { pathOf } from '../pipeline/file-keys.js';
import { exposureWarnings, oldStatsWarnings } from '../pipeline/target/upkeep/old-faults.js';
import type { AdxStatus } from '../publish/status.js';
import { explodePaths } from '../schema/shape/shape.js';

export interface WholeStatus extends LedgerStatus {
  name: string;
  table: string;
  tableVersion: number | null;
  /** Null if another engine has written a data file without statistics. */
  tableRows: number | null;
  /** Null if Redis does not answer. */
  cluster: ClusterStatus | null | undefined;
  adx: AdxStatus | undefined;
}

export interface StatusReport {
  status: WholeStatus;
  warnings: string[];
  /** Spark's VACUUM would delete some of the table's files, or has. */
  isExposed: boolean;
}

export function wholeStatus(config: PipelineConfig): Promise<StatusReport> {
  return inspect(config, async (inspection) => {
    await compareWithSource(inspection);
    const { context, snapshot, warnings } = inspection;
    const status = statusOf(context.ledger, explodePaths(config.shape));
    for (const each of [...status.quarantined, ...status.unfinished])
      each.path = pathOf(context.ledger.get('origin')!, each.path) ?? each.path;
    for (const { name } of config.shape.expect ?? [])
      if (!status.failedChecks.some((each) => each.name === name)) status.failedChecks.push({ name, rows: 0 });
    const cluster =
      config.cluster &&
      ((await (await import('../cluster/status.js')).clusterStatus(config, (refusal) => warnings.push(refusal))) ??
        null);
    const adx =
      config.adx &&
      (await (await import('../publish/status.js')).adxStatus(context.history.store, context.history.name, config.adx));
    const table = { table: config.sink.root.url, tableVersion: snapshot?.version ?? null, tableRows: rowsIn(snapshot) };
    const exposure = snapshot ? await exposureWarnings(config, context.history.store, snapshot) : [];
    warnings.push(...exposure, ...(snapshot ? oldStatsWarnings(config, snapshot) : []));
    const isExposed = exposure.length > 0;
    return { status: { name: config.name, ...table, ...status, cluster, adx }, warnings, isExposed };
  });
}
