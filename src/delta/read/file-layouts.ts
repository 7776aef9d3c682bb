/**
 * Finds a table's fields in data files by their footers. Left to itself, DuckDB matches only top-level fields by id, takes
 * a variant's JSON null for NULL, and rounds a filter's value to the type that a widened column had in an old file.
 * Nor does it know Spark's legacy calendar.
 */
import { randomUUID } from 'node:crypto';
import { chmod, constants, copyFile, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { DuckDBConnection, DuckDBType } from '@duckdb/node-api';
import { duckType, quoteString, readParquet, VARIANT_FIELDS } from '../../engine/sql.js';
import { LandfallError, messageOf } from '../../errors.js';
import { footerOf, replaceFooter, type StoredFooter } from '../../parquet/footer-file.js';
import { ELEMENT, FILE, LOGICAL, TIMESTAMP, UNIT } from '../../parquet/format.js';
import { nameOf, nodesWithin, schemaTreeOf, type SchemaNode } from '../../parquet/schema-tree.js';
import { columnId, storedName } from '../protocol/column-mapping.js';
import { columnMappingMode, mapsColumns, type TableTraits } from '../protocol/features.js';
import { toDataType, type DeltaField, type DeltaType } from '../protocol/schema-string.js';
import { calendarOf, gregorianDate, gregorianTimestamp, type Calendar } from './legacy-calendar.js';

/** Files with one schema and calendar. */
export interface FileLayout {
  /** Their positions among the files that were given, and the local files to read. */
  positions: number[];
  files: string[];
  /** Their columns, as DuckDB reads them. */
  names: string[];
  types: DuckDBType[];
  namesById: Map<number, string>;
  calendar: Calendar;
}

export interface Stored {
  sql: string;
  type: DuckDBType;
}

/** `urls` name the files in messages. `folder` takes copies of those whose footer must change. */
export async function layoutsOf(
  connection: DuckDBConnection,
  table: TableTraits,
  { files, urls, folder }: { files: string[]; urls: string[]; folder: string },
): Promise<FileLayout[]> {
  const layouts = new Map<string, FileLayout>();
  for (const [position, original] of files.entries()) {
    try {
      const footer = await footerOf(original);
      const calendar = calendarOf(footer.fields);
      const { file, nodes } = await withPlainVariants(original, footer, folder);
      const key =
        JSON.stringify(calendar) + Buffer.concat(nodes.map(({ element }) => element.toBytes())).toString('latin1');
      const layout = layouts.get(key) ?? { ...(await describe(connection, table, file, nodes)), calendar };
      layout.positions.push(position);
      layout.files.push(file);
      layouts.set(key, layout);
    } catch (error) {
      throw new LandfallError(`Cannot read the data file ${urls[position]}: ${messageOf(error)}`, { cause: error });
    }
  }
  return [...layouts.values()];
}

/** Without its annotation, a variant is a struct to DuckDB. */
async function withPlainVariants(
  file: string,
  footer: StoredFooter,
  folder: string,
): Promise<{ file: string; nodes: SchemaNode[] }> {
  const nodes = nodesWithin(schemaTreeOf(footer.fields));
  const annotated = nodes.filter(({ element }) => element.struct(ELEMENT.logical)?.has(LOGICAL.variant));
  if (annotated.length === 0) return { file, nodes };
  for (const { element } of annotated) element.delete(ELEMENT.logical);
  footer.fields.setStructs(
    FILE.schema,
    nodes.map(({ element }) => element),
  );
  await mkdir(folder, { recursive: true });
  const copy = join(folder, `${randomUUID()}.parquet`);
  await copyFile(file, copy, constants.COPYFILE_FICLONE);
  await chmod(copy, 0o600);
  await replaceFooter(copy, footer);
  return { file: copy, nodes };
}

async function describe(
  connection: DuckDBConnection,
  table: TableTraits,
  file: string,
  nodes: SchemaNode[],
): Promise<Omit<FileLayout, 'calendar'>> {
  const namesById = new Map(
    nodes.flatMap((node): [number, string][] =>
      node.element.has(ELEMENT.id) ? [[node.element.integer(ELEMENT.id)!, nameOf(node)]] : [],
    ),
  );
  if (goesById(table) && namesById.size === 0)
    throw new Error("the table's columnMapping goes by id, but the file has no field ids.");
  for (const node of nodes) if (nameOf(node) === 'typed_value') assertExact(node);
  const empty = await connection.run(`FROM ${readParquet([file])} LIMIT 0`);
  return { positions: [], files: [], names: empty.columnNames(), types: empty.columnTypes(), namesById };
}

/** Refuses the shredded values that DuckDB would change. */
function assertExact({ element, children }: SchemaNode): void {
  const time = element.struct(ELEMENT.logical)?.struct(LOGICAL.timestamp);
  if (time?.boolean(TIMESTAMP.adjusted) && time.struct(TIMESTAMP.unit)?.has(UNIT.nanos))
    throw new Error('it has variantShredding of nanosecond timestamps, which Landfall does not support.');
  if (new Set(children.map((child) => nameOf(child).toLowerCase())).size < children.length)
    throw new Error('it has variantShredding of keys that differ only in case, which Landfall does not support.');
}

function goesById(table: TableTraits): boolean {
  return mapsColumns(table) && columnMappingMode(table) === 'id';
}

/** Turns the values of one layout into the table's. */
export class LayoutReader {
  constructor(
    private readonly table: TableTraits,
    private readonly layout: FileLayout,
    private readonly forRewrite: boolean,
  ) {}

  /** The position of the field among these names of the file, or -1. */
  positionOf(field: DeltaField, names: readonly string[]): number {
    const { table, layout } = this;
    const name = goesById(table) ? layout.namesById.get(columnId(field)) : storedName(table, field);
    const exact = names.indexOf(name!);
    return exact >= 0 ? exact : names.findIndex((each) => each.toLowerCase() === name?.toLowerCase());
  }

  /** SQL of the table's type. What the file lacks is NULL. */
  valueOf(stored: Stored | undefined, type: DeltaType, depth: number = 0): string {
    const cast = (sql: string): string => `CAST(${sql} AS ${duckType(toDataType(type, ''))})`;
    if (!stored) return cast('NULL');
    const { sql, type: own } = stored;
    const item = `";item${depth}"`;
    const each = (list: string, from: DuckDBType, to: DeltaType): string =>
      `list_transform(${list}, lambda ${item}: ${this.valueOf({ sql: item, type: from }, to, depth + 1)})`;
    const { calendar } = this.layout;
    if (type === 'variant') return variantOf(stored);
    if (type === 'timestamp') return gregorianTimestamp(cast(sql), calendar, this.forRewrite);
    if (typeof type === 'string') return cast(String(own) === 'DATE' ? gregorianDate(sql, calendar) : sql);
    if (type.type === 'array' && 'valueType' in own && !('keyType' in own))
      return each(sql, own.valueType, type.elementType);
    if (type.type === 'map' && 'keyType' in own)
      return `map(${each(`map_keys(${sql})`, own.keyType, type.keyType)}, ${each(`map_values(${sql})`, own.valueType, type.valueType)})`;
    if (type.type !== 'struct' || !('entryNames' in own)) return cast(sql);
    const members = type.fields.map((field) => {
      const member = memberOf(stored, this.positionOf(field, own.entryNames));
      return `${quoteString(field.name)}: ${this.valueOf(member, field.type, depth)}`;
    });
    return `CASE WHEN ${sql} IS NOT NULL THEN {${members.join(', ')}} END`;
  }
}

function memberOf({ sql, type }: Stored, at: number): Stored | undefined {
  return at >= 0 && 'entryTypes' in type
    ? { sql: `struct_extract_at(${sql}, ${at + 1})`, type: type.entryTypes[at]! }
    : undefined;
}

function variantOf(stored: Stored): string {
  const names = 'entryNames' in stored.type ? stored.type.entryNames : [];
  if (!names.includes('metadata'))
    throw new LandfallError(`A data file has ${String(stored.type)} where the table has a VARIANT.`);
  if (names.includes('typed_value') || !names.includes('value')) return `landfall_unshredded(${stored.sql})`;
  const [metadata, value] = ['metadata', 'value'].map((name) => memberOf(stored, names.indexOf(name))!.sql);
  // A value that is missing stands for JSON's null, whose encoding is one zero.
  const parts = `${quoteString(VARIANT_FIELDS.metadata)}: ${metadata}, ${quoteString(VARIANT_FIELDS.value)}: coalesce(${value}, unhex('00'))`;
  return `CASE WHEN ${stored.sql} IS NOT NULL THEN {${parts}} END`;
}
