import { quoteString } from '../../engine/sql.js';
import { concatenation } from '../dialect/operators.js';
import type { Sql } from '../dialect/scope.js';
import { EACH, ifPresent, isAscii, mapped, scripted, unless, withoutNulls } from '../dialect/scripted.js';
import { BIGINT, BINARY, STRING } from '../dialect/sql-type.js';
import { is } from '../dialect/tokens.js';
import { textOf } from '../dialect/value-text.js';
import type { Call, Declarations, Translator } from './call.js';

/** Bytes are cut as their hexadecimal digits, two to a unit. */
function overUnits(call: Call, change: (text: string, unit: number) => string): Sql {
  if (call.type(0).kind !== 'binary') return { text: `(${change(call.text(0), 1)})`, type: STRING };
  return { text: `unhex(${change(`hex(${call.sql(0)})`, 2)})`, type: BINARY };
}

/** Position 0 is position 1, and a negative one counts from the end, even to before the start. */
function cut(text: string, unit: number, position: string, length: string = '2147483647'): string {
  const start = `(CASE WHEN ${position} < 0 THEN length(${text}) + ${position} * ${unit} ELSE greatest(${position} - 1, 0) * ${unit} END)`;
  const count = `greatest(0, CAST(${length} AS BIGINT) * ${unit} + least(${start}, 0))`;
  return ifPresent([position, length], `substring(${text}, greatest(${start}, 0) + 1, least(${count}, 2147483647))`);
}

function substring(call: Call): Sql {
  call.splitAt('FROM', 'FOR');
  return overUnits(call, (text, unit) => {
    if (/^\d+$/.test(call.arg(1).literal ?? '') && (!call.has(2) || /^\d+$/.test(call.arg(2).literal ?? '')))
      return `substring(${text}, ${Math.max(0, call.constant(1) - 1) * unit + 1}${call.has(2) ? `, ${call.constant(2) * unit}` : ''})`;
    return cut(text, unit, call.as(1, BIGINT), call.has(2) ? call.as(2, BIGINT) : undefined);
  });
}

/** A negative length, like none, is that of the replacement. */
function overlay(call: Call): Sql {
  call.splitAt('PLACING', 'FROM', 'FOR');
  const [position, length] = [call.as(2, BIGINT), call.has(3) ? call.as(3, BIGINT) : '-1'];
  return overUnits(call, (text, unit) => {
    const part = unit === 1 ? call.text(1) : `hex(${call.bytes(1)})`;
    const end = `(${position} + CASE WHEN ${length} < 0 THEN length(${part}) // ${unit} ELSE ${length} END)`;
    return `left(${text}, greatest(${position} - 1, 0) * ${unit}) || ${part} || ${cut(text, unit, end)}`;
  });
}

function elt(call: Call): Sql {
  const values = call.all(1).map((_, at) => at + 1);
  const isBinary = values.every((at) => call.type(at).kind === 'binary');
  const branches = values.map((at) => `WHEN ${at} THEN ${isBinary ? call.sql(at) : call.text(at)}`);
  return { text: `(CASE ${call.int(0)} ${branches.join(' ')} END)`, type: isBinary ? BINARY : STRING };
}

const MASKS = { upperChar: 'X', lowerChar: 'x', digitChar: 'n', otherChar: null };

/** Its arguments may be named, as in `digitChar => '#'`. NULL leaves that kind of character as it is. */
function mask(call: Call): string {
  const marks: (string | null)[] = Object.values(MASKS);
  for (const [at, tokens] of call.args.slice(1).entries()) {
    const isNamed = is(tokens[1], '=', '=>');
    const place = isNamed ? Object.keys(MASKS).findIndex((name) => is(tokens[0], name.toUpperCase())) : at;
    const value = isNamed ? tokens.slice(is(tokens[1], '=') ? 3 : 2) : tokens;
    const { literal, type } = call.scope.operand(value, call.scope);
    if (place < 0 || (type?.kind !== 'null' && (type?.kind !== 'string' || literal?.length !== 1)))
      call.fail(`Each of ${Object.keys(MASKS).join(', ')} is one character in quotes, or NULL.`);
    marks[place] = literal ?? null;
  }
  return scripted('mask', call.text(0), quoteString(JSON.stringify(marks)));
}

function parseUrl(call: Call): string {
  const part = call.has(2) ? `CASE WHEN ${call.text(1)} = 'QUERY' THEN 'QUERY' END` : call.text(1);
  const found = scripted('url_part', call.text(0), part, String(is(call.name, 'TRY_PARSE_URL')));
  return call.has(2) ? scripted('url_parameter', found, call.text(2)) : found;
}

const atLeastZero = (number: string): string => `(CASE WHEN ${number} < 0 THEN 0 ELSE ${number} END)`;

const padded: Translator = (call) => {
  const isBinary = call.type(0).kind === 'binary' && (!call.has(2) || call.type(2).kind === 'binary');
  const pad = !call.has(2) ? (isBinary ? "'00'" : "' '") : isBinary ? `hex(${call.sql(2)})` : call.text(2);
  const [text, length] = [
    isBinary ? `hex(${call.sql(0)})` : call.text(0),
    `${atLeastZero(call.int(1))} * ${isBinary ? 2 : 1}`,
  ];
  const result = `(CASE WHEN ${pad} = '' THEN left(${text}, ${length}) ELSE ${call.name.text}(${text}, ${length}, ${pad}) END)`;
  return isBinary ? { text: `unhex(${result})`, type: BINARY } : { text: result, type: STRING };
};

/** With two arguments the characters come first, as in Databricks. */
const trimmed: Translator = (call) => {
  const side = is(call.args[0]![0], 'BOTH', 'LEADING', 'TRAILING')
    ? call.args[0]!.shift()!.text.toUpperCase()
    : undefined;
  const name = side === 'LEADING' ? 'ltrim' : side === 'TRAILING' ? 'rtrim' : call.name.text;
  call.splitAt('FROM');
  return `${name}(${call.text(call.count - 1)}, ${call.count === 2 && call.args[0]!.length > 0 ? call.text(0) : "' '"})`;
};

const cased =
  (name: 'upper' | 'lower'): Translator =>
  (call) =>
    unless(isAscii(call.text(0)), `${name}(${call.text(0)})`, scripted(name, call.text(0)));

const tested =
  (name: string): Translator =>
  (call) => {
    if (call.type(0).kind !== 'binary' || call.type(1).kind !== 'binary')
      return `${name}(${call.text(0)}, ${call.text(1)})`;
    // A mark after each byte keeps a match from starting inside one.
    const marked = (at: number): string => `regexp_replace(hex(${call.sql(at)}), '..', '\\0.', 'g')`;
    return `${name}(${marked(0)}, ${marked(1)})`;
  };

const located: Translator = (call) => {
  call.splitAt('IN');
  const [part, text] = [call.text(0), call.text(1)];
  if (!call.has(2)) return `CAST(strpos(${text}, ${part}) AS INTEGER)`;
  const found = `strpos(substring(${text}, ${call.int(2)}), ${part})`;
  return `CAST(CASE WHEN ${call.int(2)} IS NULL THEN 0 WHEN ${call.int(2)} < 1 THEN ${ifPresent([part, text], '0')} WHEN ${part} = '' THEN ${found} ELSE ${found} + sign(${found}) * (${call.int(2)} - 1) END AS INTEGER)`;
};

export const TEXT: Declarations = {
  'concat([value, ...])': (call) => concatenation(call.all(), call.scope),
  'concat_ws(separator[, value, ...]): STRING': (call) => {
    const parts = call.all(1).map((value, at) => {
      const type = call.type(at + 1);
      if (type.kind !== 'array') return call.text(at + 1);
      const texts = mapped(value.text, textOf(EACH, type.element));
      return `CASE WHEN list_count(${value.text}) > 0 THEN list_reduce(${withoutNulls(texts)}, lambda landfall_a, landfall_b: landfall_a || ${call.text(0)} || landfall_b) END`;
    });
    return `concat_ws(${[call.text(0), ...(parts.length > 0 ? parts : ["''"])].join(', ')})`;
  },
  'substring|substr(text, position[, length])': substring,
  'overlay(text, replacement, position[, length])': overlay,
  'left(text, length)': (call) =>
    overUnits(call, (text, unit) => `left(${text}, ${atLeastZero(call.as(1, BIGINT))} * ${unit})`),
  'right(text, length): STRING': (call) => `right(${call.text(0)}, ${atLeastZero(call.int(1))})`,
  'substring_index(text, delimiter, count): STRING': (call) =>
    scripted('substring_index', call.text(0), call.text(1), call.int(2)),
  'split_part(text, delimiter, number): STRING': (call) =>
    ifPresent(
      [call.text(0), call.text(1), call.int(2)],
      `CASE WHEN ${call.int(2)} = 0 THEN ${scripted('fail', `'split_part counts from 1, not from ' || ${call.int(2)}`)}
        WHEN ${call.text(1)} = '' THEN CASE WHEN ${call.int(2)} IN (1, -1) THEN ${call.text(0)} ELSE '' END
        ELSE split_part(${call.text(0)}, ${call.text(1)}, ${call.int(2)}) END`,
    ),
  'length|len|char_length|character_length(text): INT': (call) =>
    `CAST(${call.type(0).kind === 'binary' ? `octet_length(${call.sql(0)})` : `length(${call.text(0)})`} AS INTEGER)`,
  'octet_length(text): INT': (call) => `CAST(octet_length(${call.bytes(0)}) AS INTEGER)`,
  'bit_length(text): INT': (call) => `CAST(8 * octet_length(${call.bytes(0)}) AS INTEGER)`,
  'upper|ucase(text): STRING': cased('upper'),
  'lower|lcase(text): STRING': cased('lower'),
  'initcap(text): STRING': (call) => scripted('initcap', call.text(0)),
  'trim|ltrim|rtrim([characters, ]text): STRING': trimmed,
  'btrim(text[, characters]): STRING': (call) => `trim(${call.text(0)}, ${call.has(1) ? call.text(1) : "' '"})`,
  'lpad|rpad(text, length[, padding])': padded,
  'repeat(text, times): STRING': (call) => `repeat(${call.text(0)}, ${call.int(1)})`,
  'space(times): STRING': (call) => `repeat(' ', ${call.int(0)})`,
  'reverse(text or array)': (call) => {
    if (call.type(0).kind === 'array') return ifPresent([call.sql(0)], `list_reverse(${call.sql(0)})`);
    if (call.type(0).kind === 'binary')
      return `unhex(array_to_string(list_reverse(regexp_extract_all(hex(${call.sql(0)}), '..')), ''))`;
    return { text: scripted('reverse', call.text(0)), type: STRING };
  },
  'replace(text, search[, replacement]): STRING': (call) =>
    `replace(${call.text(0)}, ${call.text(1)}, ${call.has(2) ? call.text(2) : "''"})`,
  'translate(text, from, to): STRING': (call) => `translate(${call.text(0)}, ${call.text(1)}, ${call.text(2)})`,
  'contains(text, part)': (call) =>
    ['array', 'map'].includes(call.type(0).kind)
      ? `contains(${call.sql(0)}, ${call.sql(1)})`
      : tested('contains')(call),
  'startswith(text, start): BOOLEAN': tested('starts_with'),
  'endswith(text, end): BOOLEAN': tested('ends_with'),
  'instr(text, part): INT': (call) => `CAST(strpos(${call.text(0)}, ${call.text(1)}) AS INTEGER)`,
  'locate|position|charindex(part, text[, position]): INT': located,
  'find_in_set(text, list): INT': (call) =>
    ifPresent(
      [call.text(0), call.text(1)],
      `coalesce(list_position(string_split(${call.text(1)}, ','), ${call.text(0)}), 0)`,
    ),
  'elt(number, value, ...)': elt,
  'mask(text[, upperChar[, lowerChar[, digitChar[, otherChar]]]]): STRING': mask,
  'ascii(text): INT': (call) => `ascii(${call.text(0)})`,
  'chr|char(code): STRING': (call) =>
    `CASE WHEN ${call.as(0, BIGINT)} < 0 THEN '' ELSE chr(CAST(${call.as(0, BIGINT)} % 256 AS INTEGER)) END`,
  'levenshtein(a, b[, limit]): INT': (call) => {
    const distance = `CAST(${scripted('levenshtein', call.text(0), call.text(1))} AS INTEGER)`;
    return call.has(2)
      ? `CASE WHEN ${distance} > ${call.int(2)} THEN -1 WHEN ${call.int(2)} IS NOT NULL THEN ${distance} END`
      : distance;
  },
  'format_string|printf(format[, value, ...]): STRING': (call) => {
    const values = call.all(1).map((_, at) => `['${call.type(at + 1).kind}', ${call.text(at + 1)}]`);
    return scripted('format', call.text(0), `to_json([${values.join(', ')}])`);
  },
  'parse_url|try_parse_url(url, part[, key]): STRING': parseUrl,
  'url_encode(text): STRING': (call) => scripted('url_encode', call.text(0)),
  'try_url_decode(text): STRING': (call) => scripted('url_decode', call.text(0)),
  'url_decode(text): STRING': (call) =>
    `coalesce(${scripted('url_decode', call.text(0))}, ${scripted('fail', `'This has a % that starts no escape: ' || ${call.text(0)}`)})`,
};
