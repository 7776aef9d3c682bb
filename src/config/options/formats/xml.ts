import { defaulted, optional } from '../../option.js';
import { boolean, text } from '../../value-types.js';
import { declareFormat } from './declaration.js';
import { anyText, encodingOptions, nullValue, timeOptions } from './shared.js';

const options = {
  ...encodingOptions,
  ...timeOptions,
  nullValue,
  rowTag: optional(text, 'The element that is one record.', 'required'),
  attributePrefix: defaulted(anyText, '_', "Goes before an attribute's name."),
  valueTag: defaulted(text, '_VALUE', 'The field for text that stands beside attributes or children.'),
  excludeAttribute: defaulted(boolean, 'false', 'Leaves attributes out.'),
  ignoreSurroundingSpaces: defaulted(boolean, 'true', 'Trims the text of elements and attributes.'),
  ignoreNamespace: defaulted(boolean, 'false', 'Takes namespace prefixes off names.'),
};

export const xml = declareFormat(options, (values, source) => {
  if (values.rowTag === undefined) source.problem('rowTag', 'is required for xml; name the element that is one record');
  return values;
});
