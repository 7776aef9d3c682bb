/** Converts a few files as a run would, and keeps nothing. */
import { mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { failedChecksOf, totalsOf, type Totals } from '../checkpoint/records.js';
import { rescuedField, type RescuedField } from '../checkpoint/status.js';
import { convert } from '../convert/convert.js';
import type { ConvertResult, FileOutcome, SchemaChange } from '../convert/job.js';
import { layoutFor } from '../delta/protocol/blank.js';
import { identitiesOf } from '../delta/protocol/identity.js';
import { createFileFilter } from '../discovery/file-filter.js';
import { listFiles } from '../discovery/listing.js';
import { withPrivateDatabase } from '../engine/duckdb.js';
import { fromPartitionText } from '../engine/partition-text.js';
import { parquetScan } from '../engine/read-parquet.js';
import { quoteString } from '../engine/sql.js';
import { checkExpressions } from '../pipeline/check-expressions.js';
import { rootFoldersOf } from '../pipeline/file-keys.js';
import { FeedIntake } from '../pipeline/source/feed/feed-source.js';
import { Intake } from '../pipeline/source/files/intake.js';
import { storedSchemaOf } from '../pipeline/target/stored-schema.js';
import { asPipelineKnows, droppedFields, renamedFields } from '../pipeline/target/table-names.js';
import type { Cell } from '../query/cells.js';
import { execute } from '../query/execute.js';
import type { FailedCheck } from '../schema/check-counts.js';
import { explodePaths } from '../schema/shape/shape.js';
import { checkStoredSchema } from '../schema/starting-schema.js';
import type { ObjectInfo, StoreLocation } from '../storage/object-store.js';
import { formatPath, type Column } from '../values/types.js';
import { emptyColumns, holds } from './compare-columns.js';
import { compareWithSource, type Inspection } from './inspection.js';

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
  const { config, ledger } = inspection.context;
  checkExpressions(config);
  checkStoredSchema(ledger.get('schemaState'), config.rules, config.shape);
  const feed = await FeedIntake.open(inspection.context);
  await feed?.begin();
  await compareWithSource(inspection);
  if (feed) {
    let shown: Preview | undefined;
    await feed.withChanges(
      inspection.scratch,
      Math.min(MAX_BYTES, config.source.maxBytesPerTrigger),
      async ({ source, file }) => {
        shown = { ...(await trial(inspection, source, [file], maxRows)), changes: file.documents };
      },
    );
    return shown ?? { ...(await trial(inspection, config.source.root, [], maxRows)), changes: 0 };
  }

  const waitingFiles = ledger.backlog.size().files;
  if (waitingFiles === 0) await queueFirstFiles(inspection);
  const listed = ledger.backlog
    .oldestReady(
      Number.MAX_SAFE_INTEGER,
      Math.min(MAX_FILES, config.source.maxFilesPerTrigger),
      Math.min(MAX_BYTES, config.source.maxBytesPerTrigger),
    )
    .sort((a, b) => (a.path < b.path ? -1 : 1));
  const { files } = await new Intake(inspection.context).cut(listed, waitingFiles === 0);
  return { ...(await trial(inspection, config.source.root, files, maxRows)), waitingFiles };
}

async function trial(
  inspection: Inspection,
  location: StoreLocation,
  files: ObjectInfo[],
  maxRows: number,
): Promise<Preview> {
  const { config, ledger } = inspection.context;
  const table = asPipelineKnows(ledger, inspection.snapshot);
  const result = await convertOnTrial({ ...inspection, snapshot: table }, location, files);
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
    waitingFiles: 0,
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

async function queueFirstFiles({ context: { config, source, ledger } }: Inspection): Promise<void> {
  for await (const page of listFiles(source, createFileFilter(config.source), { onProblem: () => undefined })) {
    ledger.backlog.add(page, ({ modifiedAt }) => modifiedAt);
    if (ledger.backlog.size().files >= MAX_FILES) return;
  }
}

async function convertOnTrial(
  { context, snapshot, scratch }: Inspection,
  location: StoreLocation,
  files: ObjectInfo[],
): Promise<ConvertResult> {
  const { source, sink, reader, rules, shape } = context.config;
  return convert(
    {
      source: location,
      files,
      rootFolders: rootFoldersOf(context.ledger.get('origin')!),
      reader,
      rules,
      shape,
      // Moved, not turned off, since it decides whether corrupt records become rows.
      badRecords: source.badRecords && { url: join(scratch, 'bad-records') },
      state: storedSchemaOf(context.ledger),
      ...layoutFor(snapshot, sink.partitionBy),
      targetFileSize: sink.targetFileSize,
      ingestedAt: Date.now(),
    },
    { folder: await mkdtemp(join(scratch, 'batch-')) },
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
      for await (const page of (await execute(connection, sql))!.pages) rows.push(...page);
    }
    return rows;
  });
}
