/** The query that gives the rows of some of a table's files. */
import { existsSync } from 'node:fs';
import type { DuckDBConnection } from '@duckdb/node-api';
import { fromPartitionText } from '../../engine/partition-text.js';
import { parquetScan } from '../../engine/read-parquet.js';
import { duckType, quoteIdentifier, quoteString } from '../../engine/sql.js';
import { withConnectionFor } from '../../engine/variants.js';
import { LandfallError } from '../../errors.js';
import type { ObjectStore } from '../../storage/object-store.js';
import { localFilesIn, withScratchFolder } from '../../storage/scratch.js';
import { holdsVariant, isFloating, type Column } from '../../values/types.js';
import { vectorOf, type AddFile } from '../protocol/actions.js';
import { storedColumnName } from '../protocol/column-mapping.js';
import { mapsColumns, type TableTraits } from '../protocol/features.js';
import { isOwnFile, storePathOf } from '../protocol/paths.js';
import { rowColumnsOf } from '../protocol/row-tracking.js';
import type { DeltaField } from '../protocol/schema-string.js';
import type { Snapshot } from '../protocol/snapshot.js';
import { countTypeChanges } from '../protocol/type-changes.js';
import { layoutsOf, LayoutReader } from './file-layouts.js';
import { mayBeLegacy } from './legacy-calendar.js';

/** The column that has a row's position in its file. No Delta column has a semicolon in its name. */
export const ROW = '";row"';

export type ScannedTable = TableTraits & Pick<Snapshot, 'columns' | 'partitionColumns' | 'knownNames'>;

export interface ScanJob {
  /** For a table with variants, one that has `installVariantReaders`. */
  connection: DuckDBConnection;
  store: ObjectStore;
  table: ScannedTable;
  adds: AddFile[];
  /** Takes the copies of cloud files, and must last as long as the query. It must hold those of one store only. */
  folder: string;
  /** Adds what a rewrite needs: ROW, and the columns of row tracking. */
  forRewrite?: boolean;
}

export interface Scan {
  /** With the table's columns, and without the deleted rows. */
  select: string;
  /** The local files that hold the adds, in order. */
  files: string[];
}

/** The columns of a Parquet scan, which are collected while the query's items are made. */
type ScanColumns = Parameters<typeof parquetScan>[1];

/** Each gives SQL for a value of the files. */
interface Reader {
  field(field: DeltaField, column: Column): string;
  /** For a column that is in no schema. */
  hidden(column: Column): string;
  columns: ScanColumns;
}

export async function openScan(job: ScanJob): Promise<Scan> {
  const { connection, store, table, adds, folder } = job;
  if (adds.length === 0) return { select: noRows(table.columns), files: [] };
  const paths = adds.map(({ path }) => storePathOf(store, path));
  const files = await localFilesIn(folder, store, paths);
  const missing = files.findIndex((file) => !existsSync(file));
  if (missing >= 0)
    throw new LandfallError(
      `The data file ${store.urlOf(paths[missing]!)} is missing. A vacuum deletes those of old versions; restore any other from a backup, or give its rows up with \`landfall optimize --forget-missing\`.`,
    );
  const foreign = files.filter((_, at) => !isOwnFile(paths[at]!));
  if (!needsFooters(table) && !(await mayBeLegacy(connection, foreign)))
    return { select: await selectFrom(job, files, readerByName()), files };

  const urls = paths.map((path) => store.urlOf(path));
  const selects: string[] = [];
  for (const layout of await layoutsOf(connection, table, { files, urls, folder })) {
    const values = new LayoutReader(table, layout, job.forRewrite ?? false);
    const reader = readerByName();
    reader.field = (field): string => {
      const at = values.positionOf(field, layout.names);
      const [name, type] = [layout.names[at], layout.types[at]];
      const stored = type && { sql: `scan.c${reader.columns.push({ name: name!, type: String(type) }) - 1}`, type };
      return values.valueOf(stored, field.type);
    };
    selects.push(await selectFrom({ ...job, adds: layout.positions.map((at) => adds[at]!) }, layout.files, reader));
  }
  return { select: selects.join(' UNION ALL '), files };
}

/** Lends a query of one file's rows, as a rewrite needs it, and a scratch folder. */
export function withFileScan<T>(
  store: ObjectStore,
  table: ScannedTable,
  add: AddFile,
  work: (connection: DuckDBConnection, select: string, folder: string) => Promise<T>,
): Promise<T> {
  return withScratchFolder((folder) =>
    withConnectionFor(table.columns, async (connection) => {
      const { select } = await openScan({ connection, store, table, adds: [add], folder, forRewrite: true });
      return work(connection, select, folder);
    }),
  );
}

function needsFooters(table: ScannedTable): boolean {
  return (
    mapsColumns(table) ||
    table.knownNames !== undefined ||
    countTypeChanges(table.schema) > 0 ||
    table.columns.some(({ type }) => holdsVariant(type))
  );
}

export function noRows(columns: Column[]): string {
  const items = columns.map(({ name, type }) => `CAST(NULL AS ${duckType(type)}) AS ${quoteIdentifier(name)}`);
  return `SELECT ${items.join(', ')} WHERE false`;
}

function readerByName(): Reader {
  const columns: ScanColumns = [];
  // Qualified, since a column of the table may itself be named c0.
  const hidden = (column: Column): string => `scan.c${columns.push(column) - 1}`;
  return { columns, hidden, field: (_, column) => hidden(column) };
}

async function selectFrom(job: ScanJob, files: string[], reader: Reader): Promise<string> {
  const { store, table, adds, folder } = job;
  const partitions = new Set(table.partitionColumns.map((name) => name.toLowerCase()));
  const items = table.columns.map((column, at) => {
    const isPartition = partitions.has(column.name.toLowerCase());
    const value = isPartition ? partitionValue(table, column, adds) : reader.field(table.schema.fields[at]!, column);
    return `${value} AS ${quoteIdentifier(column.name)}`;
  });
  if (job.forRewrite) items.push(`scan.file_row_number AS ${ROW}`, ...trackingItems(job, reader));
  // DuckDB needs a column to read.
  if (reader.columns.length === 0) reader.hidden({ name: ';none', type: { kind: 'integer' } });
  const deleted = adds.some((add) => (vectorOf(add)?.cardinality ?? 0) > 0)
    ? await (await import('./deleted-rows.js')).withoutDeletedRows(store, adds, folder)
    : '';
  return `SELECT ${items.join(', ')} FROM ${parquetScan(files, reader.columns)} AS scan ${deleted}`;
}

/** A row has the id and version that its file stores for it, or else those that follow from the file's add. */
function trackingItems({ table, adds }: ScanJob, reader: Reader): string[] {
  const numbers = (key: 'baseRowId' | 'defaultRowCommitVersion'): string =>
    ofFile(adds.map((add) => `CAST(${Number(add[key] ?? NaN) >= 0 ? String(add[key]) : 'NULL'} AS BIGINT)`));
  const defaults = [`${numbers('baseRowId')} + scan.file_row_number`, numbers('defaultRowCommitVersion')];
  return rowColumnsOf(table).map(
    (column, at) => `coalesce(${reader.hidden(column)}, ${defaults[at]}) AS ${quoteIdentifier(column.name)}`,
  );
}

/** Null for NULL. */
export function partitionText(table: TableTraits, name: string, { partitionValues }: AddFile): string | null {
  const stored = storedColumnName(table, name).toLowerCase();
  return Object.entries(partitionValues ?? {}).find(([key]) => key.toLowerCase() === stored)?.[1] || null;
}

/** The column's value in the row of each `scan.file_index`. */
export function partitionValue(table: TableTraits, { name, type }: Column, adds: AddFile[]): string {
  const texts = adds.map((add) => {
    const text = partitionText(table, name, add);
    return text === null ? 'CAST(NULL AS VARCHAR)' : quoteString(text);
  });
  // DuckDB would take two columns' lists of numbers for one if they differed only in the sign of a zero.
  if (isFloating(type)) return fromPartitionText(ofFile(texts), type);
  return ofFile(texts.map((text) => fromPartitionText(text, type)));
}

function ofFile(values: string[]): string {
  return `[${values.join(', ')}][CAST(scan.file_index AS BIGINT) + 1]`;
}
