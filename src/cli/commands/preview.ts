import { loadConfig } from '../../config/load-config.js';
import { inspect } from '../../inspect/inspection.js';
import { preview, type Preview } from '../../inspect/preview.js';
import { plural } from '../../pipeline/report.js';
import { cellJson, type Cell } from '../../query/cells.js';
import { formatType } from '../../values/types.js';
import { EXIT } from '../exit-status.js';
import { fitsTable, laidOut, outputWidth } from '../print/row-layout.js';
import { print, rescueLines, section, warn } from '../print/terminal-text.js';
import { columnTree } from './schema.js';

export interface PreviewFlags {
  rows?: number;
  json?: boolean;
}

const ROWS = 10;
/** A row then takes a line for each column. */
const VERTICAL_ROWS = 2;
const MAX_CELL = 60;
const MAX_EXAMPLE = 300;

export async function previewCommand(file: string, { rows, json }: PreviewFlags): Promise<number> {
  const config = await loadConfig(file);
  await inspect(config, async (inspection) => {
    const result = await preview(inspection, rows ?? ROWS);
    warn([...config.notices, ...inspection.warnings]);
    await print(
      json ? [asJson(config.name, result)] : await asText(config.name, result, Boolean(inspection.snapshot), rows),
    );
  });
  return EXIT.done;
}

/** The rows are spliced in as text, so that numbers keep their digits. */
function asJson(name: string, { rows, columns, ...rest }: Preview): string {
  const head = { name, ...rest, columns: columns.map(({ name, type }) => ({ name, type: formatType(type) })) };
  const objects = rows.map(
    (row) => `{${row.map((cell, at) => `${JSON.stringify(columns[at]!.name)}:${cellJson(cell)}`).join(',')}}`,
  );
  return `${JSON.stringify(head).slice(0, -1)},"rows":[${objects.join(',')}]}`;
}

async function asText(
  name: string,
  result: Preview,
  hasTable: boolean,
  wantedRows: number | undefined,
): Promise<string[]> {
  const { files, waitingFiles, changes, totals, columns } = result;
  if (changes === 0) return [`${name}: the feed has no new change to preview.`];
  if (files.length === 0) return [`${name}: there are no files to preview. Check source.path and its filters.`];
  const scope = changes
    ? `the next ${plural(changes, 'change')}`
    : waitingFiles > 0
      ? `${files.length} of ${plural(waitingFiles, 'waiting file')}`
      : `nothing is new, so this shows ${plural(files.length, 'file')} that a run would pass over`;
  const changed = new Set(hasTable ? result.schemaChanges.map(({ column }) => column) : []);
  const notes = columns.map((column) => (changed.has(column.name) ? '(new or changed)' : ''));
  const unread = files.flatMap((file) => (file.status === 'changed' ? file.path : []));
  const corrupt = files.flatMap((file) =>
    file.status === 'loaded' && file.problem ? `${file.path}: ${file.problem}` : [],
  );
  const quarantined = files.flatMap((file) => (file.status === 'quarantined' ? `${file.path}: ${file.reason}` : []));
  return [
    `${name}: ${scope}. Nothing was written.`,
    `${plural(totals.rows, 'row')}, ${plural(totals.rescuedRows, 'rescued row')}, ${plural(totals.corruptRecords, 'corrupt record')}, ${plural(totals.droppedValues, 'dropped value')}`,
    ...section('Filter and checks', [
      ...(totals.filteredRows > 0 ? [`The filter would leave out ${plural(totals.filteredRows, 'row')}`] : []),
      ...result.failedChecks.map(({ name, rows }) => `${name} would fail on ${plural(rows, 'row')}`),
      ...(totals.droppedRows > 0 ? [`Checks would drop ${plural(totals.droppedRows, 'row')}`] : []),
    ]),
    ...section('Columns', columnTree(columns, notes)),
    ...section("The table's columns that would stay empty", result.emptyColumns),
    ...section('First rows', await tableLines(result, wantedRows)),
    ...section('Would be rescued', [
      ...rescueLines(result.rescuedFields),
      ...result.rescuedExamples.map((text) => shortened(text, Math.min(MAX_EXAMPLE, outputWidth() - 2))),
    ]),
    ...section('Corrupt records', corrupt),
    ...section('Would be quarantined', quarantined),
    ...section('Changed while being read', unread),
  ];
}

async function tableLines({ columns, rows }: Preview, wanted: number | undefined): Promise<string[]> {
  if (rows.length === 0) return [];
  const names = columns.map(({ name }) => name);
  const short = rows.map((row) => row.map((cell): Cell => cell && { ...cell, text: shortened(cell.text, MAX_CELL) }));
  const fits = fitsTable(names, short);
  let text = '';
  const pages = [fits ? short : short.slice(0, wanted ?? VERTICAL_ROWS)];
  for await (const piece of laidOut({ columns: names, pages }, fits ? Infinity : 0)) text += piece;
  return text.trimEnd().split('\n');
}

function shortened(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most - 1).toWellFormed()}…` : text;
}
