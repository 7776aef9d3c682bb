import type sax from 'sax';
import type { ReaderOptions } from '../../schema/rules.js';
import { MAX_NESTING } from '../json/parse.js';
import { openText } from '../open-text.js';
import { UnreadableFileError, type FileInput, type Format, type ReadContext, type RecordSink } from '../reader.js';
import { wrongFormat } from '../sniff.js';
import { noticeAmbiguousDates } from '../tabular.js';
import { Element } from './element.js';
import { createParser, localName, malformed } from './parser.js';

const RECORDS_CHECKED_FOR_DATES = 20;
const NAMES_SHOWN = 10;
/** Sizes are checked between writes, so this bounds what entities can add meanwhile. */
const WRITE_CHARACTERS = 256 * 1024;
/** An entity whose value is plain text. One that names a file or other entities is never expanded. */
const PLAIN_ENTITY = /<!ENTITY\s+([\w.-]+)\s+(?:"([^"&<%]{0,1000})"|'([^'&<%]{0,1000})')\s*>/g;

export const xml: Format = { read };

async function read(file: FileInput, context: ReadContext, sink: RecordSink): Promise<void> {
  const { head, chunks, close } = await openText(file, context, sink, 'XML', declaredEncoding);
  if (!/^\s*(?:<|$)/.test(head.toString('latin1', 0, 4096))) {
    await close();
    throw wrongFormat(head, 'XML');
  }
  const records = new XmlRecords(context.options, sink);
  let afterReturn = false;
  for await (const chunk of chunks) {
    if (chunk.length === 0) continue;
    const text = chunk.toString('utf8', afterReturn && chunk[0] === 0x0a ? 1 : 0);
    afterReturn = chunk.at(-1) === 0x0d;
    // XML reads every line end as a line feed.
    const normal = text.replace(/\r\n?/g, '\n');
    for (let at = 0; at < normal.length; at += WRITE_CHARACTERS) records.write(normal.slice(at, at + WRITE_CHARACTERS));
  }
  records.end();
}

/** A declaration that can be read as ASCII is wrong if it names a wide encoding. UTF-8 is often named without a thought. */
function declaredEncoding(head: Buffer): string | undefined {
  const name = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)/.exec(head.toString('latin1', 0, 256))?.[1];
  return name === undefined || /^utf-?(?:8|16|32)/i.test(name) ? undefined : name;
}

class XmlRecords {
  private readonly parser = createParser('The XML');
  private readonly open: { name: string; element: Element }[] = [];
  /** The text since the start of the open record, or else since the last tag. */
  private recent = '';
  private recentStart = 0;
  private keepFrom = 0;
  private record: { line: number; size: number; problem?: string } = { line: 0, size: 0 };
  private count = 0;
  private readonly otherNames = new Set<string>();

  constructor(
    private readonly options: ReaderOptions,
    private readonly sink: RecordSink,
  ) {
    const { parser } = this;
    parser.onopentag = (tag): void => this.openTag(tag as sax.Tag);
    parser.onclosetag = (): void => this.closeTag();
    parser.ontext = parser.oncdata = (text): void => this.addText(text);
    parser.ondoctype = (doctype): void => {
      for (const [, name, double, single] of doctype.matchAll(PLAIN_ENTITY))
        parser.ENTITIES[name!] ??= double ?? single!;
    };
    parser.onerror = (error): void => {
      // A bad reference leaves the record's bounds certain. After any other fault they are not.
      if (this.open.length === 0 || !/entity/i.test(error.message)) throw malformed('The XML', parser, error);
      this.record.problem ??= 'it has a bare &, or an entity that is undefined, external or nested';
      parser.resume();
    };
  }

  write(text: string): void {
    this.recent = this.recent.slice(this.keepFrom - this.recentStart) + text;
    this.recentStart = this.keepFrom;
    this.parser.write(text);
    this.checkSize(this.parser.position - this.keepFrom);
  }

  end(): void {
    this.parser.close();
    if (this.count > 0 || this.otherNames.size < 2) return;
    this.sink.notice(
      `There is no <${this.options.rowTag}> element, so no row was loaded. Check rowTag; the file has ${[...this.otherNames].join(', ')}.`,
    );
  }

  private openTag({ name, attributes }: sax.Tag): void {
    const start = this.parser.startTagPosition - 1;
    if (this.open.length === 0) {
      this.keepFrom = start;
      if (name !== this.options.rowTag && localName(name) !== this.options.rowTag) {
        if (this.otherNames.size < NAMES_SHOWN) this.otherNames.add(name);
        return;
      }
      this.record = { line: this.parser.line + 1, size: 0 };
    }
    // A repeated element adds an array to each level.
    if (this.open.length >= MAX_NESTING / 2)
      this.record.problem ??= `it is nested more than ${MAX_NESTING / 2} levels deep`;
    const values = Object.values(attributes);
    // The parser drops a repeated attribute without a word.
    if (values.length > 0 && this.textFrom(start).match(/"[^"]*"|'[^']*'/g)?.length !== values.length)
      this.record.problem ??= 'an attribute is repeated';
    for (const value of values) this.checkSize((this.record.size += value.length));
    this.open.push({ name, element: new Element(attributes, this.options) });
  }

  private addText(text: string): void {
    if (this.open.length > 0) this.checkSize((this.record.size += text.length));
    this.open.at(-1)?.element.addText(text);
  }

  private closeTag(): void {
    const closed = this.open.pop();
    const parent = this.open.at(-1);
    if (closed && parent) return parent.element.addChild(closed.name, closed.element.value());
    if (closed) this.deliver(closed.element);
    this.keepFrom = this.parser.position;
  }

  private deliver(element: Element): void {
    const { line, problem } = this.record;
    this.count++;
    if (problem !== undefined) return this.sink.corrupt(this.textFrom(this.keepFrom), line, problem);
    const record = element.object();
    if (this.count <= RECORDS_CHECKED_FOR_DATES) noticeAmbiguousDates(record, this.options, this.sink);
    this.sink.record(record);
  }

  private textFrom(position: number): string {
    return this.recent.slice(position - this.recentStart, this.parser.position - this.recentStart);
  }

  private checkSize(size: number): void {
    if (size <= this.options.maxRecordSize) return;
    throw new UnreadableFileError(
      `The element around line ${this.parser.line + 1} is larger than maxRecordSize. Choose an inner element as rowTag, or raise that limit.`,
    );
  }
}
