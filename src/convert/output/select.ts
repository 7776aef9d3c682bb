/** The query that turns staged rows into the table's rows: explodes, column names and metadata. */
import { quoteIdentifier, quoteString, readParquet } from '../../engine/sql.js';
import type { ColumnBuffer } from '../../parquet/column-buffer.js';
import { parseType } from '../../schema/ddl.js';
import { foldCase } from '../../schema/names.js';
import { conditionsOf, expressionsOf, type MetadataColumn } from '../../schema/rules.js';
import { nodeOf, type SourceNode, type StructNode } from '../../schema/tree.js';
import type { Cell, Column, DataType } from '../../values/types.js';
import { stopping } from '../errors.js';
import type { ConvertJob } from '../job.js';
import {
  CORRUPT,
  ENTRY_KEY,
  FILE,
  KEEP,
  layOut,
  POSITION,
  RESCUED,
  type Layout,
  type StagedPlace,
} from '../staging/slots.js';
import type { NamedLeaf } from '../table-columns.js';

export interface Output extends Column {
  sql: string;
  /** For a data file that is put together without SQL: the staged columns that hold it, or its value for each file. */
  staged?: { node: SourceNode; columns: ColumnBuffer[] };
  byFile?: (position: number) => Cell;
}

export interface Projection {
  columns: Output[];
  layout: Layout;
  /** The names of those that only expressions see. */
  hidden: string[];
  /** `direct` are queries that give further rows in the staged layout. */
  select(stagedFiles: string[], direct: string[]): string;
}

type Wanted = Omit<Output, 'name'> & { name: string | undefined };

/** Auto Loader's hidden column. */
export const FILE_METADATA: Column = {
  name: '_metadata',
  type: parseType(
    'STRUCT<file_path: STRING, file_name: STRING, file_size: BIGINT, file_block_start: BIGINT, file_block_length: BIGINT, file_modification_time: TIMESTAMP>',
  ),
};

/** Hidden columns for filters and checks. No Delta column has a semicolon in its name. */
export const ROW_FACTS = { file: ';file', isCorrupt: ';corrupt', isRescued: ';rescued' };

/** `urls` has one entry for each of the job's files. */
export function project(root: StructNode, leaves: NamedLeaf[], job: ConvertJob, urls: string[]): Projection {
  const layout = layOut(root, job.shape);
  const text: DataType = { kind: 'string' };
  const wanted: Wanted[] = [
    ...leaves.map(({ name, type, node }) => {
      const place = layout.places.get(node)!;
      return { name, type, sql: reference(place), staged: { node, columns: place.slot.columns } };
    }),
    ...job.shape.explode.flatMap(({ key, index }, within) => {
      const array = [...layout.places.values()].find(({ slot }) => slot.explode === within)?.slot;
      return [
        own(key, text, { name: ENTRY_KEY, within }, array?.entryKeys),
        own(index, { kind: 'long' }, { name: POSITION, within }, array?.column),
      ];
    }),
    own(job.rules.corruptRecordColumn, text, { name: CORRUPT, within: undefined }, layout.own.corrupt),
    own(job.rules.rescuedDataColumn, text, { name: RESCUED, within: undefined }, layout.own.rescued),
    ...job.shape.metadata.map((name) => ({ name, ...metadata(name, job, urls) })),
  ];
  // Every file needs a value for each partition column, also for one that only other writers fill.
  const unfilled = new Set(job.partitionBy.map(foldCase));
  for (const { name } of wanted) unfilled.delete(foldCase(name ?? ''));
  wanted.push(
    ...job.tableColumns
      .filter(({ name }) => unfilled.has(foldCase(name)))
      .map((column) => ({ ...column, sql: 'NULL' })),
  );
  const readsMetadata = expressionsOf(job.shape).some(({ expression }) =>
    /\b(?:_metadata|input_file_name)\b/i.test(expression),
  );
  const hidden =
    readsMetadata && !wanted.some(({ name }) => foldCase(name ?? '') === FILE_METADATA.name)
      ? [FILE_METADATA.name]
      : [];
  if (hidden.length > 0) wanted.push({ ...FILE_METADATA, sql: fileMetadata(job, urls) });
  if (conditionsOf(job.shape).length > 0) {
    wanted.push(
      { name: ROW_FACTS.file, type: { kind: 'integer' }, sql: `staged.${FILE}` },
      { name: ROW_FACTS.isCorrupt, type: { kind: 'boolean' }, sql: `staged.${CORRUPT} IS NOT NULL` },
      { name: ROW_FACTS.isRescued, type: { kind: 'boolean' }, sql: `staged.${RESCUED} IS NOT NULL` },
    );
    hidden.push(...Object.values(ROW_FACTS));
  }
  const inTable = new Map(job.tableColumns.map((column) => [foldCase(column.name), column]));
  const columns = wanted.flatMap(({ name, sql, ...rest }, at) => {
    if (name === undefined) return [];
    const theirs = inTable.get(foldCase(name));
    return [
      { ...rest, name: theirs?.name ?? name, sql: theirs && at >= leaves.length ? withinLength(sql, theirs) : sql },
    ];
  });
  const list = columns.map(({ name, sql }) => `${sql} AS ${quoteIdentifier(name)}`).join(', ');
  return {
    columns,
    layout,
    hidden,
    select: (files, direct) => `SELECT ${list} FROM ${exploded(stagedRows(files, direct), layout, job)} AS staged`,
  };
}

function own(name: string | undefined, type: DataType, place: StagedPlace, column: ColumnBuffer | undefined): Wanted {
  return { name, type, sql: reference(place), staged: column && { node: nodeOf(type, false), columns: [column] } };
}

/** A column that Landfall adds has nowhere to rescue to, so text that is too long for it fails the batch. */
function withinLength(sql: string, { name, type }: Column): string {
  if (type.kind !== 'string' || type.maxLength === undefined) return sql;
  const refusal = `The table's column ${name} takes ${type.maxLength} characters, and a value is longer. Make it a STRING with another engine.`;
  return `CASE WHEN length(CAST(${sql} AS VARCHAR)) > ${type.maxLength} THEN ${stopping(refusal)} ELSE ${sql} END`;
}

function stagedRows(files: string[], direct: string[]): string {
  const staged = readParquet(files);
  if (direct.length === 0) return staged;
  return `(${[...(files.length > 0 ? [`SELECT * FROM ${staged}`] : []), ...direct].join(' UNION ALL BY NAME ')})`;
}

/** Qualified, so that an output column of the same name cannot hide it. */
function reference({ name, within }: StagedPlace, row: string = 'staged'): string {
  return `${row}.${within === undefined ? '' : `e${within}.`}"${name}"`;
}

/** DuckDB pads the shorter of two unnested lists with NULL. So unnesting `[true]` too keeps a row for an empty array. */
function exploded(rows: string, layout: Layout, job: ConvertJob): string {
  for (const [node, place] of layout.places) {
    if (node.kind !== 'array' || node.explode === undefined) continue;
    const padding = job.shape.explode[node.explode]!.outer ? '[true]' : `CASE WHEN ${KEEP} THEN [true] END`;
    rows = `(SELECT *, unnest(${reference(place, 'parent')}) AS e${node.explode}, unnest(${padding}) AS p${node.explode} FROM ${rows} AS parent)`;
  }
  return rows;
}

function fileMetadata(job: ConvertJob, urls: string[]): string {
  const [path, size, time] = (['_source_file', '_source_size', '_source_modified_at'] as const).map(
    (name) => metadata(name, job, urls).sql,
  );
  return `{file_path: ${path}, file_name: split_part(${path}, '/', -1), file_size: ${size}, file_block_start: CAST(0 AS BIGINT),
    file_block_length: ${size}, file_modification_time: ${time}}`;
}

function metadata(name: MetadataColumn, job: ConvertJob, urls: string[]): Omit<Output, 'name'> {
  // DuckDB takes one text much faster than thousands of literals.
  const listed = (values: (string | number)[], type: 'VARCHAR' | 'BIGINT' = 'BIGINT'): string =>
    `from_json(${quoteString(JSON.stringify(values))}, '["${type}"]')[staged.${FILE} + 1]`;
  const timestamp = (milliseconds: string | number): string =>
    `make_timestamptz(CAST(${milliseconds} AS BIGINT) * 1000)`;
  switch (name) {
    case '_source_file': {
      const paths = urls.map((url) => url.toWellFormed());
      return { type: { kind: 'string' }, sql: listed(paths, 'VARCHAR'), byFile: (position) => paths[position]! };
    }
    case '_ingested_at':
      return {
        type: { kind: 'timestamp' },
        sql: timestamp(job.ingestedAt),
        byFile: () => BigInt(job.ingestedAt) * 1000n,
      };
    case '_source_size': {
      const sizes = job.files.map(({ size }) => size);
      return { type: { kind: 'long' }, sql: listed(sizes), byFile: (position) => BigInt(sizes[position]!) };
    }
    case '_source_modified_at': {
      const times = job.files.map(({ modifiedAt }) => Math.floor(modifiedAt));
      return {
        type: { kind: 'timestamp' },
        sql: timestamp(listed(times)),
        byFile: (position) => BigInt(times[position]!) * 1000n,
      };
    }
  }
}
