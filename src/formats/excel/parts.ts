/** Streams the XML parts of a workbook. */
import type sax from 'sax';
import { peek } from '../chunks.js';
import { decodeText } from '../decode-text.js';
import { createParser, localName } from '../xml/parser.js';
import type { ZipMember } from '../zip.js';

/** Names come without their prefix. */
export interface PartHandlers {
  open?(name: string, attributes: Record<string, string | undefined>): void;
  text?(text: string): void;
  close?(name: string): void;
}

export async function readPart(member: ZipMember | undefined, handlers: PartHandlers): Promise<void> {
  if (!member) return;
  const parser = createParser(`The workbook's part ${member.name}`);
  parser.onopentag = (tag): void => handlers.open?.(localName(tag.name), (tag as sax.Tag).attributes);
  parser.ontext = parser.oncdata = (text): void => handlers.text?.(text);
  parser.onclosetag = (name): void => handlers.close?.(localName(name));
  const decoding = { encoding: 'utf-8', spellsStrayBytes: false, notice: (): void => {} };
  for await (const chunk of decodeText(await peek(member.read(), 4), decoding)) parser.write(chunk.toString());
  parser.close();
}

/** Gathers a string from its runs, without the phonetic guides. */
export class RichText {
  private gathered = '';
  private inText = false;
  private inGuide = false;

  open(name: string): void {
    if (name === 'rPh') this.inGuide = true;
    this.inText = name === 't' && !this.inGuide;
  }

  text(text: string): void {
    if (this.inText) this.gathered += text;
  }

  close(name: string): void {
    if (name === 'rPh') this.inGuide = false;
    this.inText = false;
  }

  take(): string {
    const { gathered } = this;
    this.gathered = '';
    return unescapeText(gathered);
  }
}

/** What XML cannot hold, Excel writes as _xHHHH_. */
export function unescapeText(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}
