/** The table. */
import { writablePath } from '../locations.js';
import { defaulted, optional, required } from '../option.js';
import { boolean, choice, columnName, listOf, positiveDuration, size } from '../value-types.js';

export const sinkOptions = {
  path: required(writablePath, "The Delta table's folder, local or in a cloud."),
  partitionBy: defaulted(
    listOf({ ...columnName, label: 'column names' }),
    [],
    'Partition columns, by their names in the table. Fixed when the table is created.',
  ),
  targetFileSize: defaulted(
    size,
    '128m',
    'About the size at which a batch starts another Parquet file, and up to which compaction merges files.',
  ),
  compression: optional(
    choice(['snappy', 'zstd']),
    'The codec of new data files. zstd makes them smaller, for more CPU.',
    "the table's `delta.parquet.compression.codec`, or `snappy`",
  ),
  vacuumEvery: optional(
    positiveDuration,
    'Runs a [vacuum](maintenance.md#vacuum) this often, such as `1 day`.',
    'never',
  ),
  autoCompact: defaulted(boolean, 'true', 'Merges small data files once a partition has 50 of them.'),
};
