/** The options and value types that several formats have. */
import { ConfigError } from '../../../errors.js';
import { datePattern } from '../../../values/date-pattern.js';
import { EPOCH_FORMATS } from '../../../values/read-time.js';
import { optional } from '../../option.js';
import { expected, scalar } from '../../value-types.js';

export const anyText = scalar('text', (value) => value);
const ESCAPED: Record<string, string> = { t: '\t', n: '\n', r: '\r', b: '\b', f: '\f', '\\': '\\', "'": "'", '"': '"' };
/** Notebooks write a tab as `\t` also where no parser undoes the escape. */
export const unescape = (value: string): string =>
  value.replace(/\\u([0-9a-f]{4})|\\(.)/gi, (escape, hex?: string, letter?: string) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPED[letter!] ?? escape),
  );
export const separator = scalar('text', (value) => unescape(value) || expected('at least one character', value));
const pattern = scalar(
  'pattern',
  (value) => EPOCH_FORMATS.find((name) => name.toLowerCase() === value.toLowerCase()) ?? datePattern(value).pattern,
);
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

export const encodingOptions = {
  encoding: {
    ...optional(
      encoding,
      "The files' [character encoding](formats.md#encodings). A byte-order mark overrides it.",
      'detected',
    ),
    aliases: ['charset'],
  },
};

export const timeOptions = {
  dateFormat: optional(
    pattern,
    "How dates are written, in Spark's pattern letters, such as `dd/MM/yyyy`; or `epochSeconds`, `epochMillis` or `epochMicros`. ISO 8601 is always read.",
  ),
  timestampFormat: optional(pattern, 'The same for timestamps, such as `dd/MM/yyyy HH:mm[:ss]`.'),
  timestampNTZFormat: optional(pattern, 'The same for TIMESTAMP_NTZ columns.', '`timestampFormat`'),
};

export const nullValue = optional(anyText, 'Text that stands for NULL, besides an empty cell.');
