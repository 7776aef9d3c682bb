import { unified } from '../dialect/casts.js';
import { comparison } from '../dialect/operators.js';
import { EACH, mapped, scripted, withoutNulls } from '../dialect/scripted.js';
import { BIGINT, BINARY, isInteger, isNumber, STRING, typeName, type SqlType } from '../dialect/sql-type.js';
import { OperandTypeError } from '../dialect/tokens.js';
import { refused, type Call, type Declarations } from './call.js';

const hexOf = (call: Call): string => `hex(${call.bytes(0)})`;
const unhexed = (text: string): string =>
  `unhex(CASE WHEN regexp_full_match(${text}, '[0-9a-fA-F]*') THEN ${text} END)`;
const unbase64 = (text: string): string => `unhex(${scripted('unbase64', text)})`;

/** Spark breaks the text into lines of 76 characters. */
export function base64Of(bytes: string): string {
  return `rtrim(regexp_replace(base64(${bytes}), '.{76}', '\\0' || chr(13) || chr(10), 'g'), chr(13) || chr(10))`;
}

/** SQL for the list of a value's plain parts, each with the tag that says how Spark hashes it. NULL has none. */
function leavesOf(value: string, type: SqlType, call: Call): string {
  const one = (tag: string, text: string): string => `['${tag}' || ${text}]`;
  const all = (list: string, each: string): string => `coalesce(flatten(${mapped(list, each)}), [])`;
  switch (type.kind) {
    case 'null':
      return '[]';
    case 'string':
      return one('b', `hex(encode(CAST(${value} AS VARCHAR)))`);
    case 'binary':
      return one('b', `hex(${value})`);
    case 'float':
    case 'double':
      return one(type.kind[0]!, value);
    case 'decimal':
      return one(type.precision <= 18 ? 'l' : 'w', `replace(CAST(${value} AS VARCHAR), '.', '')`);
    case 'date':
      return one('i', `(${value} - DATE '1970-01-01')`);
    case 'timestamp':
    case 'timestamp_ntz':
      return one('l', `epoch_us(${value})`);
    case 'array':
      return all(value, leavesOf(EACH, type.element, call));
    case 'struct':
      return `list_concat(${type.fields.map((field, at) => leavesOf(`struct_extract_at(${value}, ${at + 1})`, field.type, call)).join(', ')})`;
    default:
      if (type.kind === 'long') return one('l', value);
      if (isInteger(type) || type.kind === 'boolean') return one('i', `CAST(${value} AS INTEGER)`);
      throw new OperandTypeError(`${call.name.text} cannot take ${typeName(type)}.`, call.name.start);
  }
}

function hashed(call: Call, name: 'hash' | 'xxhash64'): string {
  const leaves = call.all().map(({ text }, at) => leavesOf(text, call.type(at), call));
  return scripted(name, `to_json(${withoutNulls(`list_concat(${leaves.join(', ')})`)})`);
}

function toBinary(call: Call): string {
  const format = call.has(1) ? call.literal(1, (text) => text.toLowerCase()) : 'hex';
  const text = call.text(0);
  const checked = (pattern: string, bytes: string): string => {
    const failure = /^try/i.test(call.name.text)
      ? 'NULL'
      : `encode(${scripted('fail', `'This is not ${format}: ' || ${text}`)})`;
    return `CASE WHEN regexp_full_match(${text}, '${pattern}') THEN ${bytes} ELSE ${failure} END`;
  };
  if (format === 'hex') return checked('[0-9a-fA-F]*', `unhex(${text})`);
  if (format === 'base64')
    return checked(
      '\\s*(([A-Za-z0-9+/]\\s*){4})*(([A-Za-z0-9+/]\\s*){2}(==)?|([A-Za-z0-9+/]\\s*){3}=?)?',
      unbase64(text),
    );
  return /^utf-?8$/.test(format) ? `encode(${text})` : call.fail('The formats are hex, base64 and utf-8.');
}

/** `decode(value, search, result, ..., otherwise)`, in which NULL finds NULL. */
function chosen(call: Call): string {
  const isResult = (at: number): boolean => at > 0 && (at % 2 === 0 || at === call.count - 1);
  const results = unified(
    call.all().filter((_, at) => isResult(at)),
    call.scope,
  );
  const branches = results.map((result, at) =>
    2 * at + 2 < call.count
      ? `WHEN ${comparison('IS NOT DISTINCT FROM', call.arg(0), call.arg(2 * at + 1), call.scope).text} THEN ${result}`
      : `ELSE ${result}`,
  );
  return `CASE ${branches.join(' ')} END`;
}

export const BYTES: Declarations = {
  'md5|sha1(value): STRING': (call) => `${call.name.text}(${call.bytes(0)})`,
  'sha(value): STRING': (call) => `sha1(${call.bytes(0)})`,
  'sha2(value, bits): STRING': (call) =>
    call.arg(1).literal === '256' ? `sha256(${call.bytes(0)})` : scripted('sha2', hexOf(call), call.int(1)),
  'crc32(value): BIGINT': (call) => `CAST(${scripted('crc32', hexOf(call))} AS BIGINT)`,
  'hash(value, ...): INT': (call) => `CAST(${hashed(call, 'hash')} AS INTEGER)`,
  'xxhash64(value, ...): BIGINT': (call) => `CAST(${hashed(call, 'xxhash64')} AS BIGINT)`,
  'hex(value): STRING': (call) => (isNumber(call.type(0)) ? `hex(${call.as(0, BIGINT)})` : hexOf(call)),
  'unhex(text): BINARY': (call) => unhexed(call.text(0)),
  'base64(value): STRING': (call) => base64Of(call.bytes(0)),
  'unbase64(text): BINARY': (call) => unbase64(call.text(0)),
  'to_binary|try_to_binary(text[, format]): BINARY': toBinary,
  'encode(text[, charset])': (call) => ({
    text: call.has(1) ? `unhex(${scripted('encode', call.text(0), call.text(1))})` : call.bytes(0),
    type: BINARY,
  }),
  'decode(bytes[, charset or search, result, ...])': (call) =>
    call.has(2)
      ? chosen(call)
      : { text: scripted('decode', hexOf(call), call.has(1) ? call.text(1) : "'UTF-8'"), type: STRING },
  'st_asbinary|st_geomfromwkb|st_astext|st_aswkb|st_aswkt([value, ...])': refused('Landfall has no geometry type.'),
};
