import { foldCase } from '../../../schema/names.js';
import { defaulted, optional } from '../../option.js';
import { boolean } from '../../value-types.js';
import { columnNamesOf, declareFormat } from './declaration.js';
import { encodingOptions, separator } from './shared.js';

const options = {
  ...encodingOptions,
  lineSep: optional(separator, 'What ends a line.', 'LF, CRLF or CR'),
  wholeText: defaulted(boolean, 'false', 'Gives a row per file, not per line.'),
};

export const text = declareFormat(options, (values, source) => {
  if (values.wholeText && values.lineSep !== undefined)
    source.problem('lineSep', 'has no effect under wholeText; remove one');
  const names = columnNamesOf(source.values);
  const hasValue = names?.some((name) => (source.values.readerCaseSensitive ? name : foldCase(name)) === 'value');
  return { ...values, columnNames: hasValue ? undefined : names };
});
