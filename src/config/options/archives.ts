/** Compressed files and archives. */
import { defaulted, optional } from '../option.js';
import { count, size, text } from '../value-types.js';

export const archiveOptions = {
  memberGlobFilter: optional(
    { ...text, label: 'glob' },
    'Loads only the members of a zip or tar archive that match, such as `"*.csv"`. A glob with a slash matches the path in the archive, and any other the name.',
    'all that may be data',
  ),
  maxExpansionRatio: defaulted(
    count,
    '1000',
    'A compressed file, archive or workbook that grows more than this many times, beyond its first 64 MB, is quarantined.',
  ),
  maxExpandedSize: defaulted(size, '100g', 'The same for its size once expanded.'),
};
