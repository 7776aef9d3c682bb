/** The `stats` of an add action. A wrong bound hides rows from other readers, so a doubtful one is left out. */
import type { ColumnStats, ParquetFile } from '../engine/parquet-file.js';
import { JsonProblem, parseDocuments } from '../values/json-parser.js';
import type { DataType } from '../values/types.js';
import type { Value } from '../values/value.js';
import { vectorOf, type AddFile } from './actions.js';
import { structAt, toDataType, type DeltaField, type DeltaStruct } from './schema-string.js';

const INDEXED_COLUMNS = 32;
const STRING_CHARS = 32;
/** Rows are found again by these, so they have whole bounds wherever they stand. */
const PROVENANCE = ['_source_file', '_ingested_at'];

type Side = 'min' | 'max';

interface StatsRules {
  /** A field's name in the log. */
  nameOf(field: DeltaField): string;
  /** Paths of such names, which get statistics beyond the first columns too. */
  alsoFor: string[][];
}

export function formatStats(
  { rows, stats }: Pick<ParquetFile, 'rows' | 'stats'>,
  schema: DeltaStruct,
  rules: StatsRules = { nameOf: ({ name }) => name, alsoFor: [] },
): string {
  const isProvenance = ({ path }: ColumnStats): boolean => path.length === 1 && PROVENANCE.includes(path[0]!);
  const places = new Map(stats.map(({ path }, at) => [JSON.stringify(path), at]));
  const wanted = new Set(rules.alsoFor.map((path) => JSON.stringify(path).toLowerCase()));

  // Built as text, since a long or a decimal would not survive a JavaScript number.
  function nest(
    { fields }: DeltaStruct,
    valueOf: (leaf: ColumnStats, type: DataType) => string | undefined,
    parents: DeltaField[] = [],
  ): string {
    const members = fields.flatMap((field) => {
      const path = [...parents, field];
      const struct = structAt(field.type, []);
      const leaf = struct ? undefined : keptLeaf(path);
      const value = struct ? nest(struct, valueOf, path) : leaf && valueOf(leaf, toDataType(field.type, field.name));
      return value === undefined || value === '{}' ? [] : [`${JSON.stringify(rules.nameOf(field))}:${value}`];
    });
    return `{${members.join(',')}}`;
  }

  function keptLeaf(path: DeltaField[]): ColumnStats | undefined {
    const at = places.get(JSON.stringify(path.map(({ name }) => name)));
    if (at === undefined) return undefined;
    const isWanted = (): boolean => wanted.has(JSON.stringify(path.map((each) => rules.nameOf(each))).toLowerCase());
    return at < INDEXED_COLUMNS || isProvenance(stats[at]!) || (wanted.size > 0 && isWanted()) ? stats[at] : undefined;
  }

  const bounds = (side: Side): string =>
    nest(schema, (leaf, type) =>
      isProvenance(leaf) && type.kind === 'string' ? JSON.stringify(leaf[side]) : formatBound(leaf[side], type, side),
    );
  const nulls = nest(schema, (leaf) => leaf.nullCount?.toString());
  return `{"numRecords":${rows},"minValues":${bounds('min')},"maxValues":${bounds('max')},"nullCount":${nulls}}`;
}

function formatBound(text: string | undefined, type: DataType, side: Side): string | undefined {
  if (text === undefined) return undefined;
  switch (type.kind) {
    case 'string':
      return JSON.stringify(stringBound(text, side));
    case 'date':
      return /^(?!0000)\d{4}-\d\d-\d\d$/.test(text) ? `"${text}"` : undefined;
    case 'timestamp':
    case 'timestamp_ntz':
      return timestampBound(text, side, type.kind === 'timestamp' ? 'Z' : '');
    case 'float':
      // In full, so that it holds for a reader that compares doubles too.
      return floatBound(String(Math.fround(Number(text))), side);
    case 'double':
      return floatBound(text, side);
    case 'decimal':
      return numberBound(text.replace(/^(-?)\./, (_, sign: string) => `${sign}0.`));
    case 'byte':
    case 'short':
    case 'integer':
    case 'long':
      return numberBound(text);
    default:
      return undefined;
  }
}

/** Some readers sort -0.0 below 0.0 and DuckDB does not, so a bound of zero takes in both. */
function floatBound(text: string, side: Side): string | undefined {
  if (Number(text) !== 0) return numberBound(text);
  return side === 'min' ? '-0.0' : '0.0';
}

function numberBound(text: string): string | undefined {
  return /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i.test(text) ? text : undefined;
}

/** A prefix is a valid minimum. As a maximum it needs a last character above the one that was cut. */
function stringBound(text: string, side: Side): string | undefined {
  const chars = [...text];
  const next = chars[STRING_CHARS];
  if (next === undefined) return text;
  const prefix = chars.slice(0, STRING_CHARS).join('');
  if (side === 'min') return prefix;
  if (next === '\u{10FFFF}') return undefined;
  return prefix + (next < '\x7f' ? '\x7f' : '\u{10FFFF}');
}

/** In milliseconds. The maximum is rounded up, which holds whether or not a reader allows for truncation. */
function timestampBound(text: string, side: Side, zone: string): string | undefined {
  const [, day, time, fraction = ''] =
    /^(?!0000)(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(?:\.(\d+))?(?:\+00)?$/.exec(text) ?? [];
  if (day === undefined) return undefined;
  const roundUp = side === 'max' && /[1-9]/.test(fraction.slice(3));
  const iso = new Date(
    Date.parse(`${day}T${time}.${fraction.padEnd(3, '0').slice(0, 3)}Z`) + Number(roundUp),
  ).toISOString();
  return iso.startsWith('+') ? undefined : `"${iso.slice(0, -1)}${zone}"`;
}

export interface ReadStats {
  numRecords?: number;
  minValues?: Record<string, unknown>;
  maxValues?: Record<string, unknown>;
  nullCount?: Record<string, unknown>;
}

/** Empty if the file has none that can be read. Large numbers lose digits. */
export function statsOf({ stats }: AddFile): ReadStats {
  try {
    return (JSON.parse(stats ?? '{}') as ReadStats | null) ?? {};
  } catch {
    return {};
  }
}

/** Without the deleted ones. Undefined if the log does not say. */
export function liveRowsOf(add: AddFile): number | undefined {
  const { numRecords } = statsOf(add);
  return typeof numRecords === 'number' ? numRecords - (vectorOf(add)?.cardinality ?? 0) : undefined;
}

/** Null if a data file has no statistics. */
export function rowsIn(table: { files: ReadonlyMap<string, AddFile> } | undefined): number | null {
  let rows = 0;
  for (const add of table?.files.values() ?? []) rows += liveRowsOf(add) ?? NaN;
  return Number.isNaN(rows) ? null : rows;
}

/** A file's statistics with every digit. Null if the file has none that can be read. */
export function exactStatsOf({ stats }: AddFile): Value {
  const documents = parseDocuments(stats ?? 'null');
  return documents instanceof JsonProblem ? null : (documents[0] ?? null);
}
