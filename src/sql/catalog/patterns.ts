import { quoteString } from '../../engine/sql.js';
import { likeness } from '../dialect/operators.js';
import { matching, nativePattern, preferring, type NativePattern } from '../dialect/regex.js';
import { ifPresent, scripted } from '../dialect/scripted.js';
import { replacementParts } from '../functions/java-regex.js';
import { canBeEmpty, nodesOf } from '../functions/regex/tree.js';
import type { Call, Declarations } from './call.js';

/** DuckDB names no group past this. */
const LAST_GROUP = 9;

const texts = (json: string): string => `from_json(${json}, '["VARCHAR"]')`;

/** For a function that goes on after a match. The engines differ in where they go on after a match of nothing. */
function repeatable(call: Call): NativePattern | undefined {
  const pattern = nativePattern(call.arg(1));
  return pattern && !canBeEmpty(pattern.tree) ? pattern : undefined;
}

function groups(call: Call, group: string): string {
  return texts(scripted('regexp_groups', call.text(0), call.text(1), group));
}

function extracted(call: Call, group: string, literal: string | undefined): string {
  const [text, pattern] = [call.text(0), nativePattern(call.arg(1))];
  const isKnown = /^\d$/.test(literal ?? '') && Number(literal) <= (pattern?.names.length ?? 0);
  return preferring(
    isKnown ? pattern : undefined,
    text,
    (sql) => `regexp_extract(${text}, ${sql}, ${literal})`,
    scripted('regexp_extract', text, call.text(1), group),
  );
}

/** As DuckDB spells it. Undefined if it has no spelling, or a fault, which Spark reports only at a match. */
function nativeReplacement(replacement: string, pattern: NativePattern): string | undefined {
  try {
    const parts = replacementParts(replacement, pattern);
    if (parts.some((part) => typeof part === 'number' && part > LAST_GROUP)) return undefined;
    return quoteString(
      parts.map((part) => (typeof part === 'number' ? `\\${part}` : part.replaceAll('\\', '\\\\'))).join(''),
    );
  } catch {
    return undefined;
  }
}

function replaced(call: Call): string {
  // The flag g is DuckDB's spelling of what Spark always does.
  const position = call.has(3) && call.arg(3).literal !== 'g' ? call.int(3) : undefined;
  const [text, pattern, { literal }] = [call.text(0), repeatable(call), call.arg(2)];
  const replacement = pattern && !position && literal !== undefined ? nativeReplacement(literal, pattern) : undefined;
  return preferring(
    replacement ? pattern : undefined,
    text,
    (sql) => `regexp_replace(${text}, ${sql}, ${replacement}, 'g')`,
    scripted('regexp_replace', text, call.text(1), call.text(2), position ?? '1'),
  );
}

function split(call: Call): string {
  const [text, pattern] = [call.text(0), repeatable(call)];
  // DuckDB takes what follows each match for a whole text, which misleads an anchor.
  if (pattern && !call.has(2) && !nodesOf(pattern.tree).some(({ kind }) => kind === 'anchor'))
    return `regexp_split_to_array(${text}, ${pattern.sql})`;
  return texts(scripted('split', text, call.text(1), call.has(2) ? call.int(2) : '-1'));
}

export const PATTERNS: Declarations = {
  'like|ilike(text, pattern[, escape])': (call) =>
    likeness(call.name.text, call.arg(0), call.arg(1), call.has(2) ? call.arg(2) : undefined, call.scope),
  'rlike|regexp|regexp_like(text, pattern)': (call) => matching(call.arg(0), call.arg(1), call.scope),
  'regexp_extract(text, pattern[, group]): STRING': (call) =>
    call.has(2) ? extracted(call, call.int(2), call.arg(2).literal) : extracted(call, '1', '1'),
  'regexp_extract_all(text, pattern[, group]): ARRAY<STRING>': (call) => groups(call, call.has(2) ? call.int(2) : '1'),
  'regexp_substr(text, pattern): STRING': (call) => `nullif(${extracted(call, '0', '0')}, '')`,
  'regexp_count(text, pattern): INT': (call) => `CAST(len(${groups(call, '0')}) AS INTEGER)`,
  // Spark gives the place of the whole match, whatever the group.
  'regexp_instr(text, pattern[, group]): INT': (call) =>
    ifPresent(
      [call.has(2) ? call.int(2) : '0'],
      `CAST(${scripted('regexp_instr', call.text(0), call.text(1))} AS INTEGER)`,
    ),
  'regexp_replace(text, pattern, replacement[, position]): STRING': replaced,
  'split(text, pattern[, limit]): ARRAY<STRING>': split,
  'str_to_map(text[, between_pairs[, within_pair]]): MAP<STRING, STRING>': (call) => {
    const pairs = scripted(
      'str_to_map',
      call.text(0),
      call.has(1) ? call.text(1) : "','",
      call.has(2) ? call.text(2) : "':'",
    );
    return `map_from_entries(list_transform(from_json(${pairs}, '[["VARCHAR"]]'), lambda pair: {key: pair[1], value: pair[2]}))`;
  },
};
