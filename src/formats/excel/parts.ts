/** The XML parts inside a workbook's zip file. */
import { posix } from 'node:path';
import { peek } from '../chunks.js';
import { decodeText } from '../decode-text.js';
import { UnreadableFileError } from '../reader.js';
import { localName, XmlParser, type XmlHandler } from '../xml/parser.js';
import type { ZipMember } from '../zip.js';
import { damagedWorkbook } from './worksheet.js';

/** Names come without their namespace prefixes. */
export type PartHandler = Omit<XmlHandler, 'problem'> & { isDone?(): boolean };

export interface Tag {
  name: string;
  parent: string | undefined;
  attributes: Map<string, string>;
}

export interface Relation {
  id: string;
  /** The last word of its type, which strict and transitional workbooks share. */
  kind: string;
  path: string;
}

export class Parts {
  private readonly members: Map<string, ZipMember>;

  constructor(
    members: ZipMember[],
    private readonly maxElementSize: number,
  ) {
    this.members = new Map(members.map((member) => [member.name.toLowerCase(), member]));
  }

  has(path: string): boolean {
    return this.members.has(path.toLowerCase());
  }

  /** `maxSize` is for parts whose content stays in memory. */
  async read(path: string, handler: PartHandler, maxSize: number = Infinity): Promise<void> {
    const member = this.members.get(path.toLowerCase());
    if (!member) throw damagedWorkbook(`${path} is missing`);
    if (member.size > maxSize) {
      throw new UnreadableFileError(
        `Its part ${path} is over ${maxSize / 2 ** 20} MB, too large to hold. Split the workbook, or save it as CSV.`,
      );
    }
    const parser: XmlParser = new XmlParser(
      {
        open: (name) => handler.open(localName(name)),
        attribute: (name, value) => name.startsWith('xmlns') || handler.attribute(localName(name), value),
        text: (text) => handler.text(text),
        close: (name) => handler.close(localName(name)),
        problem(cause: string): never {
          throw damagedWorkbook(`in ${path} on line ${parser.line}, ${cause}`);
        },
      },
      this.maxElementSize,
    );
    const decoding = { encoding: 'utf-8', spellsStrayBytes: false, notice: (): void => undefined };
    await parser.read(decodeText(await peek(member.read(), 4), decoding), () => handler.isDone?.() ?? false);
  }

  /** The elements of a small part that have one of these names. */
  async tags(path: string, names: string[]): Promise<Tag[]> {
    const found: Tag[] = [];
    const open: Tag[] = [];
    const handler: PartHandler = {
      open(name: string): void {
        open.push({ name, parent: open.at(-1)?.name, attributes: new Map() });
        if (names.includes(name)) found.push(open.at(-1)!);
      },
      attribute: (name, value) => open.at(-1)!.attributes.set(name, value),
      text: () => undefined,
      close: () => open.pop(),
    };
    await this.read(path, handler, 64 * 2 ** 20);
    return found;
  }

  /** The parts that one refers to; an empty path stands for the file as a whole. */
  async relations(path: string): Promise<Relation[]> {
    const folder = posix.dirname(path);
    const list = posix.join(folder, '_rels', `${posix.basename(path)}.rels`);
    if (!this.has(list)) return [];
    return (await this.tags(list, ['Relationship'])).map(({ attributes }) => ({
      id: attributes.get('Id') ?? '',
      kind: posix.basename(attributes.get('Type') ?? ''),
      path: posix.resolve('/', folder, attributes.get('Target') ?? '').slice(1),
    }));
  }
}
