/** Compressed files and archives. */
import { defaulted } from '../option.js';
import { count, size } from '../value-types.js';

export const archiveOptions = {
  maxExpansionRatio: defaulted(
    count,
    '1000',
    'A compressed file, archive or workbook that grows more than this many times, beyond its first 64 MB, is quarantined.',
  ),
  maxExpandedSize: defaulted(size, '100g', 'The same for its size once expanded.'),
};
