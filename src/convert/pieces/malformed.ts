/** Where no column takes rescued values, a record that does not fit is malformed, as it is in Spark. */
import type { RescueReason } from '../../schema/fit/fit.js';
import { formatPath } from '../../values/types.js';
import { toCompactJson, type Value } from '../../values/value.js';
import type { ScanSettings } from './piece.js';

export interface Rescue {
  path: readonly string[];
  reason: RescueReason;
  value: NonNullable<Value>;
}

const CHARACTERS_SHOWN = 60;

/** A field without a column, and a value that its column holds nearly, leave a record well formed. */
const FAULTS: Partial<Record<RescueReason, string>> = {
  'type mismatch': 'does not fit the type of',
  'too long': 'is too long for',
  'surplus cell': 'has no column, as the cell',
  'not JSON': 'is no JSON object or array, in',
  'bad type wrapper': 'is not what typedJson expects in',
};

/** Whether the config has a use for such records. If not, their values that do not fit are rescued, or dropped and counted. */
export function isStrict({ reader, rules, badRecords }: ScanSettings): boolean {
  return (
    rules.rescuedDataColumn === undefined &&
    (reader.mode !== 'PERMISSIVE' || Boolean(badRecords) || rules.corruptRecordColumn !== undefined)
  );
}

/** What makes the record with these rescues malformed, if anything does. */
export function faultOf(rescues: Rescue[]): string | undefined {
  const first = rescues.find(({ reason }) => reason in FAULTS);
  if (!first) return undefined;
  const text = toCompactJson(first.value);
  const shown = text.length > CHARACTERS_SHOWN ? `${text.slice(0, CHARACTERS_SHOWN).toWellFormed()}…` : text;
  return `${shown} ${FAULTS[first.reason]} ${formatPath(first.path)}`;
}
