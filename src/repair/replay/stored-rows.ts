/** Reads, of each data file, the rows and columns that a replay can change. The rest never leaves DuckDB. */
import type { DuckDBConnection } from '@duckdb/node-api';
import type { PipelineConfig } from '../../config/pipeline-config.js';
import { valueOf } from '../../convert/parquet-source/file-types.js';
import { storedType } from '../../convert/parquet-source/stored-type.js';
import type { NamedLeaf } from '../../convert/table-columns.js';
import { ROW } from '../../delta/read/scan.js';
import type { AddFile } from '../../delta/table.js';
import { quoteIdentifier, quoteString } from '../../engine/sql.js';
import { LandfallError } from '../../errors.js';
import type { OwnRows } from '../../pipeline/target/own-rows.js';
import { parseRescued, RESCUED_ENDING } from '../../schema/fit/rescued-data.js';
import { foldCase } from '../../schema/names.js';
import { reservedNames } from '../../schema/shape/columns.js';
import type { Column } from '../../values/types.js';
import type { ObjectValue, Value } from '../../values/value.js';
import type { ReplayPlan } from './plan.js';

/** The temporary table that holds a data file's rows. */
export const OLD = 'old';

/** A data file, and the SQL for its rows. */
export interface OpenFile {
  add: AddFile;
  connection: DuckDBConnection;
  select: string;
}

export interface StoredRow {
  number: number;
  isOwn: boolean;
  sourceFile: string | null;
  /** The columns that change their type or go, and those that share a field with a rescued value. */
  columns: { leaf: NamedLeaf; value: Value }[];
  /** By explode: the key of the row's entry. */
  entryKeys: string[];
  /** Only of the pipeline's own rows. `isElsewhere`: under a name that the rescued data column had before. */
  rescued: { values: ObjectValue; filePath: Value; isElsewhere: boolean } | undefined;
}

export class StoredRows {
  /** The names that the rescued data column may have had: no source field, expression or option gives them now. */
  readonly formerColumns: string[];
  private readonly todaysColumn: string | undefined;
  /** SQL for the keys of a row's entries. */
  private readonly entryKeys: string;

  constructor(
    private readonly ownRows: OwnRows,
    { rules, shape }: PipelineConfig,
    tableColumns: Column[],
    mapped: string[],
  ) {
    const texts = tableColumns.filter(({ type }) => type.kind === 'string').map(({ name }) => name);
    const taken = [...mapped, ...reservedNames(rules, shape)].map(foldCase);
    const keys = shape.explode.map(({ key = '' }) => texts.find((name) => foldCase(name) === foldCase(key)));
    this.entryKeys = `CAST(to_json([${keys.map((name) => (name ? `coalesce(${quoteIdentifier(name)}, '')` : "''")).join(', ')}]) AS VARCHAR)`;
    this.todaysColumn = texts.find((name) => foldCase(name) === foldCase(rules.rescuedDataColumn ?? ''));
    this.formerColumns = texts.filter((name) => name !== this.todaysColumn && !taken.includes(foldCase(name)));
  }

  /** Leaves the file's rows in the table OLD, and gives their number. */
  async read(
    { connection, select, add }: OpenFile,
    plan: ReplayPlan,
    visit: (row: StoredRow) => void,
  ): Promise<number> {
    const today = this.todaysColumn === undefined ? 'NULL::VARCHAR' : quoteIdentifier(this.todaysColumn);
    const former = this.formerColumns
      .map(quoteIdentifier)
      .map((name) => `CASE WHEN ${isRescuedData(name)} THEN ${name} END`);
    await connection.run(`CREATE OR REPLACE TEMP TABLE ${OLD} AS ${select}`);
    const isOwn = await this.ownRows.condition(connection, `FROM ${OLD}`, add);
    const judged = `(SELECT *, CASE WHEN ";own" THEN coalesce(${[today, ...former].join(', ')}) END AS ";rescued"
      FROM (SELECT *, ${isOwn} AS ";own" FROM ${OLD}))`;

    const changing = new Set(plan.changes.map(({ column }) => column));
    const hasRescued = '";rescued" IS NOT NULL';
    const isWanted = [
      hasRescued,
      ...plan.before.flatMap(({ name }) => (changing.has(name) ? `${quoteIdentifier(name)} IS NOT NULL` : [])),
    ].join(' OR ');
    const columns = plan.before.map(({ name }) =>
      changing.has(name) ? quoteIdentifier(name) : `CASE WHEN ${hasRescued} THEN ${quoteIdentifier(name)} END`,
    );
    const counts = await connection.runAndReadAll(`SELECT count(*), count(*) FILTER (${isWanted}) FROM ${judged}`);
    const [rows, wanted] = counts.getRows()[0]!.map(Number) as [number, number];

    const readers = plan.before.map(({ node }) => storedType(node));
    const list = [ROW, '";own"', this.ownRows.url, '";rescued"', `${today} IS NULL`, this.entryKeys, ...columns];
    let read = 0;
    for await (const chunk of await connection.stream(
      `SELECT ${list.join(', ')} FROM ${judged} WHERE ${isWanted} ORDER BY ${ROW}`,
    )) {
      read += chunk.rowCount;
      for (const [number, own, sourceFile, text, isElsewhere, entryKeys, ...cells] of chunk.getRows()) {
        const rescued =
          text === null ? undefined : { ...readRescued(text as string), isElsewhere: isElsewhere === true };
        const fields = new Set(rescued?.values.keys.map(foldCase));
        visit({
          number: Number(number),
          isOwn: own === true,
          sourceFile: sourceFile as string | null,
          entryKeys: JSON.parse(entryKeys as string) as string[],
          rescued,
          columns: plan.before.flatMap((leaf, at) =>
            cells[at] !== null && (changing.has(leaf.name) || fields.has(foldCase(leaf.path[0]!)))
              ? { leaf, value: valueOf(readers[at]!, cells[at]!) }
              : [],
          ),
        });
      }
    }
    if (read === wanted) return rows;
    throw new LandfallError(`Only ${read} of ${wanted} rows of a data file could be read, so nothing was changed.`);
  }
}

export function isRescuedData(text: string): string {
  return `(starts_with(${text}, '{"') AND regexp_matches(${text}, ${quoteString(RESCUED_ENDING)}))`;
}

function readRescued(text: string): { values: ObjectValue; filePath: Value } {
  const rescued = parseRescued(text);
  if (rescued) return rescued;
  throw new LandfallError(
    `The rescued data ${text.slice(0, 100)} is not a JSON object, so nothing was changed. Mend that row.`,
  );
}
