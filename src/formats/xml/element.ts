/** Builds the value of one element from its attributes, text and children. */
import { READ_TEXT } from '../../schema/decode/notation.js';
import type { ReaderOptions } from '../../schema/reader-options.js';
import { ArrayValue, ObjectValue, type TextValue, type Value } from '../../values/value.js';

const SPACE = 0x20;

export class Element {
  private fields: Map<string, Value[]> | undefined;
  private text = '';
  private hasChildren = false;

  constructor(private readonly options: ReaderOptions<'xml'>) {}

  addAttribute(name: string, text: string): void {
    this.add(this.options.attributePrefix + name, this.scalar(text));
  }

  addText(text: string): void {
    this.text += text;
  }

  addChild(name: string, value: Value): void {
    this.hasChildren = true;
    this.endText();
    this.add(name, value);
  }

  value(): Value {
    return this.fields ? this.object() : this.scalar(this.text);
  }

  object(): ObjectValue {
    this.endText();
    const object = new ObjectValue();
    for (const [key, values] of this.fields ?? [])
      object.add(key, values.length > 1 ? new ArrayValue(values) : values[0]!);
    return object;
  }

  private add(key: string, value: Value): void {
    const earlier = (this.fields ??= new Map<string, Value[]>()).get(key);
    if (earlier) earlier.push(value);
    else this.fields.set(key, [value]);
  }

  /** White space between children is layout, not text. */
  private endText(): void {
    const value = this.hasChildren && trimmed(this.text) === '' ? null : this.scalar(this.text);
    if (value) this.add(this.options.valueTag, value);
    this.text = '';
  }

  private scalar(written: string): TextValue | null {
    const text = this.options.ignoreSurroundingSpaces ? trimmed(written) : written;
    return text === '' || text === this.options.nullValue ? null : READ_TEXT.element(text);
  }
}

/** Unlike `trim`, this keeps a no-break space, which is text to XML. */
function trimmed(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= SPACE) start++;
  while (start < end && text.charCodeAt(end - 1) <= SPACE) end--;
  return text.slice(start, end);
}
