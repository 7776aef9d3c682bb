/** How files are parsed, and what becomes of records that cannot be. */
import { path } from '../locations.js';
import { defaulted, optional, required } from '../option.js';
import { choice, columnName, sizeUpTo } from '../value-types.js';

export const readerOptions = {
  format: required(
    choice(['json'], ['csv', 'parquet', 'avro', 'orc', 'xml', 'excel', 'text', 'binaryFile']),
    "The files' format. `json` reads JSON Lines, documents and top-level arrays, plain or gzipped.",
  ),
  mode: defaulted(
    choice(['PERMISSIVE', 'DROPMALFORMED', 'FAILFAST']),
    'PERMISSIVE',
    'What a record that cannot be parsed does: it is kept, it is dropped and counted, or it stops the run.',
  ),
  columnNameOfCorruptRecord: optional(
    columnName,
    'A column for the text of such records, in place of the rescued data column. `_corrupt_record STRING` in `schemaHints` or `schema` does the same.',
  ),
  badRecordsPath: optional(path, 'A folder that takes such records, in place of the table.'),
  maxRecordSize: defaulted(sizeUpTo('256m'), '64m', 'The largest record that is read. At most `256m`.'),
};
