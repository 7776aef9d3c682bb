/** The reader options that belong to some formats only. */
import { ConfigError } from '../../errors.js';
import type { FormatName } from '../../schema/rules.js';
import { datePattern } from '../../values/date-pattern.js';
import { EPOCH_FORMATS } from '../../values/read-time.js';
import { addressProblem } from '../../values/sheet-address.js';
import { defaulted, optional, type Option } from '../option.js';
import { boolean, choice, expected, nonEmpty, scalar, text } from '../value-types.js';

export type FormatOption<T> = Option<T> & { formats: FormatName[] };

function of<T>(formats: FormatName[], option: Option<T>, aliases?: string[]): FormatOption<T> {
  return { ...option, formats, aliases, description: `(${formats.join(', ')}) ${option.description}` };
}

const anyText = scalar('text', (value) => value);
const ESCAPED: Record<string, string> = { '\\t': '\t', '\\n': '\n', '\\r': '\r', '\\\\': '\\' };
/** Notebooks write a tab as `\t` also where no parser undoes the escape. */
const unescape = (value: string): string =>
  value.replace(/\\u([0-9a-f]{4})|\\[tnr\\]/gi, (escape, hex?: string) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPED[escape] ?? escape),
  );
const separator = scalar('text', (value) => unescape(value) || expected('at least one character', value));
const character = scalar('character', (value) => {
  const given = unescape(value).replace('\0', '');
  return Buffer.byteLength(given) <= 1 ? given : expected('one ASCII character, or "" for none', value);
});
const rowCount = scalar('integer', (value) =>
  /^\d{1,9}$/.test(value) ? Number(value) : expected('a whole number, from 0', value),
);
const pattern = scalar(
  'pattern',
  (value) => EPOCH_FORMATS.find((name) => name.toLowerCase() === value.toLowerCase()) ?? datePattern(value).pattern,
);
const decimalMark = scalar('`.`, `,`', (value) =>
  value === '.' || value === ',' ? value : expected('"." or ","', value),
);
const thousandsMark = scalar('character', (value) => {
  const given = unescape(value);
  return /^[.,'’_\s]?$/.test(given) ? given : expected('",", ".", a space, an apostrophe, or "" for none', value);
});
const encoding = scalar('encoding', (value) => {
  const name = value
    .trim()
    .toLowerCase()
    .replace(/^cp-?(125\d)$/, 'windows-$1')
    .replace(/^utf_?(16|32)/, 'utf-$1');
  if (/^(?:utf-(?:16|32)(?:[lb]e)?|(?:cp|ibm)-?(?:437|85[02]))$/.test(name)) return name;
  try {
    new TextDecoder(name);
    return name;
  } catch {
    throw new ConfigError(
      `${value} is not a known encoding; use a name such as UTF-8, UTF-16LE, windows-1252, ISO-8859-15 or Shift_JIS`,
    );
  }
});
const sheetAddress = scalar('text', (value) => {
  const problem = addressProblem(nonEmpty(value));
  if (problem) throw new ConfigError(`in "${value}", ${problem}`);
  return value;
});

const TEXTUAL: FormatName[] = ['json', 'csv', 'xml', 'text'];
const TABULAR: FormatName[] = ['csv', 'excel'];
const WITH_TIMES: FormatName[] = ['json', 'csv', 'xml', 'excel', 'parquet', 'avro'];
const lenient = (what: string): FormatOption<boolean> => of(['json'], defaulted(boolean, 'false', `Accepts ${what}.`));

export const formatOptions = {
  encoding: of(
    TEXTUAL,
    optional(encoding, "The files' character encoding. A byte-order mark overrides it.", 'detected'),
    ['charset'],
  ),
  lineSep: of(['text'], optional(separator, 'What ends a line.', 'LF, CRLF or CR')),
  dateFormat: of(
    WITH_TIMES,
    optional(
      pattern,
      "How dates are written, in Spark's pattern letters, such as `dd/MM/yyyy`; or `epochSeconds`, `epochMillis` or `epochMicros`. ISO 8601 is always read.",
    ),
  ),
  timestampFormat: of(WITH_TIMES, optional(pattern, 'The same for timestamps, such as `dd/MM/yyyy HH:mm[:ss]`.')),
  timestampNTZFormat: of(WITH_TIMES, optional(pattern, 'The same for TIMESTAMP_NTZ columns.', '`timestampFormat`')),
  nullValue: of(['csv', 'xml', 'excel'], optional(anyText, 'Text that stands for NULL, besides an empty cell.')),

  header: of(
    TABULAR,
    optional(
      boolean,
      'Whether a row names the columns. Without one they are `_c0`, `_c1` and so on, or those of `schema` in order.',
      '`true`; with `schema`, only if the row names one of its columns',
    ),
  ),
  skipRows: of(
    TABULAR,
    optional(rowCount, 'Rows to skip before the header, blank ones included.', 'title rows are detected'),
  ),
  skipFooter: of(TABULAR, optional(rowCount, 'Rows to skip at the end, not counting blank ones.', 'none')),
  decimalSeparator: of(
    TABULAR,
    optional(decimalMark, 'The [decimal mark](formats/csv.md#numbers) of numbers written as text.', 'detected'),
  ),
  thousandsSeparator: of(
    TABULAR,
    optional(
      thousandsMark,
      'What groups the digits of such numbers; `""` for nothing.',
      'a point or space, beside a decimal comma',
    ),
  ),
  sep: of(['csv'], optional(separator, 'What separates cells.', 'detected'), ['delimiter']),
  quote: of(['csv'], defaulted(character, '"', 'What encloses a cell; `""` turns quoting off.')),
  escape: of(['csv'], optional(character, 'What makes the next quote plain text, inside quotes.', 'a second quote')),
  comment: of(['csv'], optional(character, 'Lines that start with it are skipped.')),
  ignoreLeadingWhiteSpace: of(['csv'], defaulted(boolean, 'false', 'Trims the start of each cell.')),
  ignoreTrailingWhiteSpace: of(['csv'], defaulted(boolean, 'false', 'Trims the end of each cell.')),

  dataAddress: of(
    ['excel'],
    optional(sheetAddress, 'A sheet, a range or both, such as `Q1!B2:F40`.', 'the first sheet'),
  ),
  headerRows: of(
    ['excel'],
    optional(
      scalar('`0`, `1`', (value) => (/^[01]$/.test(value) ? Number(value) : expected('0 or 1', value))),
      'Another way to write `header`.',
    ),
  ),

  rowTag: of(['xml'], optional(text, 'The element that is one record.', 'required')),
  attributePrefix: of(['xml'], defaulted(anyText, '_', "Goes before an attribute's name.")),
  valueTag: of(['xml'], defaulted(text, '_VALUE', 'The field for text that stands beside attributes or children.')),
  excludeAttribute: of(['xml'], defaulted(boolean, 'false', 'Leaves attributes out.')),
  ignoreSurroundingSpaces: of(['xml'], defaulted(boolean, 'true', 'Trims the text of elements.')),
  ignoreNamespace: of(['xml'], defaulted(boolean, 'false', 'Takes namespace prefixes off names.')),

  wholeText: of(['text'], defaulted(boolean, 'false', 'Gives a row per file, not per line.')),

  typedJson: of(
    ['json'],
    optional(
      choice(['dynamodb', 'mongodb']),
      'Reads the [type wrappers](shaping.md#typed-json) of such an export as plain values.',
    ),
  ),
  allowComments: lenient('`//` and `/* */` comments'),
  allowSingleQuotes: lenient('strings and keys in single quotes'),
  allowUnquotedFieldNames: lenient('keys without quotes'),
  allowNumericLeadingZeros: lenient('numbers such as `007`'),
  allowNonNumericNumbers: of(['json'], defaulted(boolean, 'true', 'Accepts `NaN`, `Infinity` and `-Infinity`.')),
  allowUnquotedControlChars: lenient('tabs and other control characters in strings'),
  allowBackslashEscapingAnyCharacter: lenient('a backslash before any character'),
};
