import { defaulted, optional } from '../../option.js';
import { boolean, expected, scalar } from '../../value-types.js';
import { declareFormat } from './declaration.js';
import { encodingOptions, separator, unescape } from './shared.js';
import { resolveTable, tableOptions } from './table.js';

const character = scalar('character', (value) => {
  const given = unescape(value).replace('\0', '');
  return Buffer.byteLength(given) <= 1 ? given : expected('one ASCII character, or "" for none', value);
});

const options = {
  ...encodingOptions,
  ...tableOptions,
  sep: { ...optional(separator, 'What separates cells.', 'detected'), aliases: ['delimiter'] },
  quote: defaulted(character, '"', 'What encloses a cell; `""` turns quoting off.'),
  escape: optional(
    character,
    'What makes the next quote plain text, inside quotes.',
    'a second quote, or a [detected](formats/csv.md#backslashes) backslash',
  ),
  comment: optional(character, 'Lines that start with it are skipped.'),
  ignoreLeadingWhiteSpace: defaulted(boolean, 'false', 'Trims the start of each cell, outside its quotes.'),
  ignoreTrailingWhiteSpace: defaulted(boolean, 'false', 'Trims the end of each cell, outside its quotes.'),
};

export const csv = declareFormat(options, (values, source) => {
  if (values.quote !== '' && values.sep?.includes(values.quote))
    source.problem('sep', 'holds the quote character; change one of them');
  return { ...values, ...resolveTable(source), quoteIsGiven: source.isGiven('quote') };
});
