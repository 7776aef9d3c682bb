/** What an .xlsx workbook's sheets share: their list, the strings, the number formats and the calendar. */
import type { FileInput, ReadContext } from '../reader.js';
import { openZip } from '../zip.js';
import { numberStyleOf, type NumberStyle } from './numbers.js';
import { Parts } from './parts.js';
import { notReadable } from './worksheet.js';

const MAX_STRINGS_SIZE = 512 * 2 ** 20;

export interface Sheet {
  name: string;
  path: string;
  hidden: boolean;
}

export interface Workbook {
  parts: Parts;
  sheets: Sheet[];
  strings: string[];
  /** By a cell's style number. */
  styles: NumberStyle[];
  date1904: boolean;
}

export async function openWorkbook(file: FileInput, context: ReadContext): Promise<Workbook> {
  const parts = new Parts(await openZip(file, context), context.options.maxRecordSize);
  const path = (await parts.relations('')).find(({ kind }) => kind === 'officeDocument')?.path ?? 'xl/workbook.xml';
  if (path.endsWith('.bin')) throw notReadable('a binary workbook (.xlsb)');
  if (!parts.has(path)) throw notReadable(parts.has('content.xml') ? 'an OpenDocument file' : 'a plain zip archive');

  const relations = await parts.relations(path);
  const tags = await parts.tags(path, ['sheet', 'workbookPr']);
  const sheets = tags.flatMap(({ name, attributes }) => {
    const relation = relations.find(({ id }) => id === attributes.get('id'));
    if (name !== 'sheet' || relation?.kind !== 'worksheet') return [];
    const hidden = /hidden/i.test(attributes.get('state') ?? '');
    return [{ name: unescaped(attributes.get('name') ?? ''), path: relation.path, hidden }];
  });
  if (sheets.length === 0) throw notReadable('an Office document without worksheets');
  const [strings, styles] = ['sharedStrings', 'styles'].map((kind) => relations.find((other) => other.kind === kind));
  return {
    parts,
    sheets,
    strings: strings && parts.has(strings.path) ? await readStrings(parts, strings.path) : [],
    styles: styles ? await readStyles(parts, styles.path) : [],
    date1904: tags.some(({ attributes }) => /^(?:1|true)$/.test(attributes.get('date1904') ?? '')),
  };
}

/** Joins the runs of a string, without its phonetic guides. */
export class RichText {
  private joined = '';
  private inText = false;
  private inGuide = false;

  /** Call it at the start and at the end of each element. */
  noteTag(name: string, isOpen: boolean): void {
    if (name === 't') this.inText = isOpen;
    else if (name === 'rPh') this.inGuide = isOpen;
  }

  add(text: string): void {
    if (this.inText && !this.inGuide) this.joined += text;
  }

  take(): string {
    const text = unescaped(this.joined);
    this.joined = '';
    return text;
  }
}

export function unescaped(text: string): string {
  return text.replace(/_x([0-9a-fA-F]{4})_/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

async function readStrings(parts: Parts, path: string): Promise<string[]> {
  const strings: string[] = [];
  const rich = new RichText();
  await parts.read(
    path,
    {
      open: (name) => rich.noteTag(name, true),
      attribute: () => undefined,
      text: (text) => rich.add(text),
      close: (name) => (name === 'si' ? strings.push(rich.take()) : rich.noteTag(name, false)),
    },
    MAX_STRINGS_SIZE,
  );
  return strings;
}

async function readStyles(parts: Parts, path: string): Promise<NumberStyle[]> {
  const tags = await parts.tags(path, ['numFmt', 'xf']);
  const within = (list: string): Map<string, string>[] =>
    tags.filter(({ parent }) => parent === list).map(({ attributes }) => attributes);
  const codes = new Map(within('numFmts').map((format) => [format.get('numFmtId'), format.get('formatCode')]));
  return within('cellXfs').map((style) =>
    numberStyleOf(Number(style.get('numFmtId')), codes.get(style.get('numFmtId'))),
  );
}
