import { defaulted, optional, type Option } from '../../option.js';
import { boolean, choice } from '../../value-types.js';
import { declareFormat } from './declaration.js';
import { encodingOptions, timeOptions } from './shared.js';

const lenient = (what: string): Option<boolean> => defaulted(boolean, 'false', `Accepts ${what}.`);

const options = {
  ...encodingOptions,
  ...timeOptions,
  typedJson: optional(
    choice(['dynamodb', 'mongodb']),
    'Reads the [type wrappers](shaping.md#typed-json) of such an export as plain values.',
  ),
  allowComments: lenient('`//` and `/* */` comments'),
  allowSingleQuotes: lenient('strings and keys in single quotes'),
  allowUnquotedFieldNames: lenient('keys without quotes'),
  allowNumericLeadingZeros: lenient('numbers such as `007`'),
  allowNonNumericNumbers: defaulted(boolean, 'true', 'Accepts `NaN`, `Infinity` and `-Infinity`.'),
  allowUnquotedControlChars: lenient('tabs and other control characters in strings'),
  allowBackslashEscapingAnyCharacter: lenient('a backslash before any character'),
};

export const json = declareFormat(options, (values) => values);
