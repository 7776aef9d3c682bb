/** Writes the `stats` of an add action. A wrong bound hides rows from other readers, and so can a missing one. */
import { hasBounds, type ColumnStats, type ParquetFile } from '../../engine/parquet-file.js';
import { lowerBound, upperBound } from '../../values/string-bounds.js';
import type { DataType } from '../../values/types.js';
import type { AddFile } from '../protocol/actions.js';
import type { DeltaField } from '../protocol/schema-string.js';
import type { IndexedField } from './indexed-fields.js';

const STRING_CHARS = 32;
const STATS_TAG = 'landfall.stats';

/** The tags of a file whose statistics were written here. Those of Landfall 0.4 and earlier have none, and can hide a NaN. */
export const SOUND_STATS = { [STATS_TAG]: '2' };

type Side = 'min' | 'max';
/** JSON as text, since a long or a decimal would not survive a JavaScript number. */
type Members = Map<string, string | Members>;

export function hasSoundStats({ tags }: AddFile): boolean {
  return Boolean(tags?.[STATS_TAG]);
}

/** `nameOf` gives a field's name in the log. */
export function formatStats(
  { rows, stats }: Pick<ParquetFile, 'rows' | 'stats'>,
  indexed: IndexedField[],
  nameOf: (field: DeltaField) => string,
): string {
  const keyOf = (path: string[]): string => JSON.stringify(path).toLowerCase();
  const measured = new Map(stats.map((leaf) => [keyOf(leaf.path), leaf]));
  const parts = { min: new Map(), max: new Map(), nulls: new Map() } satisfies Record<string, Members>;
  let isBounded = true;
  for (const { fields, type, hasWholeBounds } of indexed) {
    const [names, path] = [fields.map(nameOf), fields.map(({ name }) => name)];
    // What the file lacks is NULL in every row.
    const leaf: ColumnStats = measured.get(keyOf(path)) ?? { path, nullCount: rows };
    if (leaf.nullCount !== undefined) put(parts.nulls, names, String(leaf.nullCount));
    if (!hasBounds(type) || leaf.nullCount === rows) continue;
    for (const side of ['min', 'max'] as const) {
      const text = leaf[side];
      const isWhole = type.kind === 'string' && hasWholeBounds;
      const bound = text === undefined || isWhole ? JSON.stringify(text) : formatBound(text, type, side);
      if (bound === undefined) isBounded = false;
      else put(parts[side], names, bound);
    }
  }
  // Through pyarrow, delta-rs skips a file that has some bounds and lacks the filtered column's, but reads one that has none.
  const bounds = isBounded ? `"minValues":${jsonOf(parts.min)},"maxValues":${jsonOf(parts.max)},` : '';
  return `{"numRecords":${rows},${bounds}"nullCount":${jsonOf(parts.nulls)}}`;
}

function put(members: Members, [name, ...below]: string[], json: string): void {
  if (below.length === 0) return void members.set(name!, json);
  if (!members.has(name!)) members.set(name!, new Map());
  put(members.get(name!) as Members, below, json);
}

function jsonOf(members: Members): string {
  const texts = [...members].map(
    ([name, value]) => `${JSON.stringify(name)}:${typeof value === 'string' ? value : jsonOf(value)}`,
  );
  return `{${texts.join(',')}}`;
}

/** Undefined for a time outside the years 0001 to 9999, which some readers cannot parse. */
function formatBound(text: string, type: DataType, side: Side): string | undefined {
  switch (type.kind) {
    case 'string':
      return JSON.stringify((side === 'min' ? lowerBound : upperBound)(text, STRING_CHARS));
    case 'date':
      return /^(?!0000)\d{4}-\d\d-\d\d$/.test(text) ? `"${text}"` : undefined;
    case 'timestamp':
    case 'timestamp_ntz':
      return timestampBound(text, side, type.kind === 'timestamp' ? 'Z' : '');
    case 'float':
    case 'double':
      return floatBound(text, type.kind);
    case 'decimal':
      return text.replace(/^(-?)\./, (_, sign: string) => `${sign}0.`);
    default:
      return text;
  }
}

/** Spark answers `min` and `max` from these, so they are exact. A float's is in full, so that it holds as a double too. */
function floatBound(text: string, kind: 'float' | 'double'): string {
  if (/inf/i.test(text)) return text.startsWith('-') ? '"-Infinity"' : '"Infinity"';
  const number = kind === 'float' ? Math.fround(Number(text)) : Number(text);
  return number !== 0 ? String(number) : Object.is(number, -0) ? '-0.0' : '0.0';
}

/**
 * In milliseconds. The maximum is rounded up, which holds whether or not a reader allows for truncation. In the last
 * millisecond of 9999 it keeps its microseconds instead.
 */
function timestampBound(text: string, side: Side, zone: string): string | undefined {
  const [, day, time, fraction = ''] =
    /^(?!0000)(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(?:\.(\d+))?(?:\+00)?$/.exec(text) ?? [];
  if (day === undefined) return undefined;
  const roundUp = side === 'max' && /[1-9]/.test(fraction.slice(3));
  const iso = new Date(
    Date.parse(`${day}T${time}.${fraction.padEnd(3, '0').slice(0, 3)}Z`) + Number(roundUp),
  ).toISOString();
  return `"${iso.startsWith('+') ? `${day}T${time}.${fraction.padEnd(6, '0').slice(0, 6)}` : iso.slice(0, -1)}${zone}"`;
}
