import { parseDuration } from '../../config/value-types.js';
import { tombstoneRetentionMs } from '../../delta/protocol/retention.js';
import type { Snapshot } from '../../delta/table.js';
import { ConfigError, messageOf } from '../../errors.js';
import { describeVacuum, vacuum } from '../../pipeline/target/upkeep/vacuum.js';
import { forEachTable, type TableFlags } from '../each-table.js';

export interface VacuumFlags extends TableFlags {
  dryRun?: boolean;
  retain?: string;
  force?: boolean;
}

const RETENTION_PROPERTY = 'delta.deletedFileRetentionDuration';

export function vacuumCommand(args: string[], flags: VacuumFlags): Promise<number> {
  const { dryRun = false } = flags;
  return forEachTable(args, flags, async (config, opened) => {
    const olderThan = Date.now() - retentionOf(opened.snapshot, flags);
    const result = await vacuum(config, { ...opened, olderThan, dryRun });
    const listed = dryRun ? result.paths.map((path) => opened.store.urlOf(path)) : [];
    return { json: result, lines: [...listed, `${config.name}: ${describeVacuum(result)}`] };
  });
}

/** In milliseconds. */
function retentionOf({ url, configuration }: Snapshot, { retain, force }: VacuumFlags): number {
  const wanted = retain === undefined ? undefined : parseRetain(retain);
  if (wanted !== undefined && force) return wanted;
  const setting = configuration[RETENTION_PROPERTY] ?? '7 days';
  const least = tombstoneRetentionMs(configuration);
  if (least === Infinity) {
    throw new ConfigError(
      `Cannot read ${RETENTION_PROPERTY} of ${url}, "${setting}". Correct it, or give --retain with --force.`,
    );
  }
  if (wanted === undefined || wanted >= least) return wanted ?? least;
  throw new ConfigError(
    `--retain ${retain} is shorter than the retention of ${url}, ${setting.replace(/^interval /i, '')}, so it could delete files that a running load or query needs. ` +
      'Stop all that uses the table, then add --force.',
  );
}

function parseRetain(text: string): number {
  try {
    return parseDuration(text);
  } catch (error) {
    throw new ConfigError(`--retain: ${messageOf(error)}`);
  }
}
