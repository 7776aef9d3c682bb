/** The second half of a conversion: from scanned rows to Parquet files, and to the batch's result. */
import { rm } from 'node:fs/promises';
import { refuseHintsByColumnName } from '../../schema/advice/flattened-hints.js';
import { lateInferenceNotice, unmatchedNamesOf } from '../../schema/advice/unmatched-names.js';
import { widensTypes } from '../../schema/rules.js';
import { withFixedTypes } from '../../schema/state.js';
import type { ObjectStore } from '../../storage/object-store.js';
import { withDecimalMarks } from '../batch-decimals.js';
import { RejectedDataError } from '../errors.js';
import type { ConvertJob, ConvertResult } from '../job.js';
import { sumRescues } from '../rescue-tally.js';
import type { ScannedBatch } from '../scan-batch.js';
import { ownWritingOf } from '../staging/own-writing.js';
import { nameColumns } from '../table-columns.js';
import type { FileChecks } from './apply-checks.js';
import { assemble } from './assemble.js';
import { storeBadRecords } from './bad-records.js';
import type { Encoded } from './encode.js';
import { outcomesOf, schemaChangesOf, warningsOf } from './report.js';
import { project } from './select.js';

/** Undefined if some splits must be scanned again first. They are flagged for it. */
export async function writeRows(
  batch: ScannedBatch,
  job: ConvertJob,
  source: ObjectStore,
  folder: string,
): Promise<Encoded | undefined> {
  const { map, leaves } = nameColumns(batch.root, job);
  refuseHintsByColumnName(batch.root, map, job);
  const urls = job.files.map(({ path }) => source.urlOf(path));
  const projection = project(batch.root, leaves, job, urls);
  const all = projection.columns.map(({ name, type }) => ({ name, type }));
  const { hidden } = projection;
  const columns = all.filter(({ name }) => !hidden.includes(name));
  // Under widening, even a declared type is only where the column starts.
  const inferred = leaves.flatMap(({ name, node }) => (node.declared && !widensTypes(job.rules) ? [] : name));
  const scanned = batch.splits.reduce((sum, { result }) => sum + result.rows, 0);
  if (scanned > 0 && columns.length === 0) {
    throw new RejectedDataError(
      'The records hold no values and transform.metadata is empty, so their rows would have no column. Add a schema hint.',
    );
  }

  const direct = batch.splits.flatMap(({ split, result }) => (result.direct ? [{ split, direct: result.direct }] : []));
  const write = async (): Promise<Encoded> => {
    const nothing = { parquet: [], columns, fileChecks: [], warnings: [] };
    if (scanned === 0) return nothing;
    if (batch.pieces.some(({ encodedGroups }) => encodedGroups))
      return { ...nothing, parquet: await assemble(batch.pieces, projection, ownWritingOf(job)!, folder) };
    const [{ encode }, { directSelects }] = await Promise.all([
      import('./encode.js'),
      import('../parquet-source/direct.js'),
    ]);
    const select = projection.select(
      batch.pieces.flatMap(({ stagedFile }) => stagedFile ?? []),
      directSelects(direct),
    );
    return encode({ select, columns: all }, { map, inferred, hidden, urls }, job, folder);
  };
  const [written] = await Promise.allSettled([write()]);
  // DuckDB has only now read the Parquet sources. One that changed or is damaged is scanned again, which records why.
  const spoiled =
    direct.length === 0
      ? []
      : await (
          await import('../parquet-source/read-parquet.js')
        ).spoiledSplits(source, direct, written.status === 'rejected');
  if (spoiled.length > 0) {
    for (const split of spoiled) split.byValues = true;
    await rm(folder, { recursive: true, force: true });
    return undefined;
  }
  if (written.status === 'rejected') throw written.reason;
  checkRowCount(
    batch,
    written.value.parquet.reduce((sum, { rows }) => sum + rows, 0),
    written.value.fileChecks,
  );
  if (job.badRecords) await storeBadRecords(batch, written.value.droppedRows, job.badRecords);
  return written.value;
}

/** The scan and the writer count rows independently, so a fault in either is caught before the commit. */
export function checkRowCount({ splits }: ScannedBatch, written: number, fileChecks: FileChecks[]): void {
  const leftOut = fileChecks.reduce((sum, { filteredRows, droppedRows }) => sum + filteredRows + droppedRows, 0);
  const scanned = splits.reduce((sum, { result }) => sum + result.rows, 0) - leftOut;
  if (scanned !== written)
    throw new Error(`Scanned ${scanned} rows but wrote ${written}; nothing was committed. This is a bug in Landfall.`);
}

export function resultOf(
  batch: ScannedBatch,
  job: ConvertJob,
  { columns, fileChecks, warnings }: Omit<Encoded, 'parquet'>,
): Omit<ConvertResult, 'parquet'> {
  const { map: names, leaves } = nameColumns(batch.root, job);
  const map = withDecimalMarks(names, batch.root, batch.splits, job);
  const rescues = sumRescues(batch.splits.flatMap(({ result }) => result.rescues));
  const hasRecords = batch.splits.some(({ result }) => result.records > 0);
  const inferred = Boolean(job.state?.inferred) || (map.length > 0 && hasRecords);
  const matchedDrops = batch.splits.flatMap(({ result }) => result.matchedDrops ?? []);
  const unmatched = unmatchedNamesOf(batch.root, map, job.state, job, matchedDrops);
  const { inferColumnTypes, typedFormat, schema } = job.rules;
  return {
    outcomes: outcomesOf(batch, fileChecks, job),
    state: {
      root: withFixedTypes(batch.root),
      columns: map,
      inferred,
      lastFolderKeys: job.state?.lastFolderKeys ?? [],
      opened: job.shape.parse,
      matched: unmatched.matched,
      isUntyped: !(inferColumnTypes || typedFormat || schema) || undefined,
    },
    columns,
    schemaChanges: schemaChangesOf(leaves, columns, job),
    rescues,
    warnings: [...warningsOf(batch, leaves, rescues, job), ...warnings],
    configWarnings: [hasRecords ? unmatched.warnings : [], lateInferenceNotice(job.state, job.rules) ?? []].flat(),
  };
}
