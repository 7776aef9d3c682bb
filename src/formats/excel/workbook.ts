/** What the cells of a sheet refer to: shared strings, number formats and the calendar. */
import { posix } from 'node:path';
import { UnreadableFileError } from '../reader.js';
import type { ZipMember } from '../zip.js';
import { numberStyleOf, type NumberStyle } from './numbers.js';
import { readPart, RichText } from './parts.js';

export interface Workbook {
  sheets: { name: string; hidden: boolean; member: ZipMember }[];
  strings: string[];
  styles: NumberStyle[];
  from1904: boolean;
}

/** Shared strings are held in memory. */
const MAX_STRINGS_BYTES = 512 * 1024 * 1024;

export async function readWorkbook(members: ZipMember[]): Promise<Workbook> {
  const part = (name: string): ZipMember | undefined =>
    members.find((member) => member.name.toLowerCase() === name.toLowerCase());
  if (!part('xl/workbook.xml')) {
    throw new UnreadableFileError(
      'It looks like a zip archive, or an .ods or .xlsb file, not an .xlsx workbook. Save it as .xlsx, or correct source.format.',
    );
  }
  const related: { id: string; kind: string; member: ZipMember | undefined }[] = [];
  await readPart(part('xl/_rels/workbook.xml.rels'), {
    open(_, { Id: id = '', Type: type = '', Target: target = '' }): void {
      related.push({ id, kind: posix.basename(type), member: part(posix.resolve('/xl', target).slice(1)) });
    },
  });
  const ofKind = (kind: string): ZipMember | undefined => related.find((each) => each.kind === kind)?.member;
  const workbook: Workbook = {
    sheets: [],
    strings: await readStrings(ofKind('sharedStrings')),
    styles: await readStyles(ofKind('styles')),
    from1904: false,
  };
  await readPart(part('xl/workbook.xml'), {
    open(name, attributes): void {
      if (name === 'workbookPr') workbook.from1904 ||= /^(?:1|true)$/.test(attributes['date1904'] ?? '');
      const id = name === 'sheet' ? Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] : undefined;
      const member = related.find((each) => each.id === id && each.kind === 'worksheet')?.member;
      if (member)
        workbook.sheets.push({
          name: attributes['name'] ?? '',
          hidden: /hidden/i.test(attributes['state'] ?? ''),
          member,
        });
    },
  });
  return workbook;
}

async function readStrings(member: ZipMember | undefined): Promise<string[]> {
  if (member && member.size > MAX_STRINGS_BYTES)
    throw new UnreadableFileError('Its shared strings expand to over 512 MB. Split the workbook, or save it as CSV.');
  const strings: string[] = [];
  const rich = new RichText();
  await readPart(member, {
    open: (name) => rich.open(name),
    text: (text) => rich.text(text),
    close: (name) => (name === 'si' ? void strings.push(rich.take()) : rich.close(name)),
  });
  return strings;
}

async function readStyles(member: ZipMember | undefined): Promise<NumberStyle[]> {
  const codes = new Map<number, string>();
  const styles: NumberStyle[] = [];
  let inCellFormats = false;
  await readPart(member, {
    open(name, { numFmtId, formatCode = '' }): void {
      if (name === 'numFmt') codes.set(Number(numFmtId), formatCode);
      else if (name === 'cellXfs') inCellFormats = true;
      else if (name === 'xf' && inCellFormats)
        styles.push(numberStyleOf(Number(numFmtId), codes.get(Number(numFmtId))));
    },
    close: (name) => void (inCellFormats &&= name !== 'cellXfs'),
  });
  return styles;
}
