/** Which columns there are, and of what type. */
import * as z from 'zod';
import { parseHints, parseSchema } from '../../schema/ddl.js';
import { isTimeZone } from '../../values/time.js';
import { defaulted, optional } from '../option.js';
import {
  boolean,
  checkNamePart,
  choice,
  columnName,
  count,
  expected,
  nonEmpty,
  parseBoolean,
  scalar,
} from '../value-types.js';

const timeZone = scalar('time zone', (value) =>
  isTimeZone(value) ? value : expected('a time zone such as UTC, Europe/Berlin or +05:30', value),
);
const nameOrSwitch = scalar('column name or boolean', (value) => parseBoolean(value) ?? checkNamePart(nonEmpty(value)));

const hints = {
  label: 'DDL or mapping',
  schema: z.preprocess((value, context) => {
    if (!(value instanceof Map)) return value;
    const problem = problemOf(value);
    if (problem) context.addIssue({ code: 'custom', message: problem });
    return ddlOf(value);
  }, scalar('DDL or mapping', parseHints).schema),
};

/** The two ways in which YAML reads a mapping otherwise than it was meant. */
function problemOf(types: Map<unknown, unknown>): string | undefined {
  for (const [key, type] of types) {
    if (type instanceof Map)
      return `${String(key)} needs a type; for a field inside it, write a dotted path such as ${String(key)}.${String([...type.keys()][0] ?? 'field')}`;
    if (typeof type === 'string' && type.split(/[(<]/).length > type.split(/[)>]/).length)
      return `the type of ${String(key)} ends at "${type}"; inside { }, YAML needs quotes around a type with a comma`;
  }
  return undefined;
}

/** A key without a type makes DDL that its parser refuses. */
function ddlOf(types: Map<unknown, unknown>): string {
  // A key needs no backticks for a space or a comma, which DDL does.
  const quoted = (key: string): string => (key.includes('`') ? key : key.replace(/[^.]*[\s,:<>()][^.]*/g, '`$&`'));
  return [...types].map(([key, type]) => `${quoted(String(key))} ${typeof type === 'string' ? type : ''}`).join(', ');
}

export const schemaOptions = {
  inferColumnTypes: defaulted(boolean, 'false', 'Infers types from the values. Otherwise every column is a STRING.'),
  inferTimestamp: defaulted(boolean, 'false', 'Infers TIMESTAMP for text that is one. Needs `inferColumnTypes`.'),
  prefersDecimal: defaulted(boolean, 'false', 'Infers DECIMAL, not DOUBLE, for fractions. Needs `inferColumnTypes`.'),
  schemaHints: optional(
    hints,
    'Types for some source paths, such as `id BIGINT, items.element.price DECIMAL(8,2)` or `{id: BIGINT}`. They apply on top of inference or of `schema`.',
  ),
  schema: optional(scalar('DDL', parseSchema), 'The whole schema, such as `id BIGINT, buyer STRUCT<name: STRING>`.'),
  singleVariantColumn: optional(columnName, 'Keeps each whole record in one VARIANT column of this name.'),
  schemaEvolutionMode: optional(
    choice(['addNewColumns', 'addNewColumnsWithTypeWidening', 'rescue', 'failOnNewColumns', 'none']),
    'What a new field does: it becomes a column (and old columns may widen), is rescued, stops the run, or is dropped and counted (rescued, if `rescuedDataColumn` is set).',
    '`addNewColumns`; `none` with `schema`',
  ),
  rescuedDataColumn: optional(
    nameOrSwitch,
    'The column for values that fit nowhere else. `true` gives it the default name; `false` removes it, and such values are dropped and counted.',
    '`_rescued_data`; off under evolution mode `none`',
  ),
  readerCaseSensitive: defaulted(
    boolean,
    'false',
    'Whether field names that differ in letter case are different fields.',
  ),
  maxColumns: defaulted(count, '2000', 'Past this many columns, new fields are rescued.'),
  timeZone: defaulted(timeZone, 'UTC', 'The zone of times that name none: an IANA name or an offset.'),
};
