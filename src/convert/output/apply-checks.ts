/** Applies `transform.filter` and `transform.expect` to a batch's rows. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteIdentifier, quoteString } from '../../engine/sql.js';
import { FAILED_CHECKS, listsFailedChecks, type Check } from '../../schema/rules.js';
import type { Column } from '../../values/types.js';
import { RejectedDataError } from '../errors.js';
import type { ConvertJob } from '../job.js';
import { bindConditions, type BoundCondition } from './bind-derivation.js';
import type { Derived, Rows } from './derive.js';
import { ROW_FACTS } from './select.js';
import { tried } from './tried.js';

/** What became of one file's rows. */
export interface FileChecks {
  /** The file's position in the batch. */
  position: number;
  filteredRows: number;
  droppedRows: number;
  /** How many of the filtered and dropped rows had rescued values. */
  rescuedRows: number;
  /** For each check, the rows that failed it. */
  failed: number[];
}

export interface CheckedRows extends Rows {
  fileChecks: FileChecks[];
  /** Gives the file's position, the names of the failed checks, and the columns. */
  droppedRows: string;
  warnings: string[];
}

/** With one of these, a second reading of the rows may come to other verdicts than the first. */
const CHANGEABLE =
  /\b(?:random|uuid\w*|gen_random_uuid|now|today|(?:get_)?current_\w+|localtime\w*|transaction_timestamp)\b/i;
const [FILE, IS_CORRUPT, IS_RESCUED] = [ROW_FACTS.file, ROW_FACTS.isCorrupt, ROW_FACTS.isRescued].map(quoteIdentifier);
/** 1 for true, 0 for false and 2 for NULL. It is NULL where the filter could not be worked out. */
const VERDICT = '";verdict"';
const PASSES_FILTER = `(coalesce(${VERDICT}, 1) = 1 OR ${IS_CORRUPT} OR (${VERDICT} = 2 AND ${IS_RESCUED}))`;

/** `columns` are those of `rows` that are written. Throws RejectedDataError if a row fails a check that stops. */
export async function applyChecks(
  connection: DuckDBConnection,
  rows: Derived,
  columns: Column[],
  job: ConvertJob,
  urls: string[],
): Promise<CheckedRows> {
  const { filter, expect: checks = [] } = job.shape;
  const bound = await bindConditions(connection, job.shape, rows.inputs);
  const warnings = bound.flatMap(({ warning }) => warning ?? []);
  const ofFilter = filter === undefined ? undefined : bound[0];
  const verdicts = [
    `${verdictOf(ofFilter, (sql) => `coalesce(CAST(${sql} AS TINYINT), 2)`) ?? '1'} AS ${VERDICT}`,
    ...bound
      .slice(ofFilter ? 1 : 0)
      .map((each, at) => `NOT coalesce(${verdictOf(each, String) ?? 'false'}, false) AS ${failedCheck(at)}`),
  ];
  let judged = `(SELECT *, ${verdicts.join(', ')} FROM (${rows.select}))`;
  if ([...rows.expressions, ...bound.map(({ sql }) => sql ?? '')].some((sql) => CHANGEABLE.test(sql))) {
    await connection.run(`CREATE TEMP TABLE judged AS FROM ${judged}`);
    judged = 'judged';
  }

  const isDropped = `(${[...checks.flatMap(({ onFail }, at) => (onFail === 'drop' ? failedCheck(at) : [])), 'false'].join(' OR ')})`;
  const { fileChecks, undecided, filteredRescued } = await count(connection, judged, isDropped, checks);
  stopIfAsked(fileChecks, checks, urls);
  if (undecided > 0)
    warnings.push(
      `transform.filter failed on ${counted(undecided)}, which it therefore kept. Use try_cast or CASE if that is expected.`,
    );
  if (filteredRescued > 0) {
    warnings.push(
      `transform.filter left out ${counted(filteredRescued)} with rescued values, which it reads as NULL. To keep such rows, add OR ${job.rules.rescuedDataColumn} IS NOT NULL to it, and run \`landfall reload\`.`,
    );
  }

  const list = columns.map(({ name }) => quoteIdentifier(name)).join(', ');
  const names = (wanted: Check['onFail']): string => {
    const items = checks.flatMap(({ name, onFail }, at) =>
      onFail === wanted ? `CASE WHEN ${failedCheck(at)} THEN ${quoteString(name.toWellFormed())} END` : [],
    );
    return `list_filter([${items.join(', ')}], lambda name: name IS NOT NULL)`;
  };
  const anyListed = checks.flatMap(({ onFail }, at) => (onFail === 'keep' ? failedCheck(at) : [])).join(' OR ');
  const added = listsFailedChecks(job.shape) ? [failedChecksColumn(job)] : [];
  const lists = added.map(
    ({ name }) => `, CASE WHEN ${anyListed} THEN ${names('keep')} END AS ${quoteIdentifier(name)}`,
  );
  return {
    select: `SELECT ${list}${lists.join('')} FROM ${judged} WHERE ${PASSES_FILTER} AND NOT ${isDropped}`,
    columns: [...columns, ...added],
    fileChecks,
    droppedRows: `SELECT ${FILE}, CAST(to_json(${names('drop')}) AS VARCHAR), ${list} FROM ${judged} WHERE ${PASSES_FILTER} AND ${isDropped}`,
    warnings,
  };
}

function failedChecksColumn({ tableColumns }: ConvertJob): Column {
  const name = tableColumns.find((column) => column.name.toLowerCase() === FAILED_CHECKS)?.name ?? FAILED_CHECKS;
  return { name, type: { kind: 'array', element: { kind: 'string' } } };
}

function failedCheck(at: number): string {
  return `";failed${at}"`;
}

/** NULL on a row where the condition fails. Undefined if there is none, or none for this batch. */
function verdictOf(condition: BoundCondition | undefined, around: (sql: string) => string): string | undefined {
  if (condition?.sql === undefined) return undefined;
  return condition.mayFail ? tried(around(condition.sql)) : around(condition.sql);
}

async function count(
  connection: DuckDBConnection,
  judged: string,
  isDropped: string,
  checks: Check[],
): Promise<{ fileChecks: FileChecks[]; undecided: number; filteredRescued: number }> {
  const kinds = [
    `${VERDICT} IS NULL AND NOT ${IS_CORRUPT}`,
    `NOT ${PASSES_FILTER} AND ${IS_RESCUED}`,
    `NOT ${PASSES_FILTER}`,
    `${PASSES_FILTER} AND ${isDropped}`,
    `${IS_RESCUED} AND NOT ${IS_CORRUPT} AND (NOT ${PASSES_FILTER} OR ${isDropped})`,
    ...checks.map((_, at) => `${PASSES_FILTER} AND ${failedCheck(at)}`),
  ];
  const result = await connection.runAndReadAll(
    `SELECT ${FILE}, ${kinds.map((kind) => `count_if(${kind})`).join(', ')} FROM ${judged} GROUP BY 1 ORDER BY 1`,
  );
  const rows = result
    .getRows()
    .map((row) => row.map(Number) as [number, number, number, number, number, number, ...number[]]);
  return {
    fileChecks: rows.map(([position, , , filteredRows, droppedRows, rescuedRows, ...failed]) => ({
      position,
      filteredRows,
      droppedRows,
      rescuedRows,
      failed,
    })),
    undecided: rows.reduce((sum, row) => sum + row[1], 0),
    filteredRescued: rows.reduce((sum, row) => sum + row[2], 0),
  };
}

function stopIfAsked(fileChecks: FileChecks[], checks: Check[], urls: string[]): void {
  for (const { position, failed } of fileChecks) {
    const at = checks.findIndex(({ onFail }, place) => onFail === 'stop' && failed[place]! > 0);
    if (at < 0) continue;
    throw new RejectedDataError(
      `${urls[position]}: the check ${checks[at]!.name} (${checks[at]!.check}) fails on ${counted(failed[at]!)}, and its onFail is stop, so nothing was committed. ` +
        'Mend or remove the file, or set onFail to keep or drop. To see the rows, set it to keep and run `landfall preview`.',
    );
  }
}

function counted(rows: number): string {
  return `${rows} ${rows === 1 ? 'row' : 'rows'}`;
}
