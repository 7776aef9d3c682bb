/** Which fields of a table have statistics in its log. Pure. */
import type { DataType } from '../../values/types.js';
import { isBlank } from '../protocol/blank.js';
import { storedName } from '../protocol/column-mapping.js';
import { fieldNamed, structAt, toDataType, type DeltaField, type DeltaStruct } from '../protocol/schema-string.js';
import type { Snapshot } from '../protocol/snapshot.js';

/** Plain data. Its paths are in the log's names, and that of a struct stands for all its fields. */
export interface Indexing {
  /** The table's fields, whose order counts. A file's new fields follow them. */
  fields: DeltaField[];
  /** So many fields have statistics, from the first on. A struct counts as its fields. */
  count: number;
  /** These have them wherever they stand. */
  paths: string[][];
  /** So have these, under the writer's names. It finds rows again by them, so their bounds are whole. */
  lookupColumns: string[];
}

export interface IndexedField {
  /** From the column down to the field. */
  fields: DeltaField[];
  type: DataType;
  hasWholeBounds: boolean;
}

export const STATS_COLUMNS = 'delta.dataSkippingStatsColumns';
const DEFAULT_COUNT = 32;

export function indexingOf(table: Snapshot | undefined, lookupColumns: string[] = []): Indexing {
  if (!table) return { fields: [], count: DEFAULT_COUNT, paths: [], lookupColumns };
  const required = table.schema.fields.filter(({ nullable }) => !nullable).map((field) => [storedName(table, field)]);
  const listed = table.configuration[STATS_COLUMNS];
  const given = Number.parseInt(table.configuration['delta.dataSkippingNumIndexedCols'] ?? '');
  const count = Number.isNaN(given) ? DEFAULT_COUNT : given < 0 ? Number.MAX_SAFE_INTEGER : given;
  return {
    fields: isBlank(table) ? [] : table.schema.fields,
    lookupColumns,
    count: listed === undefined ? count : 0,
    paths: [
      ...required,
      ...clusteringPaths(table),
      ...listedNames(listed ?? '').map(({ path }) => storedPath(table, path)),
    ],
  };
}

/** In the table's order, with the fields that `file` adds. `nameOf` gives a field's name in the log. */
export function indexedFields(
  { fields, count, paths, lookupColumns }: Indexing,
  file: DeltaStruct,
  partitionBy: string[],
  nameOf: (field: DeltaField) => string,
): IndexedField[] {
  const stored = joined(fields, file.fields).filter(
    ({ name }) => !partitionBy.some((each) => each.toLowerCase() === name.toLowerCase()),
  );
  const isLookup = (leaf: DeltaField[]): boolean => lookupColumns.includes(leaf[0]!.name);
  const isListed = (leaf: DeltaField[]): boolean =>
    isLookup(leaf) ||
    paths.some((path) => path.every((name, at) => leaf[at] && nameOf(leaf[at]).toLowerCase() === name.toLowerCase()));
  return leavesOf(stored, [])
    .filter((leaf, at) => at < count || isListed(leaf))
    .map((leaf) => ({
      fields: leaf,
      type: toDataType(leaf.at(-1)!.type, leaf[0]!.name),
      hasWholeBounds: isLookup(leaf),
    }));
}

/** The table's fields under its own spelling and with the file's types, and then the file's other fields, at any depth. */
function joined(ofTable: DeltaField[], ofFile: DeltaField[]): DeltaField[] {
  const others = new Map(ofFile.map((field) => [field.name.toLowerCase(), field]));
  const shared = ofTable.map((field): DeltaField => {
    const written = others.get(field.name.toLowerCase());
    others.delete(field.name.toLowerCase());
    if (!written) return field;
    const [theirs, ours] = [structAt(field.type, []), structAt(written.type, [])];
    const type = theirs && ours ? { ...ours, fields: joined(theirs.fields, ours.fields) } : written.type;
    return { ...written, name: field.name, type };
  });
  return [...shared, ...others.values()];
}

function leavesOf(fields: DeltaField[], parents: DeltaField[]): DeltaField[][] {
  return fields.flatMap((field) => {
    const struct = structAt(field.type, []);
    return struct ? leavesOf(struct.fields, [...parents, field]) : [[...parents, field]];
  });
}

/** The property's list without the names that the schema lacks. Spark refuses a table that lists one. */
export function withoutLostNames(list: string, schema: DeltaStruct): string {
  const has = (struct: DeltaStruct | undefined, [name, ...below]: string[]): boolean => {
    const field = fieldNamed(struct?.fields ?? [], name!);
    return field !== undefined && (below.length === 0 || has(structAt(field.type, []), below));
  };
  const entries = listedNames(list);
  const kept = entries.filter(({ path }) => has(schema, path));
  return kept.length === entries.length ? list : kept.map(({ text }) => text.trim()).join();
}

/** Reads a list of SQL names, such as ``id, buyer.`first name` ``. */
function listedNames(list: string): { text: string; path: string[] }[] {
  const unquoted = (name: string): string => (name.startsWith('`') ? name.slice(1, -1).replaceAll('``', '`') : name);
  return (list.match(/(?:`[^`]*`|[^`,])+/g) ?? [])
    .map((text) => ({ text, path: (text.match(/(?:`[^`]*`)+|[^`.\s]+/g) ?? []).map(unquoted) }))
    .filter(({ path }) => path.length > 0);
}

function storedPath(table: Snapshot, path: string[]): string[] {
  let fields = table.schema.fields;
  return path.map((name) => {
    const field = fieldNamed(
      fields.map((each) => ({ ...each, name: each.ownName ?? each.name })),
      name,
    );
    fields = structAt(field?.type, [])?.fields ?? [];
    return field ? storedName(table, field) : name;
  });
}

/** The protocol gives each as a name, Spark as a path, and the preview as an object with a path. */
export function clusteringPaths({ domains }: Snapshot): string[][] {
  const domain = domains.get('delta.clustering') ?? domains.get('delta.liquid');
  const { clusteringColumns = [] } = JSON.parse(domain?.configuration ?? '{}') as {
    clusteringColumns?: (string | string[] | { physicalName: string[] })[];
  };
  return clusteringColumns.map((column) =>
    typeof column === 'string' ? column.split('.') : Array.isArray(column) ? column : column.physicalName,
  );
}
