import type { ScriptedName } from '../functions/scripted-functions.js';
import { rowByRow } from './failures.js';

/** The functions that fail on some values, and not on others. They get their texts row by row. */
const FALLIBLE = new Set<ScriptedName>([
  'fail',
  'shift_by_zone',
  'format',
  'format_number',
  'conv',
  'encode',
  'url_part',
  'url_parameter',
  'regexp_like',
  'regexp_instr',
  'regexp_extract',
  'regexp_groups',
  'regexp_replace',
  'split',
  'str_to_map',
  'json_at',
  'json_entries',
  'from_json',
  'from_csv',
]);

/** SQL that calls a function in JavaScript. Each takes text, gives text, and gives NULL for a NULL. */
export function scripted(name: ScriptedName, ...args: string[]): string {
  const texts = args.map((arg) => `CAST(${arg} AS VARCHAR)`);
  return `landfall_${name}(${(FALLIBLE.has(name) ? texts.map(rowByRow) : texts).join(', ')})`;
}

/** JavaScript is far slower than DuckDB, so it gets only the values that DuckDB would get wrong. */
export function unless(isOrdinary: string, native: string, slow: string): string {
  return `(CASE WHEN ${isOrdinary} THEN ${native} ELSE ${slow} END)`;
}

export function isAscii(text: string): string {
  return `strlen(${text}) = length(${text})`;
}

/** The variable of a lambda that the translation adds. Its body names no other, so one name serves at every depth. */
export const EACH = 'landfall_each';

export function mapped(list: string, body: string): string {
  return `list_transform(${rowByRow(list)}, lambda ${EACH}: ${body})`;
}

/** Works `value` out once, for a body that names it as EACH and names nothing else. */
export function once(value: string, body: string): string {
  return `${mapped(`[${value}]`, body)}[1]`;
}

/** By its place from 0, since a field may have no name. */
export function fieldAt(struct: string, at: number): string {
  return `struct_extract_at(${struct}, ${at + 1})`;
}

export function withoutNulls(list: string): string {
  return `list_filter(${list}, lambda ${EACH}: ${EACH} IS NOT NULL)`;
}

export function ifPresent(values: string[], result: string): string {
  return `(CASE WHEN ${values.map((value) => `${value} IS NOT NULL`).join(' AND ')} THEN ${result} END)`;
}
