import { ConfigError } from '../../../errors.js';
import { addressProblem } from '../../../values/sheet-address.js';
import { optional } from '../../option.js';
import { expected, nonEmpty, scalar } from '../../value-types.js';
import { declareFormat } from './declaration.js';
import { resolveTable, tableOptions } from './table.js';

const sheetAddress = scalar('text', (value) => {
  const problem = addressProblem(nonEmpty(value));
  if (problem) throw new ConfigError(`in "${value}", ${problem}`);
  return value;
});

const options = {
  ...tableOptions,
  dataAddress: optional(sheetAddress, 'A sheet, a range or both, such as `Q1!B2:F40`.', 'the first sheet'),
  headerRows: optional(
    scalar('`0`, `1`', (value) => (/^[01]$/.test(value) ? Number(value) : expected('0 or 1', value))),
    'Another way to write `header`.',
  ),
};

export const excel = declareFormat(options, ({ headerRows, ...values }, source) => {
  const header = headerRows === undefined ? values.header : headerRows > 0;
  if (values.header !== undefined && values.header !== header)
    source.problem('headerRows', 'contradicts header; remove one');
  return { ...values, ...resolveTable(source), header };
});
