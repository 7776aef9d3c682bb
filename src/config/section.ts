import { matchNames, qualify, type NameContext } from './match-names.js';
import { plainText, type Option, type Options, type SectionDeclaration, type Values } from './option.js';
import type { Entry, Tree } from './yaml-tree.js';

/** One mapping of the file, read by its declaration. A bad value is reported, and reads as the default. */
export class Section<O extends Options> {
  readonly values: Values<O>;
  private readonly entries: Map<string, Entry>;
  private readonly invalid = new Set<string>();

  constructor(
    private readonly declaration: SectionDeclaration<O>,
    private readonly origin: Pick<Entry, 'line' | 'value'>,
    private readonly context: NameContext,
  ) {
    const { line, value: tree } = origin;
    this.entries = matchNames(tree.kind === 'mapping' ? tree.entries : [], declaration, context);
    if (tree.kind === 'text' || tree.kind === 'list') {
      const example = Object.keys(declaration.options)[0];
      context.report.problem(line, `${declaration.key || 'the file'} must hold options, such as "${example}: ..."`);
    }
    const values = Object.entries(declaration.options).map(([name, option]) => [name, this.read(name, option)]);
    this.values = Object.fromEntries(values) as Values<O>;
  }

  /** The section that is the value of one of these options. */
  child<Inner extends Options>(declaration: SectionDeclaration<Inner>): Section<Inner> {
    const { line } = this.origin;
    const absent = { line, value: { line, kind: this.isReadable() ? 'empty' : 'broken' } } as const;
    return new Section(declaration, this.entries.get(declaration.key.split('.').at(-1)!) ?? absent, this.context);
  }

  isGiven(name: keyof O & string): boolean {
    return (this.entries.get(name)?.value.kind ?? 'empty') !== 'empty';
  }

  /** Silent when the option, or one that it was checked against, already has a bad value. */
  problem(name: keyof O & string, message: string, against: (keyof O & string)[] = []): void {
    if ([name, ...against].some((involved) => this.invalid.has(involved))) return;
    const line = this.entries.get(name)?.line ?? this.origin.line;
    this.context.report.problem(line, `${qualify(this.declaration.key, name)}: ${message}`);
  }

  notice(name: keyof O & string, message: string): void {
    this.context.report.notice(
      this.entries.get(name)?.line ?? this.origin.line,
      `${qualify(this.declaration.key, name)}: ${message}`,
    );
  }

  /** The last word on this option. */
  refuse(name: keyof O & string, message: string): void {
    this.problem(name, message);
    this.invalid.add(name);
  }

  private isReadable(): boolean {
    return this.origin.value.kind === 'mapping' || this.origin.value.kind === 'empty';
  }

  private isImplied({ impliedBy }: Option): boolean {
    const value = impliedBy && this.entries.get(impliedBy.option)?.value;
    return value?.kind === 'text' && impliedBy!.pattern.test(value.text);
  }

  private read(name: string, option: Option): unknown {
    const fullName = qualify(this.declaration.key, name);
    // A child section reports on its own content, and on what it lacks.
    if (this.context.sections.some(({ key }) => key === fullName)) return undefined;
    const entry = this.entries.get(name);
    if (entry && this.isGiven(name)) {
      if (!isBroken(entry.value)) {
        const result = option.schema.safeParse(this.plain(entry.value, fullName, option));
        if (result.success) return result.data;
        for (const { path, message } of result.error.issues) {
          const place = [fullName, ...path.filter((step) => typeof step === 'string')].join('.');
          this.context.report.problem(lineOf(entry.value, path) ?? entry.line, `${place}: ${message}`);
        }
      }
      this.invalid.add(name);
    } else if (option.isRequired && this.isReadable() && !this.isImplied(option)) {
      this.context.report.problem(
        entry?.line ?? this.origin.line,
        `${fullName} is required. ${plainText(option.description)}${option.words ? ` Write one of ${option.words.join(', ')}.` : ''}`,
      );
    }
    return option.schema.parse(undefined);
  }

  /** Keys that are options get their declared spelling. The user's own keys stay as written, in a Map. */
  private plain(
    tree: Tree,
    key: string,
    { fields, entryFields }: Pick<Option, 'fields' | 'entryFields'> = {},
  ): unknown {
    if (tree.kind === 'text') return tree.text;
    if (tree.kind === 'list') return tree.items.map((item) => this.plain(item, key, { fields }));
    if (tree.kind !== 'mapping') return undefined;
    if (fields) {
      const matched = matchNames(
        tree.entries,
        { key, options: fields, foreign: [] },
        { ...this.context, sections: [] },
      );
      return Object.fromEntries([...matched].map(([name, { value }]) => [name, this.plain(value, key)]));
    }
    const own = new Map<string, unknown>();
    for (const entry of tree.entries) {
      if (own.has(entry.key))
        this.context.report.problem(entry.line, `${key}: ${entry.key} is given twice; remove one`);
      own.set(entry.key, this.plain(entry.value, entryFields ? qualify(key, entry.key) : key, { fields: entryFields }));
    }
    return own;
  }
}

function isBroken(tree: Tree): boolean {
  if (tree.kind === 'list') return tree.items.some(isBroken);
  if (tree.kind === 'mapping') return tree.entries.some(({ value }) => isBroken(value));
  return tree.kind === 'broken';
}

/** The line of the innermost part that the path leads to. */
function lineOf(tree: Tree, [step, ...rest]: PropertyKey[]): number | undefined {
  let part: Tree | undefined;
  if (tree.kind === 'list') part = tree.items[Number(step)];
  if (tree.kind === 'mapping') {
    part = tree.entries.find(({ key }) => key.toLowerCase() === String(step).toLowerCase())?.value;
  }
  return part && (lineOf(part, rest) ?? part.line);
}
