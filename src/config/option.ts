/** How an option is declared. One declaration gives its validation, its default, its docs and its JSON Schema. */
import * as z from 'zod';

/** Every YAML scalar reaches a schema as text, so `true`, `"true"` and `${FLAG}` are all alike. */
export interface ValueType<T> {
  /** For the docs. It also picks the value's form in the JSON Schema. */
  label: string;
  schema: z.ZodType<T>;
  /** The options inside the value, or inside each of its items, when that is a mapping. */
  fields?: Options;
  /** The options inside each value of a mapping whose keys are the user's. */
  entryFields?: Options;
  /** All that a choice takes. */
  words?: readonly string[];
  /** What a list holds. */
  item?: ValueType<unknown>;
}

export interface Option<T = unknown> extends ValueType<T> {
  description: string;
  /** For the docs, as Markdown. */
  shownDefault: string;
  /** As a user would spell it. */
  defaultValue?: string | string[];
  aliases?: string[];
  isRequired?: boolean;
  /** It is not required after all where this option of its section matches. */
  impliedBy?: { option: string; pattern: RegExp };
}

export type Options = Record<string, Option>;
export type Values<O extends Options> = { [Name in keyof O]: z.output<O[Name]['schema']> };

/** A known name that is not an option here. */
export interface ForeignOption {
  names: string[];
  /** Why it has no effect, for one that is accepted with a notice. One without a reason is refused. */
  reason?: string;
  /** The reason holds for these values only, in any letter case; others are refused. */
  onlyFor?: string[];
  /** The next step after a refusal. */
  instead?: string;
}

export interface SectionDeclaration<O extends Options = Options> {
  /** Its key in the file; empty for the top level. */
  key: string;
  options: O;
  foreign: ForeignOption[];
}

export function optional<T>(type: ValueType<T>, description: string, shownDefault = ''): Option<T | undefined> {
  return { ...type, schema: type.schema.optional(), description, shownDefault };
}

/** Its value is undefined only when a problem has been reported. */
export function required<T>(type: ValueType<T>, description: string): Option<T | undefined> {
  return { ...optional(type, description, 'required'), isRequired: true };
}

/** The default is spelled as a user would spell it. */
export function defaulted<T>(type: ValueType<T>, value: string | string[], description: string): Option<T> {
  const shownDefault = `\`${Array.isArray(value) ? `[${value.join(', ')}]` : value}\``;
  const schema = z.preprocess((given) => given ?? value, type.schema);
  return { ...type, schema, description, shownDefault, defaultValue: value };
}

export function mappingOf<O extends Options>(options: O, error: string): z.ZodType<Values<O>> {
  const shape = Object.fromEntries(Object.entries(options).map(([name, { schema }]) => [name, schema]));
  // A missing key becomes undefined, so that it is the option's own schema that decides on it.
  const absent = Object.fromEntries(Object.keys(options).map((name) => [name, undefined]));
  const filled = (given: unknown): unknown => (isMapping(given) ? { ...absent, ...given } : given);
  return z.preprocess(filled, z.object(shape, { error })) as z.ZodType<Values<O>>;
}

function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A description without its Markdown, for a message. */
export function plainText(markdown: string): string {
  return markdown.replace(/ See \[[^\]]+\]\(([^)]+)\)/g, ' See docs/$1').replace(/\[([^\]]+)\]\([^)]+\)|`/g, '$1');
}
