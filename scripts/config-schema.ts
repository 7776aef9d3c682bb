/** The text of config/landfall.schema.json, from the declarations in src/config/options/. */
import { format } from 'prettier';
import { qualify } from '../src/config/match-names.js';
import type { ForeignOption, Option, SectionDeclaration, ValueType } from '../src/config/option.js';
import { SECTIONS, SOURCE, TOP_LEVEL } from '../src/config/options/sections.js';
import { anyCase, choiceSchema, ref, VALUE_KINDS, type JsonSchema } from './value-schemas.js';

/** Each option is defined once, under its full name, and its spellings refer to that. */
type Definitions = Record<string, JsonSchema>;

/** An option without a value counts as not given. */
const NOT_GIVEN = { type: 'null' };

export function configSchemaText(): Promise<string> {
  const definitions = { ...VALUE_KINDS };
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    $comment: 'Written by `npm run docs` from src/config/options/.',
    title: 'Landfall pipeline',
    ...mappingSchema(TOP_LEVEL, definitions),
    definitions,
  };
  return format(JSON.stringify(schema), { parser: 'json', printWidth: 120 });
}

function mappingSchema({ key, options, foreign }: SectionDeclaration, definitions: Definitions): JsonSchema {
  const properties: Definitions = {};
  const patternProperties: Definitions = {};
  const define = (names: string[], schema: JsonSchema): void => {
    const id = qualify(key || 'pipeline', names[0]!);
    definitions[id] = schema;
    const prefixed = key === SOURCE.key ? names.map((name) => `cloudFiles.${name}`) : [];
    for (const name of [...names, ...prefixed]) properties[name] = ref(id);
    patternProperties[namePattern(names)] = ref(id);
  };

  const demands: JsonSchema[] = [];
  for (const [name, option] of Object.entries(options)) {
    const names = [name, ...(option.aliases ?? [])];
    define(names, optionSchema(option, qualify(key, name), definitions));
    const anySpelling = { not: { propertyNames: { not: { pattern: namePattern(names) } } } };
    const { impliedBy } = option;
    const implied = impliedBy && {
      required: [impliedBy.option],
      properties: { [impliedBy.option]: { type: 'string', pattern: impliedBy.pattern.source } },
    };
    if (isRequired(option)) demands.push({ anyOf: [{ required: [name] }, anySpelling, ...(implied ? [implied] : [])] });
  }
  for (const option of foreign) {
    const names = option.names.filter((name) => !(name in options));
    if (option.reason && names.length > 0) define(names, foreignSchema(option));
  }
  return {
    type: 'object',
    properties,
    patternProperties,
    additionalProperties: false,
    ...(demands.length > 0 && { allOf: demands }),
  };
}

function namePattern(names: string[]): string {
  return `^(?:${anyCase('cloudFiles.')})?(?:${names.map(anyCase).join('|')})$`;
}

export function isRequired(option: Option): boolean {
  return option.isRequired ?? !option.schema.safeParse(undefined).success;
}

function optionSchema(option: Option, key: string, definitions: Definitions): JsonSchema {
  const { description, shownDefault, defaultValue, label } = option;
  const isLiteral = typeof defaultValue === 'string' && (label === 'boolean' || label === 'integer');
  const defaultInWords = defaultValue === undefined && shownDefault !== '' && shownDefault !== 'required';
  const forms = formsOf(option, key, definitions);
  return {
    // The links lead to other pages of the docs, which an editor cannot follow.
    description:
      description.replace(/\[([^\]]+)\]\([^)]+\)/g, '$1') + (defaultInWords ? ` Default: ${shownDefault}.` : ''),
    default: isLiteral ? JSON.parse(defaultValue) : defaultValue,
    anyOf: isRequired(option) ? forms : [...forms, NOT_GIVEN],
  };
}

function formsOf(
  { label, words, item, fields, entryFields }: ValueType<unknown>,
  key: string,
  definitions: Definitions,
): JsonSchema[] {
  const section = SECTIONS.find((candidate) => candidate.key === key);
  if (section) return [mappingSchema(section, definitions)];
  if (label.startsWith('list of ')) {
    const forms = item ? formsOf(item, key, definitions) : [ref('text')];
    return [{ type: 'array', items: { anyOf: forms } }, ...forms];
  }
  if (entryFields) {
    const forms = [ref('text'), mappingSchema({ key, options: entryFields, foreign: [] }, definitions)];
    return [{ type: 'object', additionalProperties: { anyOf: forms } }];
  }
  const mapping = { type: 'object', additionalProperties: ref('text') };
  if (label.endsWith('mapping') && !fields) return label === 'mapping' ? [mapping] : [ref('text'), mapping];
  if (label in VALUE_KINDS) return [ref(label)];

  const literals = words ?? [...label.matchAll(/`([^`]+)`/g)].map((match) => match[1]!);
  const scalar = literals.length > 0 ? choiceSchema(literals) : ref('text');
  return fields ? [scalar, mappingSchema({ key, options: fields, foreign: [] }, definitions)] : [scalar];
}

function foreignSchema({ reason, onlyFor }: ForeignOption): JsonSchema {
  return { description: `Accepted, with no effect. ${reason}`, ...(onlyFor && choiceSchema(onlyFor)) };
}
