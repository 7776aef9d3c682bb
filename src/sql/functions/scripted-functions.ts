/** The functions that translated SQL runs in JavaScript. Each takes and gives text; undefined is NULL. */
import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { ConfigError } from '../../errors.js';
import { formatNumber } from './decimal-format.js';
import { formatted } from './format-string.js';
import { fromCsv } from './from-csv.js';
import { fromJson } from './from-json.js';
import {
  allExtracted,
  extracted,
  firstMatch,
  matchPosition,
  replaced,
  splitBy,
  tsqlLikePattern,
} from './java-regex.js';
import { jsonAt, jsonEntries } from './json-functions.js';
import { numberFromText, numberToText } from './number-format.js';
import { urlPart, urlParameter } from './parse-url.js';
import { murmurHash, xxHash } from './spark-hashes.js';
import { jsonKeys, jsonLength, jsonMember, jsonObjectAt } from './spark-json.js';
import {
  decimalMean,
  decimalOperation,
  javaNumber,
  readBoolean,
  readDecimal,
  readDouble,
  readInteger,
  rounded,
  shifted,
} from './spark-numbers.js';
import {
  decoded,
  editDistance,
  encoded,
  inBase,
  initialCapitals,
  masked,
  substringIndex,
  urlDecoded,
  urlEncoded,
} from './spark-text.js';
import { readByPattern, readDay, readTime, shiftByZone } from './spark-times.js';

export type ScriptedFunction = (...texts: string[]) => string | null | undefined;

/** The setting is a literal, so it is parsed once. */
function withSettings<Settings>(work: (text: string, settings: Settings) => string | null): ScriptedFunction {
  let last: { json: string; settings: Settings } | undefined;
  return (text, json) => {
    if (last?.json !== json) last = { json, settings: JSON.parse(json) as Settings };
    return work(text, last.settings);
  };
}

/** Text that Spark cannot read comes back in quotes. DuckDB's cast then fails on it, or under TRY_CAST gives NULL. */
function forCast(read: (text: string) => string | undefined): ScriptedFunction {
  return (text) => read(text) ?? `"${text}"`;
}

export const SCRIPTED = {
  integer_text: forCast((text) => readInteger(text, true)),
  strict_integer_text: forCast((text) => readInteger(text, false)),
  tsql_integer_text: forCast((text) => (text.trim() === '' ? '0' : readInteger(text, false))),
  decimal_text: forCast(readDecimal),
  double_text: forCast(readDouble),
  boolean_text: forCast(readBoolean),
  date_text: forCast(readDay),
  instant_text: forCast((text) => readTime(text, false)),
  clock_text: forCast((text) => readTime(text, true)),
  parse_time: (text, pattern) => readByPattern(text, pattern)?.toString(),
  parse_clock: (text, pattern) => readByPattern(text, pattern, true)?.toString(),
  shift_by_zone: shiftByZone,

  java_number: javaNumber,
  round: rounded,
  decimal_mean: decimalMean,
  decimal_operation: decimalOperation,
  shift: shifted,

  upper: (text) => text.toUpperCase(),
  lower: (text) => text.toLowerCase(),
  reverse: (text) => [...text].reverse().join(''),
  initcap: initialCapitals,
  substring_index: substringIndex,
  levenshtein: editDistance,
  format: formatted,
  encode: encoded,
  decode: decoded,
  unbase64: (text) => Buffer.from(text.replace(/[^A-Za-z\d+/=]/g, ''), 'base64').toString('hex'),
  url_encode: urlEncoded,
  url_decode: urlDecoded,
  url_part: urlPart,
  url_parameter: urlParameter,
  mask: masked,

  to_number: numberFromText,
  to_char: numberToText,
  format_number: formatNumber,
  conv: inBase,

  regexp_like: (text, pattern) => String(firstMatch(text, pattern) !== undefined),
  regexp_instr: matchPosition,
  regexp_extract: extracted,
  regexp_groups: allExtracted,
  regexp_replace: replaced,
  split: (text, pattern, limit) => JSON.stringify(splitBy(text, pattern, Number(limit))),
  str_to_map: (text, pairs, keys) => JSON.stringify(splitBy(text, pairs, -1).map((pair) => splitBy(pair, keys, 2))),
  tsql_like_pattern: tsqlLikePattern,

  hash: murmurHash,
  xxhash64: xxHash,
  sha2: (hex, bits) =>
    ['0', '224', '256', '384', '512'].includes(bits)
      ? createHash(`sha${Number(bits) || 256}`)
          .update(hex, 'hex')
          .digest('hex')
      : undefined,
  crc32: (hex) => String(crc32(Buffer.from(hex, 'hex'))),

  json_at: withSettings(jsonAt),
  json_entries: withSettings(jsonEntries),
  from_json: withSettings(fromJson),
  from_csv: withSettings(fromCsv),
  json_object_at: jsonObjectAt,
  json_member: jsonMember,
  json_keys: jsonKeys,
  json_length: jsonLength,

  /** DuckDB's own `error` cannot stand inside TRY. */
  fail: (message): never => {
    throw new ConfigError(message);
  },
} satisfies Record<string, ScriptedFunction>;

export type ScriptedName = keyof typeof SCRIPTED;
