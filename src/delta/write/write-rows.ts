/** The one way from a query's rows to files in a table's folder. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { writeParquet } from '../../engine/write-parquet.js';
import { foldCase } from '../../schema/names.js';
import type { ObjectStore } from '../../storage/object-store.js';
import type { Compression } from '../../values/compression.js';
import type { Column } from '../../values/types.js';
import type { AddFile } from '../protocol/actions.js';
import { appendedByAll } from '../protocol/appended-by.js';
import type { Snapshot } from '../protocol/snapshot.js';
import { compressionFor } from './compression.js';
import { storeDataFiles } from './data-files.js';
import { targetOf } from './write-target.js';

/** What the writer wants of its files, beside what the table asks. */
export interface WriteSettings {
  store: ObjectStore;
  targetFileSize: number;
  /** It wins over the table's. */
  compression?: Compression | undefined;
  /** The columns by which it finds rows again. They have statistics wherever they stand, with whole bounds. */
  lookupColumns?: string[];
}

export interface WriteJob extends WriteSettings {
  table: Snapshot;
  /** Those of the new files, with the partition columns. */
  columns: Column[];
}

export interface RowsToWrite {
  /** Gives the columns, by name. */
  select: string;
  /** How many it must give, counted apart from it. */
  rows: number;
  /** The data files that they come from. */
  from: AddFile[];
  /** A scratch folder, which the caller removes. */
  folder: string;
  /** Further columns, which are in no schema. */
  hidden?: Column[];
  /** Present if all the rows have these, which then keep their text. */
  partitionValues?: AddFile['partitionValues'];
  kind?: 'rows' | 'changes';
}

/** No reader sees the files until their adds are committed. After a throw, none is left. */
export async function writeRows(connection: DuckDBConnection, job: WriteJob, given: RowsToWrite): Promise<AddFile[]> {
  const { store, table, columns, targetFileSize, lookupColumns } = job;
  const { select, rows, from, folder, hidden = [], partitionValues, kind } = given;
  const fixed = Object.keys(partitionValues ?? {}).map(foldCase);
  const files = await writeParquet(connection, {
    select,
    columns: [...columns.filter(({ name }) => !fixed.includes(foldCase(name))), ...hidden],
    partitionBy: partitionValues ? [] : table.partitionColumns,
    targetFileSize,
    compression: compressionFor(table, job.compression),
    folder,
  });
  const written = files.reduce((sum, file) => sum + file.rows, 0);
  if (written !== rows)
    throw new Error(`Read ${rows} rows but wrote ${written}; nothing was committed. This is a bug in Landfall.`);
  const placed = partitionValues ? files.map((file) => ({ ...file, partitionValues })) : files;
  return storeDataFiles(
    store,
    placed,
    columns,
    targetOf(table, { lookupColumns, appendedBy: appendedByAll(from) }),
    kind,
  );
}
