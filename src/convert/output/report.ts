/** What a scanned batch has to tell: each file's outcome, the schema's changes, and warnings. */
import { OTHER_PATHS } from '../../schema/advice/rescue-advice.js';
import { sumCheckCounts } from '../../schema/check-counts.js';
import { isScalarNode, typeOf, type Field, type SourceNode } from '../../schema/tree.js';
import { formatPath, formatType, type Column } from '../../values/types.js';
import type { ConvertJob, FileOutcome, RescueCount, SchemaChange } from '../job.js';
import type { ScannedBatch } from '../scan-batch.js';
import type { NamedLeaf } from '../table-columns.js';
import type { FileChecks } from './apply-checks.js';

const FILES_NAMED_PER_NOTICE = 3;
const NO_ELEMENTS =
  'No record has an element to explode, so under outer: false there is no row. Check the path in transform.explode, or set outer: true and run `landfall reload`.';

export function outcomesOf(batch: ScannedBatch, fileChecks: FileChecks[], job: ConvertJob): FileOutcome[] {
  const loaded = job.files.map((): FileOutcome & { status: 'loaded' } => ({
    status: 'loaded',
    rows: 0,
    rescuedRows: 0,
    corruptRecords: 0,
    droppedValues: 0,
  }));
  for (const { split, result } of batch.splits) {
    const counts = loaded[split.position]!;
    counts.rows += result.rows;
    counts.rescuedRows += result.rescuedRows;
    counts.corruptRecords += result.corruptRecords;
    counts.droppedValues += result.droppedValues;
  }
  for (const { split, result } of batch.splits.toSorted(
    (a, b) => (a.split.range?.start ?? 0) - (b.split.range?.start ?? 0),
  ))
    if (result.firstProblem) loaded[split.position]!.problem ??= result.firstProblem;
  // A cluster's workers each count their own part of a file.
  for (const { position, filteredRows, droppedRows, rescuedRows, failed } of fileChecks) {
    const counts = loaded[position]!;
    counts.rows -= filteredRows + droppedRows;
    counts.rescuedRows -= rescuedRows;
    const failedChecks = failed.flatMap((rows, at) => (rows > 0 ? { name: job.shape.expect![at]!.name, rows } : []));
    Object.assign(counts, sumCheckCounts([counts, { filteredRows, droppedRows, failedChecks }]));
  }
  return loaded.map((counts, position) => batch.failures.get(position) ?? counts);
}

/** New columns, new fields inside old ones, and widened types. */
export function schemaChangesOf(leaves: NamedLeaf[], columns: Column[], job: ConvertJob): SchemaChange[] {
  const changesAt = (column: string, field: Field | undefined, node: SourceNode, path: string[]): SchemaChange[] => {
    const type = typeOf(node);
    if (!type || field?.dropped) return [];
    if (field?.firstSeen) {
      const file = field.firstSeen.file === undefined ? undefined : job.files[field.firstSeen.file]?.path;
      return [{ column, sourcePath: formatPath(path), type: formatType(type), file }];
    }
    if (isScalarNode(node) && node.widenedBy !== undefined) {
      return [{ column, sourcePath: formatPath(path), type: formatType(type), file: job.files[node.widenedBy]?.path }];
    }
    if (node.kind === 'array') return changesAt(column, undefined, node.element, [...path, 'element']);
    if (node.kind === 'map') return changesAt(column, undefined, node.value, [...path, 'value']);
    return node.kind === 'struct'
      ? node.fields.flatMap((child) => changesAt(column, child, child.node, [...path, child.key]))
      : [];
  };
  const expressions = new Map(job.shape.derive.map(({ name, expression }) => [name, expression]));
  const derived = columns.filter(
    ({ name }) => expressions.has(name) && !job.tableColumns.some((column) => column.name === name),
  );
  return [
    ...leaves.flatMap(({ name, field, node, path }) => changesAt(name, field, node, path)),
    ...derived.map(({ name, type }) => ({
      column: name,
      sourcePath: expressions.get(name)!,
      type: formatType(type),
      file: undefined,
    })),
  ];
}

export function warningsOf(
  batch: ScannedBatch,
  leaves: NamedLeaf[],
  rescues: RescueCount[],
  job: ConvertJob,
): string[] {
  const filesByNotice = new Map<string, Set<string>>();
  for (const { split, result } of batch.splits) {
    for (const notice of result.notices)
      filesByNotice.set(notice, (filesByNotice.get(notice) ?? new Set<string>()).add(split.file.path));
  }
  const withRows = new Set(batch.splits.flatMap(({ split, result }) => (result.rows > 0 ? split.position : [])));
  const rowless = batch.splits.filter(({ split, result }) => result.records > 0 && !withRows.has(split.position));
  if (rowless.length > 0) filesByNotice.set(NO_ELEMENTS, new Set(rowless.map(({ split }) => split.file.path)));
  const warnings = [...filesByNotice].map(([notice, files]) => {
    const others = files.size - FILES_NAMED_PER_NOTICE;
    return `${[...files].slice(0, FILES_NAMED_PER_NOTICE).join(', ')}${others > 0 ? ` and ${others} more` : ''}: ${notice}`;
  });

  const overflow = rescues.flatMap(({ reason, sourcePath }) => (reason === 'too many columns' ? sourcePath : []));
  if (overflow.length > 0) {
    const example = overflow.find((path) => path !== OTHER_PATHS);
    warnings.push(
      `The schema has reached maxColumns (${job.rules.maxColumns}), so new fields ${example ? `such as ${example} ` : ''}get no column. ` +
        'If the keys of an object are data, give it a hint such as MAP<STRING, STRING>. If its shape varies, hint it as VARIANT, or keep each whole record in one column with singleVariantColumn. If neither, raise maxColumns.',
    );
  }
  for (const { name, path, node, type } of leaves) {
    if (!node.unflattened || job.state?.columns.some((column) => column.name === name)) continue;
    const kind = type.kind === 'string' ? 'STRING, which takes its JSON' : type.kind.toUpperCase();
    warnings.push(`${formatPath(path)} is not flattened, since the table already has the column ${name} ${kind}.`);
  }
  return warnings;
}
