/** How records become rows. */
import * as z from 'zod';
import { parsePath } from '../../schema/ddl.js';
import { METADATA_COLUMNS } from '../../schema/rules.js';
import { defaulted, mappingOf, optional, type Option } from '../option.js';
import { boolean, checkNamePart, choice, columnName, listOf, scalar, text } from '../value-types.js';

const path: Option<string[]> = {
  ...scalar('source path', parsePath),
  description: 'The array, or with `key` the object or map. Backticks protect a dot in a name.',
  shownDefault: 'required',
};

const explodeFields = {
  path,
  as: optional(scalar('text', checkNamePart), 'The prefix of the element\'s columns; `""` for none.', 'the path'),
  outer: defaulted(boolean, 'true', 'Keeps a row for a record whose array is empty or missing.'),
  index: optional(columnName, "A column for the element's position."),
  key: optional(
    columnName,
    "Explodes an object or map whose keys are data, and names the column for each entry's key.",
  ),
};

const explode = {
  label: 'source paths or mappings',
  fields: explodeFields,
  schema: z.preprocess(
    (value) => (typeof value === 'string' ? { path: value } : value),
    mappingOf(explodeFields, 'expected a source path, or a mapping such as {path: items, as: item}'),
  ),
};

const renames = {
  label: 'mapping',
  schema: z.map(z.string(), columnName.schema, { error: 'expected a mapping such as {old_name: new_name}' }),
};

const derivations = {
  label: 'mapping',
  schema: z.map(columnName.schema, text.schema, { error: 'expected a mapping such as {day: "DATE(created_at)"}' }),
};

const checkFields = {
  check: {
    ...text,
    label: 'SQL',
    description: 'What every row should meet. It fails unless it is true.',
    shownDefault: 'required',
  },
  onFail: defaulted(
    choice(['keep', 'drop', 'stop']),
    'keep',
    'Lists the name in `_failed_checks`, leaves the row out, or commits nothing and ends the run.',
  ),
};

const checks = {
  label: 'mapping',
  entryFields: checkFields,
  schema: z.map(
    z.string(),
    z.preprocess(
      (value) => (typeof value === 'string' ? { check: value } : value),
      mappingOf(checkFields, 'expected SQL, or a mapping such as {check: "qty > 0", onFail: drop}'),
    ),
    { error: 'expected a mapping such as {positive: "qty > 0"}' },
  ),
};

export const transformOptions = {
  parse: optional(
    listOf({ ...scalar('source path', parsePath), label: 'source paths' }),
    'Fields whose text or bytes [hold JSON](shaping.md#json-inside-a-string). They are opened first, in order.',
  ),
  explode: defaulted(
    listOf(explode),
    [],
    'Arrays that give one row for each element, and [objects](shaping.md#objects-whose-keys-are-data) that give one for each entry.',
  ),
  flatten: defaulted(boolean, 'true', 'Gives each field of an object a column of its own. Arrays and maps stay whole.'),
  separator: defaulted({ ...columnName, label: 'text' }, '_', 'Joins the parts of a flattened name.'),
  rename: optional(renames, "From a flattened name or a dotted source path to the column's name."),
  drop: defaulted(listOf({ ...text, label: 'names' }), [], 'Column names or dotted source paths to leave out.'),
  derive: optional(
    derivations,
    "From a new column's name to a [Databricks SQL expression](querying.md#derived-columns) over the row.",
  ),
  filter: optional(
    { ...text, label: 'SQL' },
    'Keeps only [the rows for which it is true](checks.md#filter). It comes after `derive`.',
  ),
  expect: optional(checks, "From a [check's](checks.md#checks) name to its SQL, or to a mapping."),
  metadata: defaulted(
    listOf(choice(METADATA_COLUMNS)),
    ['_source_file', '_ingested_at'],
    'Columns that tell where each row came from; `[]` for none.',
  ),
};
