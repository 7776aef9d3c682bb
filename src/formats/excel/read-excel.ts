import type { FileInput, Format, ReadContext, RecordSink } from '../reader.js';
import { resolveAddress } from './address.js';
import { SheetRows } from './sheet-rows.js';
import { SheetTable } from './sheet-table.js';
import { openWorkbook, type Sheet, type Workbook } from './workbook.js';

export const excel: Format = { isContainer: true, read };

async function read(file: FileInput, context: ReadContext, sink: RecordSink): Promise<void> {
  const { options } = context;
  const workbook = await openWorkbook(file, context);
  const { sheet, range } = resolveAddress(options.dataAddress, workbook.sheets);
  const table = new SheetTable(options, sink);
  const firstRow = range.firstRow + (options.skipRows ?? 0);
  await workbook.parts.read(sheet.path, new SheetRows(workbook, { ...range, firstRow }, options.maxRecordSize, table));
  table.end();

  const unread: string[] = [];
  for (const other of workbook.sheets) if (other !== sheet && (await hasData(workbook, other))) unread.push(other.name);
  if (unread.length === 0) return;
  sink.notice(
    `Only the sheet ${sheet.name} was read. There is also data in ${unread.join(', ')}; load another sheet with a pipeline of its own and dataAddress.`,
  );
}

async function hasData({ parts }: Workbook, sheet: Sheet): Promise<boolean> {
  let found = false;
  const ignore = (): void => undefined;
  const open = (name: string): void => void (found ||= name === 'v' || name === 'is' || name === 'f');
  await parts.read(sheet.path, { open, attribute: ignore, text: ignore, close: ignore, isDone: () => found });
  return found;
}
