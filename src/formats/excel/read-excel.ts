import type { ReaderOptions } from '../../schema/rules.js';
import { textOf, TextValue, type ScalarValue, type Value } from '../../schema/values.js';
import { peek } from '../chunks.js';
import { UnreadableFileError, type FileInput, type Format, type ReadContext, type RecordSink } from '../reader.js';
import { signatureOf, wrongFormat } from '../sniff.js';
import { countTitleRows, RowWriter, titleNotice } from '../tabular.js';
import { openZip } from '../zip.js';
import { columnOf, readSheet } from './sheet.js';
import { readWorkbook, type Workbook } from './workbook.js';

const ROWS_FOR_HEADER = 100;
const RANGE = /^\$?([a-z]{1,3})\$?(\d+)(?::\$?([a-z]{1,3})\$?(\d*))?$/i;

export const excel: Format = { isContainer: true, read };

async function read(file: FileInput, context: ReadContext, sink: RecordSink): Promise<void> {
  const { head, close } = await peek(file.read(0, 4096), 4096);
  await close();
  if (signatureOf(head) !== 'zip') throw wrongFormat(head, 'an .xlsx workbook');
  const { options } = context;
  const workbook = await readWorkbook(await openZip(file, context));
  const { sheet, range } = locate(workbook, options.dataAddress);
  const others = workbook.sheets.filter((other) => other !== sheet).map(({ name }) => name);
  if (options.dataAddress === undefined && others.length > 0) {
    sink.notice(`Only the sheet ${sheet.name} was read, not ${others.join(', ')}. dataAddress chooses the sheet.`);
  }

  const [, left = 'A', top = '1', right, bottom] = range ?? [];
  const table = new Table(options, sink, range !== undefined);
  await readSheet(sheet.member, workbook, {
    notice: (message) => sink.notice(message),
    row(number, cells): void {
      if (number < Number(top) + (options.skipRows ?? 0) || (bottom && number > Number(bottom))) return;
      table.add(cells.slice(columnOf(left), right ? columnOf(right) + 1 : undefined));
    },
  });
  table.start();
}

function locate(
  { sheets }: Workbook,
  address: string | undefined,
): { sheet: Workbook['sheets'][number]; range: string[] | undefined } {
  const named = (name: string): Workbook['sheets'][number] | undefined =>
    sheets.find(
      (sheet) =>
        sheet.name.toLowerCase() ===
        name
          .replace(/^'(.*)'$/, '$1')
          .replaceAll("''", "'")
          .toLowerCase(),
    );
  const whole = address === undefined ? undefined : named(address);
  if (whole) return { sheet: whole, range: undefined };
  const split = address?.lastIndexOf('!') ?? -1;
  const range = RANGE.exec(address?.slice(split + 1) ?? '') ?? undefined;
  const sheet = split < 0 ? (sheets.find(({ hidden }) => !hidden) ?? sheets[0]) : named(address!.slice(0, split));
  if (sheet && (range || address === undefined)) return { sheet, range };
  throw new UnreadableFileError(
    `It has no ${address ?? 'worksheet'}. Check dataAddress; its sheets are ${sheets.map(({ name }) => name).join(', ')}.`,
  );
}

/** Holds the first rows back until it can tell which is the header. */
class Table {
  private readonly first: Value[][] = [];
  private writer: RowWriter | undefined;

  constructor(
    private readonly options: ReaderOptions,
    private readonly sink: RecordSink,
    private readonly hasRange: boolean,
  ) {}

  add(cells: Value[]): void {
    if (textsOf(cells).every((text) => text.trim() === '')) return;
    if (this.writer)
      this.writer.write(
        cells.map((cell) => (cell instanceof TextValue && cell.text === this.options.nullValue ? null : cell)),
      );
    else if (this.first.push(cells) === ROWS_FOR_HEADER) this.start();
  }

  start(): void {
    if (this.writer || this.first.length === 0) return;
    const { header, skipRows } = this.options;
    const width = Math.max(...this.first.map((cells) => cells.findLastIndex((cell) => cell !== null) + 1));
    // A sheet has no ragged rows, so a blank header cell above data is a column like any other.
    const texts = this.first.map((cells) => Array.from({ length: width }, (_, at) => textsOf([cells[at] ?? null])[0]!));
    const titles = header && skipRows === undefined && !this.hasRange ? countTitleRows(texts) : 0;
    if (titles > 0) this.sink.notice(titleNotice(texts.slice(0, titles)));
    this.writer = new RowWriter(header ? texts[titles] : undefined, this.options, this.sink);
    for (const cells of this.first.splice(0).slice(header ? titles + 1 : 0)) this.add(cells);
  }
}

function textsOf(cells: Value[]): string[] {
  return cells.map((cell) => (cell === null ? '' : textOf(cell as ScalarValue)));
}
