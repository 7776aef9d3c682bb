/** The text of src/config/config-object.ts, from the declarations in src/config/options/. */
import { format, resolveConfig } from 'prettier';
import { plainText, type Options, type ValueType } from '../src/config/option.js';
import { SECTIONS, TOP_LEVEL } from '../src/config/options/sections.js';
import { isRequired } from './config-schema.js';

const SCALARS: Record<string, string> = {
  boolean: 'boolean',
  integer: 'number',
  port: 'number',
  size: 'number | string',
  time: 'string | Date',
  mapping: 'Record<string, string>',
  'DDL or mapping': 'string | Record<string, string>',
  'column name or boolean': 'string | boolean',
};

export async function configTypesText(): Promise<string> {
  const text = `// Written by \`npm run docs\` from src/config/options/.

/** A pipeline, with the keys of its YAML file. */
export interface ConfigObject ${objectType(TOP_LEVEL.options, '')}`;
  return format(text, { ...(await resolveConfig(import.meta.filename)), parser: 'typescript' });
}

function objectType(options: Options, key: string): string {
  const members = Object.entries(options).map(([name, option]) => {
    const comment = plainText(option.description).replaceAll('*/', '*\\/');
    return `/** ${comment} */\n'${name}'${isRequired(option) && !option.impliedBy ? '' : '?'}: ${typeOf(option, key ? `${key}.${name}` : name)};`;
  });
  return `{\n${members.join('\n')}\n}`;
}

function typeOf({ label, words, item, fields, entryFields }: ValueType<unknown>, key: string): string {
  const section = SECTIONS.find((each) => each.key === key);
  if (section) return objectType(section.options, key);
  if (label.startsWith('list of ')) return `readonly (${item ? typeOf(item, key) : 'string'})[]`;
  if (entryFields) return `Record<string, string | ${objectType(entryFields, key)}>`;
  const literals = words ?? [...label.matchAll(/`([^`]+)`/g)].map((match) => match[1]!);
  const scalar = literals.length > 0 ? literals.map((word) => `'${word}'`).join(' | ') : (SCALARS[label] ?? 'string');
  return fields ? `${scalar} | ${objectType(fields, key)}` : scalar;
}
