/** Tells a file's format from its content, and from its name where the content leaves doubt. */
import { peek } from '../../formats/chunks.js';
import { decompress } from '../../formats/compression/decompress.js';
import { ExpansionLimit } from '../../formats/compression/limits.js';
import { HEAD_SIZE, openText } from '../../formats/open-text.js';
import type { FileInput } from '../../formats/reader.js';
import { describeContent, signatureOf, SIGNATURE_BYTES } from '../../formats/sniff.js';
import { openZip } from '../../formats/zip.js';
import type { FormatName, ReaderOptions } from '../../schema/rules.js';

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

export async function tellFormat(file: FileInput, options: ReaderOptions, inArchive = false): Promise<Told> {
  const start = await peek(await decompress(file.read(), new ExpansionLimit(file.size, options)), HEAD_SIZE);
  await start.close();
  const signature = signatureOf(start.head.subarray(0, SIGNATURE_BYTES));
  if (signature === 'parquet' || signature === 'avro') return { format: signature };
  if (signature === 'zip' && !inArchive) return tellArchive(file, options);
  if (signature) return { format: 'binaryFile' };

  const opened = await openText(file, { options }, { notice: () => undefined }, 'text');
  await opened.close();
  const text = opened.head.toString('utf8', 0, HEAD_SIZE);
  const byContent = BY_CONTENT[describeContent(opened.head)];
  if (!byContent) return { format: 'binaryFile' };
  // Many logs start with a bracket.
  const isSure = byContent === 'xml' || /^\s*(?:\[\s*)?\{\s*["}]/.test(text);
  return { format: isSure ? byContent : (BY_NAME.find(([name]) => name.test(file.path))?.[1] ?? byContent), text };
}

async function tellArchive(file: FileInput, options: ReaderOptions): Promise<Told> {
  const members = await openZip(file, { options });
  if (members.some(({ name }) => name === 'xl/workbook.xml')) return { format: 'excel' };
  const member = members.find(({ name, size }) => size > 0 && !/(?:^|\/)[._]/.test(name));
  // Other Office documents are archives of XML too.
  if (!member || members.some(({ name }) => name === '[Content_Types].xml')) return { format: 'binaryFile' };
  return tellFormat({ ...file, path: member.name, size: member.size, read: () => member.read() }, options, true);
}
