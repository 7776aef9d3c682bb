/** Converts a few files as a run would, and keeps nothing. */
import { mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { failedChecksOf, totalsOf, type Totals } from '../checkpoint/records.js';
import { rescuedField, type RescuedField } from '../checkpoint/status.js';
import { convert } from '../convert/convert.js';
import type { ConvertResult, FileOutcome, SchemaChange } from '../convert/job.js';
import { layoutFor } from '../delta/protocol/blank.js';
import { identitiesOf } from '../delta/protocol/identity.js';
import { withPrivateDatabase } from '../engine/duckdb.js';
import { fromPartitionText } from '../engine/partition-text.js';
import { parquetScan } from '../engine/read-parquet.js';
import { quoteString } from '../engine/sql.js';
import { checkExpressions } from '../pipeline/check-expressions.js';
import { convertWithoutCulprits } from '../pipeline/culprits.js';
import { jobFor } from '../pipeline/produce.js';
import type { Sample } from '../pipeline/source/source.js';
import { droppedFields, renamedFields } from '../pipeline/target/table-names.js';
import type { Cell } from '../query/cells.js';
import { execute } from '../query/execute.js';
import type { FailedCheck } from '../schema/check-counts.js';
import { explodePaths } from '../schema/shape/shape.js';
import { checkStoredSchema } from '../schema/starting-schema.js';
import { formatPath, type Column } from '../values/types.js';
import { emptyColumns, holds } from './compare-columns.js';
import type { Inspection } from './inspection.js';

export interface Preview {
  /** With none, the files shown are ones that a run would pass over. */
  waitingFiles: number;
  /** For a feed: how many of its next changes are shown. */
  changes?: number;
  files: ({ path: string } & FileOutcome)[];
  totals: Totals;
  failedChecks: FailedCheck[];
  columns: Column[];
  schemaChanges: SchemaChange[];
  /** The table's columns and fields that these files do not fill. */
  emptyColumns: string[];
  rows: Cell[][];
  rescuedFields: RescuedField[];
  /** The rescued data of the first rows that have any. */
  rescuedExamples: string[];
}

const MAX_FILES = 100;
const MAX_BYTES = 64 * 2 ** 20;
const MAX_EXAMPLES = 5;

export async function preview(inspection: Inspection, maxRows: number): Promise<Preview> {
  const { context, source, target } = inspection;
  const { config } = context;
  checkExpressions(config);
  checkStoredSchema(target.schema(), config.rules, config.shape);
  await source.begin();
  const limits = {
    files: Math.min(MAX_FILES, config.source.maxFilesPerTrigger),
    bytes: Math.min(MAX_BYTES, config.source.maxBytesPerTrigger),
  };
  return source.sample(limits, (sample) => trial(inspection, sample, maxRows));
}

async function trial(inspection: Inspection, sample: Sample, maxRows: number): Promise<Preview> {
  const { config } = inspection.context;
  const { files, extent } = sample;
  const table = inspection.target.snapshot;
  const result = await convertOnTrial(inspection, sample);
  const { outcomes, columns, schemaChanges, rescues, state } = result;
  inspection.warnings.push(
    ...result.warnings,
    ...result.configWarnings,
    ...renamedFields(table),
    ...droppedFields(table, columns),
  );
  const { tableColumns } = layoutFor(table, []);
  const numbered = identitiesOf(table).map(({ name }) => formatPath([name]));
  const isNewToTable = ({ column }: SchemaChange): boolean =>
    columns.some((own) => own.name === column && !tableColumns.some((theirs) => holds(theirs, own)));
  const rescuedAt = columns.findIndex(({ name }) => name === config.rules.rescuedDataColumn);
  const rescued = rescuedAt < 0 ? [] : await firstRows(result, MAX_EXAMPLES, `c${rescuedAt} IS NOT NULL`);
  const entries = outcomes.flatMap((outcome, at) =>
    outcome.status === 'changed' ? [] : { key: '', ...files[at]!, ...outcome },
  );
  return {
    ...extent,
    files: outcomes.map((outcome, at) => ({ path: files[at]!.path, ...outcome })),
    totals: totalsOf(entries),
    failedChecks: failedChecksOf(entries),
    columns: files.length > 0 ? columns : [],
    schemaChanges: schemaChanges.filter(isNewToTable),
    emptyColumns: emptyColumns(tableColumns, result).filter((path) => !numbered.includes(path)),
    rows: await firstRows(result, maxRows, 'true'),
    rescuedFields: rescues.map(({ sourcePath, reason, count, fittingType }) =>
      rescuedField(
        { path: sourcePath, reason, count, fittingTypes: fittingType },
        state.root,
        explodePaths(config.shape),
      ),
    ),
    rescuedExamples: rescued.map((row) => row[rescuedAt]!.text),
  };
}

function convertOnTrial({ target, scratch }: Inspection, sample: Sample): Promise<ConvertResult> {
  return convertWithoutCulprits(
    { ...jobFor(target, sample, Date.now()), isTrial: true },
    {
      convert: async (job) => convert(job, { folder: await mkdtemp(join(scratch, 'batch-')) }),
      // All of the scratch folder goes in the end.
      discard: () => Promise.resolve(),
      bystanders: () => Promise.resolve([]),
    },
  );
}

function firstRows({ parquet, columns }: ConvertResult, limit: number, condition: string): Promise<Cell[][]> {
  return withPrivateDatabase(async (connection) => {
    const rows: Cell[][] = [];
    for (const { localFile, partitionValues } of parquet) {
      if (rows.length >= limit) break;
      const values = columns.map(({ name, type }, at) => {
        const text = Object.hasOwn(partitionValues, name) ? partitionValues[name] : null;
        return typeof text === 'string' ? fromPartitionText(quoteString(text), type) : `c${at}`;
      });
      const sql = `SELECT ${values.join(', ')} FROM ${parquetScan([localFile], columns)} WHERE ${condition} LIMIT ${limit - rows.length}`;
      for await (const page of (await execute(connection, sql, 'databricks'))!.pages) rows.push(...page);
    }
    return rows;
  });
}
