/** How files are parsed, and what becomes of records that cannot be. */
import { FORMAT_NAMES } from '../../schema/format-traits.js';
import { writablePath } from '../locations.js';
import { defaulted, optional, required } from '../option.js';
import { choice, columnName, listOf, scalar, sizeUpTo } from '../value-types.js';

const commaList = listOf(
  scalar('names', (value) =>
    value
      .split(',')
      .map((name) => name.trim())
      .filter(Boolean),
  ),
);

export const readerOptions = {
  format: {
    ...required(choice(FORMAT_NAMES, ['orc']), "The files' format. See [Formats](formats.md). Cosmos DB needs none."),
    impliedBy: { option: 'path', pattern: /^cosmos:/ },
  },
  partitionColumns: optional(
    { label: 'list of names', schema: commaList.schema.transform((lists) => lists.flat()) },
    'The `key=value` folders below the source path that become columns; `""` for none.',
    'all',
  ),
  mode: defaulted(
    choice(['PERMISSIVE', 'DROPMALFORMED', 'FAILFAST']),
    'PERMISSIVE',
    'What a record that cannot be parsed does: it is kept, it is dropped and counted, or it stops the run. Without a rescued data column, that goes for [one that does not fit](formats.md#malformed-records) too.',
  ),
  columnNameOfCorruptRecord: optional(
    columnName,
    'A column for the text of such records, in place of the rescued data column. `_corrupt_record STRING` in `schemaHints` or `schema` does the same.',
  ),
  badRecordsPath: optional(writablePath, 'A folder that takes such records, in place of the table.'),
  maxRecordSize: defaulted(sizeUpTo('256m'), '64m', 'The largest record that is read. At most `256m`.'),
};
