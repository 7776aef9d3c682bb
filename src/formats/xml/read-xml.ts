import type { ReaderOptions } from '../../schema/reader-options.js';
import { MAX_NESTING } from '../../values/json-parser.js';
import { ObjectValue, TextValue } from '../../values/value.js';
import { DateNotices } from '../date-notices.js';
import { openText } from '../open-text.js';
import { UnreadableFileError, type FileInput, type Format, type ReadContext, type RecordSink } from '../reader.js';
import { describeContent, wrongFormat } from '../sniff.js';
import { Element } from './element.js';
import { localName, XmlParser, type XmlHandler } from './parser.js';

const SCHEMA_INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';
const SCHEMA_ATTRIBUTES = new Set(['nil', 'schemaLocation', 'noNamespaceSchemaLocation']);
/** A level of elements can be two of values: an array and an object. */
const MAX_DEPTH = MAX_NESTING / 2;
const MAX_OPEN_ELEMENTS = 100_000;
const NAMES_SHOWN = 20;
const RECORDS_CHECKED_FOR_DATES = 50;

export const xml: Format<'xml'> = { read };

async function read(file: FileInput, context: ReadContext<'xml'>, sink: RecordSink): Promise<void> {
  const text = await openText(file, context, sink, 'XML', { declaredEncoding });
  const start = text.head.toString('utf8', 0, 4096).trimStart();
  if (start !== '' && describeContent(text.head) !== 'XML') {
    await text.close();
    throw wrongFormat(text.head, 'XML');
  }
  const records = new XmlRecords(context.options, sink);
  await records.parser.read(text.chunks);
  records.end();
}

/** A declaration that reads as ASCII is not in UTF-16, whatever it says; .NET writes such files. */
function declaredEncoding(head: Buffer): string | undefined {
  const name = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/.exec(head.toString('latin1', 0, 256))?.[1];
  return name === undefined || /^(?:utf-?(?:16|32)|unicode)/i.test(name) ? undefined : name;
}

class XmlRecords implements XmlHandler {
  readonly parser: XmlParser;
  /** The record and its open descendants. */
  private readonly elements: Element[] = [];
  private readonly attributeNames = new Set<string>();
  private readonly otherNames = new Set<string>();
  private readonly schemaPrefixes = new Set(['xsi']);
  private readonly dates: DateNotices;
  private depth = 0;
  private records = 0;
  private startLine = 0;
  private fault: { cause: string; line: number } | undefined;

  constructor(
    private readonly options: ReaderOptions<'xml'>,
    private readonly sink: RecordSink,
  ) {
    this.parser = new XmlParser(this, options.maxRecordSize);
    this.dates = new DateNotices(options);
  }

  open(name: string): void {
    if (++this.depth > MAX_OPEN_ELEMENTS) throw malformed('its elements are nested too deeply', this.parser.line);
    if (this.attributeNames.size > 0) this.attributeNames.clear();
    if (this.elements.length === 0) {
      if (name !== this.options.rowTag && localName(name) !== this.options.rowTag) {
        if (this.otherNames.size < NAMES_SHOWN) this.otherNames.add(name);
        return;
      }
      this.parser.keep();
      this.startLine = this.parser.line;
    }
    if (this.elements.push(new Element(this.options)) > MAX_DEPTH)
      this.problem(`nested more than ${MAX_DEPTH} levels deep`);
  }

  attribute(name: string, value: string): void {
    const local = localName(name);
    const prefix = name.slice(0, Math.max(0, name.indexOf(':')));
    if (prefix === 'xmlns' && value === SCHEMA_INSTANCE) this.schemaPrefixes.add(local);
    if (this.elements.length === 0 || this.options.excludeAttribute) return;
    if (this.attributeNames.has(name)) this.problem(`the attribute ${name} is given twice`);
    this.attributeNames.add(name);
    if (name === 'xmlns' || prefix === 'xmlns') return;
    if (this.schemaPrefixes.has(prefix) && SCHEMA_ATTRIBUTES.has(local)) return;
    this.elements.at(-1)!.addAttribute(this.options.ignoreNamespace ? local : name, value);
  }

  text(text: string): void {
    this.elements.at(-1)?.addText(text);
  }

  close(name: string): void {
    this.depth--;
    const element = this.elements.pop();
    if (!element) return;
    const parent = this.elements.at(-1);
    if (parent) parent.addChild(this.options.ignoreNamespace ? localName(name) : name, element.value());
    else this.deliver(element, name);
  }

  problem(cause: string): void {
    if (this.elements.length === 0) throw malformed(cause, this.parser.line);
    this.fault ??= { cause, line: this.parser.line };
  }

  end(): void {
    if (this.fault) throw malformed(this.fault.cause, this.fault.line);
    for (const notice of this.dates.notices()) this.sink.notice(notice);
    if (this.records > 0 || this.otherNames.size === 0) return;
    const names = [...this.otherNames].join(', ');
    this.sink.notice(
      `It has no ${this.options.rowTag} element, so it gave no rows. Its elements include ${names}. Check rowTag.`,
    );
  }

  private deliver(element: Element, name: string): void {
    const source = this.parser.release();
    const { fault } = this;
    this.fault = undefined;
    this.records++;
    if (fault) {
      if (!isOneElement(source, name)) throw malformed(fault.cause, fault.line);
      return this.sink.corrupt(source, this.startLine, fault.cause);
    }
    const record = element.object();
    if (this.records <= RECORDS_CHECKED_FOR_DATES) this.seeDates(record);
    this.sink.record(record, undefined, undefined, { text: source, line: this.startLine });
  }

  private seeDates({ keys, values }: ObjectValue): void {
    values.forEach((value, at) => {
      if (value instanceof ObjectValue) this.seeDates(value);
      else if (value instanceof TextValue) this.dates.see(keys[at]!, value.reading);
    });
  }
}

/** Whether a malformed record's bounds are certain: it ends with its own tag, and no other record starts in it. */
function isOneElement(source: string, name: string): boolean {
  const literal = `(?:[^\\s<>:]+:)?${localName(name).replaceAll('.', '\\.')}`;
  const endsItself = new RegExp(`</${literal}\\s*>$|^<[^<]*/>$`).test(source);
  return endsItself && !new RegExp(`<${literal}[\\s/>]`).test(source.slice(1));
}

function malformed(cause: string, line: number): Error {
  return new UnreadableFileError(`The XML is malformed on line ${line}: ${cause}. Mend the file.`);
}
