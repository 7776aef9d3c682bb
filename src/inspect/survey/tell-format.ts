/** Tells a file's format from its content, and from its name where the content leaves doubt. */
import { isNamedData, isNamedNote } from '../../formats/archives/no-data.js';
import { unpack, type Content } from '../../formats/archives/unpack.js';
import { peek } from '../../formats/chunks.js';
import { workbookStream } from '../../formats/excel/xls/compound-file.js';
import { HEAD_SIZE, openText } from '../../formats/open-text.js';
import { UnreadableFileError, type FileInput } from '../../formats/reader.js';
import { describeContent, signatureOf } from '../../formats/sniff.js';
import { FORMAT_TRAITS } from '../../schema/format-traits.js';
import type { FormatName, ReaderOptions } from '../../schema/reader-options.js';
import { withScratchFolder } from '../../storage/scratch.js';

export interface Told {
  format: FormatName;
  /** The start of a text file. */
  text?: string;
}

const BY_CONTENT: Record<string, FormatName> = { JSON: 'json', XML: 'xml', CSV: 'csv', 'plain text': 'text' };
const BY_NAME: [RegExp, FormatName][] = [
  [/\.(?:nd)?jsonl?(?:\.\w+)?$/i, 'json'],
  [/\.[ctp]sv(?:\.\w+)?$/i, 'csv'],
  [/\.(?:log|md)(?:\.\w+)?$/i, 'text'],
];
const MAX_MEMBERS = 20;

class SeenEnough extends Error {}

/** An archive has the format that fills most of its first members. Notes, images and plain text count last. */
export async function tellFormat(stored: FileInput, options: ReaderOptions): Promise<Told> {
  const seen: { told: Told; weight: number }[] = [];
  const look = async ({ file, member, document }: Content): Promise<void> => {
    if (document) {
      seen.push(
        document === 'workbook'
          ? { told: { format: 'excel' }, weight: file.size }
          : { told: { format: 'binaryFile' }, weight: 0 },
      );
    } else {
      const start = await peek(file.read(), HEAD_SIZE);
      const input = { ...file, path: member ?? file.path, read: (): typeof start.chunks => start.chunks };
      const isNote = member !== undefined && isNamedNote(member);
      const told: Told = isNote ? { format: 'text' } : await tellContent(input, start.head);
      const isData = !FORMAT_TRAITS[told.format].isRaw;
      seen.push({ told, weight: isData ? start.head.length : Number(told.format === 'text' && !isNote) / MAX_MEMBERS });
      // The next member would cost reading all of this one.
      if (member === undefined || (!start.complete && !isNote && told.format !== 'binaryFile')) throw new SeenEnough();
    }
    if (seen.length >= MAX_MEMBERS) throw new SeenEnough();
  };
  try {
    // Under binaryFile no member is left out as being of another format.
    const anyFormat: ReaderOptions = { ...options, format: 'binaryFile' };
    await withScratchFolder((scratch) => unpack(stored, stored.read(), { options: anyFormat, scratch }, look));
  } catch (error) {
    if (!(error instanceof SeenEnough || (error instanceof UnreadableFileError && seen.length > 0))) throw error;
  }
  const votes = ({ format }: Told): number =>
    seen.reduce((sum, { told, weight }) => sum + (told.format === format ? weight : 0), 0);
  const best = seen.map(({ told }) => told).sort((a, b) => votes(b) - votes(a))[0];
  return best ?? { format: 'binaryFile' };
}

/** Word and other Office files start with the same bytes. */
async function isWorkbook(file: FileInput): Promise<boolean> {
  if (isNamedData(file.path, 'excel')) return true;
  try {
    await workbookStream(file.read());
    return true;
  } catch (error) {
    if (error instanceof UnreadableFileError) return false;
    throw error;
  }
}

async function tellContent(file: FileInput, head: Buffer): Promise<Told> {
  const signature = signatureOf(head);
  if (signature === 'parquet' || signature === 'avro') return { format: signature };
  if (signature === 'biff' || (signature === 'office' && (await isWorkbook(file)))) return { format: 'excel' };
  if (signature) return { format: 'binaryFile' };

  const opened = await openText(file, { options: { encoding: undefined } }, { notice: () => undefined }, 'text');
  await opened.close();
  const text = opened.head.toString('utf8', 0, HEAD_SIZE);
  const byContent = BY_CONTENT[describeContent(opened.head)];
  if (!byContent) return { format: 'binaryFile' };
  // Many logs start with a bracket.
  const isSure = byContent === 'xml' || /^\s*(?:\[\s*)?\{\s*["}]/.test(text);
  return { format: isSure ? byContent : (BY_NAME.find(([name]) => name.test(file.path))?.[1] ?? byContent), text };
}
