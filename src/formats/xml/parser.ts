/** Drives sax over UTF-8 chunks, with XML's line ends, a bound on memory, and the source text at hand. */
import sax from 'sax';
import type { Chunks } from '../chunks.js';
import { UnreadableFileError } from '../reader.js';
import { entitiesOf } from './entities.js';

// sax would refuse an attribute or comment of 64 KB. The limit that counts here is maxRecordSize.
(sax as { MAX_BUFFER_LENGTH?: number }).MAX_BUFFER_LENGTH = Infinity;

export interface XmlHandler {
  /** Comes before the element's attributes. */
  open(name: string): void;
  attribute(name: string, value: string): void;
  text(text: string): void;
  close(name: string): void;
  /** The XML is not well-formed. Parsing goes on unless this throws. */
  problem(cause: string): void;
}

const BAD_REFERENCE = /^Invalid character entity/;
const CAUSES: [RegExp, string][] = [
  [/^Invalid character in entity name/, 'an & is not written as &amp;'],
  [/^Unencoded </, 'a < is not written as &lt;'],
  [/^(?:Unexpected close|Unmatched closing) tag/, 'a closing tag does not match the open element'],
  [/^(?:Unclosed root tag|Unexpected end)/, 'the file ends inside an element'],
];

export class XmlParser {
  private readonly parser = sax.parser(true) as sax.SAXParser & { closedRoot: boolean; entity: string };
  /** The text from `sourceStart` on. */
  private source = '';
  private sourceStart = 0;
  private keptFrom: number | undefined;
  private afterReturn = false;

  constructor(
    handler: XmlHandler,
    private readonly maxSize: number,
  ) {
    const { parser } = this;
    const declare = (doctype: string): void => void (parser.ENTITIES = entitiesOf(doctype, () => parser.position));
    let tag: { attributes: object };
    declare('');
    parser.ondoctype = declare;
    parser.onopentagstart = (opened): void => {
      // Several roots in a row are read like one.
      parser.closedRoot = false;
      tag = opened;
      handler.open(opened.name);
    };
    parser.onattribute = ({ name, value }): void => {
      // Or sax would drop a repeated attribute without a word.
      tag.attributes = {};
      handler.attribute(name, /[\t\n]/.test(value) ? this.normalized(value) : value);
    };
    parser.ontext = parser.oncdata = (text): void => handler.text(text);
    parser.onclosetag = (name): void => handler.close(name);
    parser.onsgmldeclaration = (): void => handler.problem('a <! starts neither a comment nor CDATA');
    parser.onerror = ({ message }): void => {
      parser.resume();
      handler.problem(this.causeOf(message.split('\n')[0]!));
    };
  }

  get line(): number {
    return this.parser.line + 1;
  }

  /** Starts to keep the source text, from the tag that is being read. */
  keep(): void {
    this.keptFrom = this.parser.startTagPosition - 1;
  }

  /** Gives the text since `keep`, and stops keeping it. */
  release(): string {
    const text = this.source.slice(this.keptFrom! - this.sourceStart, this.parser.position - this.sourceStart);
    this.keptFrom = undefined;
    if (text.length * 3 > this.maxSize && Buffer.byteLength(text) > this.maxSize) throw this.tooLarge();
    return text;
  }

  /** No chunk may split a character. Reading stops early once `isDone` says so. */
  async read(chunks: Chunks, isDone?: () => boolean): Promise<void> {
    for await (const chunk of chunks) {
      if (chunk.length > 0) this.write(chunk.toString());
      if (isDone?.()) return;
    }
    this.parser.close();
  }

  private write(raw: string): void {
    const text = (this.afterReturn && raw.startsWith('\n') ? raw.slice(1) : raw).replace(/\r\n?/g, '\n');
    this.afterReturn = raw.endsWith('\r');
    this.source += text;
    this.parser.write(text);
    const from = this.keptFrom ?? (this.parser.startTagPosition || 1) - 1;
    if (from > this.sourceStart) {
      this.source = this.source.slice(from - this.sourceStart);
      this.sourceStart = from;
    }
    if (this.source.length > this.maxSize) throw this.tooLarge();
  }

  /** XML reads a tab or line end in an attribute as a space, unless it is written as a reference. sax leaves that to us. */
  private normalized(value: string): string {
    const end = this.parser.position - 1 - this.sourceStart;
    const written = this.source.slice(this.source.lastIndexOf(this.source[end]!, end - 1), end);
    const spellings = written.match(/[\t\n]|&#(?:0*(?:9|10)|x0*[9a]);/gi) ?? [];
    let at = 0;
    return value.replace(/[\t\n]/g, (space) => (spellings[at++]?.startsWith('&') ? space : ' '));
  }

  private causeOf(message: string): string {
    if (BAD_REFERENCE.test(message)) return `the reference &${this.parser.entity.slice(0, 80)}; cannot be resolved`;
    const known = CAUSES.find(([pattern]) => pattern.test(message));
    return known?.[1] ?? message[0]!.toLowerCase() + message.slice(1).replace(/\.$/, '');
  }

  private tooLarge(): Error {
    return new UnreadableFileError(
      `The element at line ${this.line} is larger than maxRecordSize, or never closes. Mend it, or raise that limit.`,
    );
  }
}

export function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}
