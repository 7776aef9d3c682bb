/** Row tracking: every row has an id, and the version that last changed it. Pure. */
import type { Column } from '../../values/types.js';
import type { AddFile, DomainMetadata } from './actions.js';
import { exactLong, parseExact, stringifyExact } from './exact-json.js';
import { hasFeature, isOn, type TableTraits } from './features.js';
import type { Snapshot } from './snapshot.js';
import { statsOf } from './stats.js';

const DOMAIN = 'delta.rowTracking';

/** The hidden columns in which a row that is copied keeps its id and its version. None unless the table promises that. */
export function rowColumnsOf(table: TableTraits): Column[] {
  const names = ['materializedRowIdColumnName', 'materializedRowCommitVersionColumnName'].flatMap(
    (key) => table.configuration[`${DOMAIN}.${key}`] ?? [],
  );
  const isEnabled = hasFeature(table, 'rowTracking') && isOn(table, 'delta.enableRowTracking') && names.length === 2;
  return isEnabled ? names.map((name) => ({ name, type: { kind: 'long' } })) : [];
}

/** Numbers the rows of the next commit's files, but for copies, which keep theirs. The duty begins once the feature is listed. */
export function withRowIds(table: Snapshot | undefined, adds: AddFile[]): { adds: AddFile[]; domain?: DomainMetadata } {
  if (!table || adds.length === 0 || !hasFeature(table, 'rowTracking') || isOn(table, 'delta.rowTrackingSuspended'))
    return { adds };
  const known = parseExact(table.domains.get(DOMAIN)?.configuration ?? '{}') as { rowIdHighWaterMark?: number };
  let highest = BigInt(String(known.rowIdHighWaterMark ?? -1));
  const numbered = adds.map((add) => {
    if (add.baseRowId !== undefined && add.baseRowId !== null) return add;
    const baseRowId = exactLong(highest + 1n);
    highest += BigInt(statsOf(add).numRecords!);
    return { ...add, baseRowId, defaultRowCommitVersion: table.version + 1 };
  });
  const configuration = stringifyExact({ ...known, rowIdHighWaterMark: exactLong(highest) });
  return { adds: numbered, domain: { domain: DOMAIN, configuration, removed: false } };
}
