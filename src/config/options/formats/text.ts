import { defaulted, optional } from '../../option.js';
import { boolean } from '../../value-types.js';
import { declareFormat } from './declaration.js';
import { encodingOptions, separator } from './shared.js';

const options = {
  ...encodingOptions,
  lineSep: optional(separator, 'What ends a line.', 'LF, CRLF or CR'),
  wholeText: defaulted(boolean, 'false', 'Gives a row per file, not per line.'),
};

export const text = declareFormat(options, (values, source) => {
  if (values.wholeText && values.lineSep !== undefined)
    source.problem('lineSep', 'has no effect under wholeText; remove one');
  return values;
});
