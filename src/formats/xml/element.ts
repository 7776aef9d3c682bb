import type { ReaderOptions } from '../../schema/rules.js';
import { ArrayValue, ObjectValue, TextValue, type Value } from '../../schema/values.js';
import { localName } from './parser.js';

/** An open element, which gathers its attributes, children and text into one value. */
export class Element {
  private readonly fields = new Map<string, Value[]>();
  /** The runs of text between children. */
  private readonly texts = [''];
  private hasChildren = false;

  constructor(
    attributes: Record<string, string>,
    private readonly options: ReaderOptions,
  ) {
    if (options.excludeAttribute) return;
    for (const [name, text] of Object.entries(attributes)) {
      // These say how the document is written, not what it holds.
      if (!/^(?:xmlns(?:$|:)|xsi:nil$)/.test(name))
        this.add(options.attributePrefix + this.fieldName(name), this.scalar(text));
    }
  }

  addText(text: string): void {
    this.texts[this.texts.length - 1] += text;
  }

  addChild(name: string, value: Value): void {
    this.hasChildren = true;
    this.texts.push('');
    this.add(this.fieldName(name), value);
  }

  value(): Value {
    return this.fields.size > 0 ? this.object() : this.scalar(this.texts[0]!);
  }

  object(): ObjectValue {
    const texts = this.texts.filter((text) => (this.hasChildren ? text.trim() : text) !== '');
    for (const text of texts) this.add(this.options.valueTag, this.scalar(text));
    const values = [...this.fields.values()].map((list) => (list.length === 1 ? list[0]! : new ArrayValue(list)));
    return new ObjectValue([...this.fields.keys()], values);
  }

  private add(key: string, value: Value): void {
    const list = this.fields.get(key);
    if (list) list.push(value);
    else this.fields.set(key, [value]);
  }

  private fieldName(name: string): string {
    return this.options.ignoreNamespace ? localName(name) : name;
  }

  private scalar(written: string): Value {
    const reading = written.trim();
    const text = this.options.ignoreSurroundingSpaces ? reading : written;
    return text === '' || text === this.options.nullValue ? null : new TextValue(text, reading);
  }
}
