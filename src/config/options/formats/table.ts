/** The options of the formats whose files are tables of cells. */
import type { TableOptions } from '../../../schema/reader-options.js';
import { optional } from '../../option.js';
import { boolean, expected, scalar } from '../../value-types.js';
import { columnNamesOf, type SourceWith } from './declaration.js';
import { nullValue, timeOptions, unescape } from './shared.js';

const rowCount = scalar('integer', (value) =>
  /^\d{1,9}$/.test(value) ? Number(value) : expected('a whole number, from 0', value),
);
const decimalMark = scalar('`.`, `,`', (value) =>
  value === '.' || value === ',' ? value : expected('"." or ","', value),
);
const thousandsMark = scalar('character', (value) => {
  const given = unescape(value);
  return /^[.,'’_\s]?$/.test(given) ? given : expected('",", ".", a space, an apostrophe, or "" for none', value);
});

/** A point or comma that groups digits leaves the other one as the decimal mark. */
const OTHER_MARK: Record<string, '.' | ','> = { ',': '.', '.': ',' };

export const tableOptions = {
  ...timeOptions,
  nullValue,
  header: optional(
    boolean,
    'Whether a row names the columns. Without one they are `_c0`, `_c1` and so on, or those of `schema` in order.',
    '`true`; with `schema`, only if the row names one of its columns',
  ),
  skipRows: optional(rowCount, 'Rows to skip before the header, blank ones included.', 'title rows are detected'),
  skipFooter: optional(rowCount, 'Rows to skip at the end, not counting blank ones.', 'none'),
  decimalSeparator: optional(
    decimalMark,
    'The [decimal mark](formats/csv.md#numbers) of numbers written as text.',
    'detected',
  ),
  thousandsSeparator: optional(
    thousandsMark,
    'What groups the digits of such numbers; `""` for nothing.',
    'a point or space, beside a decimal comma',
  ),
};

export function resolveTable(
  source: SourceWith<typeof tableOptions>,
): Pick<TableOptions, 'decimalSeparator' | 'columnNames'> {
  const { decimalSeparator, thousandsSeparator } = source.values;
  if (decimalSeparator !== undefined && decimalSeparator === thousandsSeparator)
    source.problem('thousandsSeparator', 'is the same as decimalSeparator; change one of them');
  return {
    decimalSeparator: decimalSeparator ?? OTHER_MARK[thousandsSeparator ?? ''],
    columnNames: columnNamesOf(source.values),
  };
}
