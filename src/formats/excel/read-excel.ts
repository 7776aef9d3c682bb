import { peek } from '../chunks.js';
import type { FileInput, Format, ReadContext, RecordSink } from '../reader.js';
import { signatureOf, wrongFormat } from '../sniff.js';
import { resolveAddress } from './address.js';
import { xlsxSheets } from './sheet-rows.js';
import { SheetTable } from './sheet-table.js';
import type { Worksheet } from './worksheet.js';

export const excel: Format<'excel'> = { isContainer: true, read };

async function read(file: FileInput, context: ReadContext<'excel'>, sink: RecordSink): Promise<void> {
  const { options } = context;
  const sheets = await openSheets(file, context);
  const { sheet, range } = resolveAddress(options.dataAddress, sheets);
  const table = new SheetTable(options, sink);
  await sheet.read({ ...range, firstRow: range.firstRow + (options.skipRows ?? 0) }, table);
  table.end();

  const unread: string[] = [];
  for (const other of sheets) if (other !== sheet && (await other.hasData())) unread.push(other.name);
  if (unread.length === 0) return;
  sink.notice(
    `Only the sheet ${sheet.name} was read. There is also data in ${unread.join(', ')}; load another sheet with a pipeline of its own and dataAddress.`,
  );
}

async function openSheets(file: FileInput, context: ReadContext<'excel'>): Promise<Worksheet[]> {
  const start = await peek(file.read(), 4096);
  const signature = signatureOf(start.head);
  try {
    // It goes on from the open stream, since unpacked content can be read only once.
    if (signature === 'office' || signature === 'biff')
      return await (await import('./xls/sheets.js')).xlsSheets(start.chunks, context.options.maxRecordSize);
  } finally {
    await start.close();
  }
  if (signature !== 'zip') throw wrongFormat(start.head, 'an Excel workbook');
  return xlsxSheets(file, context);
}
