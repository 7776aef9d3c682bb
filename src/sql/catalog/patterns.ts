/** A pattern that both engines read alike runs in DuckDB, and any other in JavaScript. */
import { quoteString } from '../../engine/sql.js';
import { isPlainPattern, likeness, matching } from '../dialect/operators.js';
import { scripted } from '../dialect/scripted.js';
import { javaRegex } from '../functions/java-regex.js';
import type { Call, Declarations } from './call.js';

/** The engines differ in where they go on after a match of nothing. */
function runsNatively(call: Call, group: number = 0): boolean {
  const pattern = call.arg(1);
  if (!isPlainPattern(pattern) || /\\[bB]|(?<!\[)\^/.test(pattern.literal!.slice(1))) return false;
  try {
    const empty = new RegExp(`${javaRegex(pattern.literal!).source}|`, 'u').exec('')!;
    return group >= 0 && group < empty.length && !new RegExp(javaRegex(pattern.literal!)).test('');
  } catch {
    // It has syntax that DuckDB alone may know.
    return true;
  }
}

const texts = (json: string): string => `from_json(${json}, '["VARCHAR"]')`;

function groups(call: Call, group: string): string {
  return texts(scripted('regexp_groups', call.text(0), call.text(1), group));
}

function extracted(call: Call): string {
  const [text, pattern] = [call.text(0), call.text(1)];
  const group = call.has(2) ? Number(call.arg(2).literal ?? -1) : 1;
  if (runsNatively(call, group)) return `regexp_extract(${text}, ${pattern}, ${group})`;
  const all = groups(call, call.has(2) ? call.int(2) : '1');
  return `(${all} || [''])[CASE WHEN ${text} || ${pattern} IS NOT NULL THEN 1 END]`;
}

export const PATTERNS: Declarations = {
  'like|ilike(text, pattern[, escape])': (call) =>
    likeness(call.name.text, call.arg(0), call.arg(1), call.has(2) ? call.arg(2) : undefined, call.scope),
  'rlike|regexp|regexp_like(text, pattern)': (call) => matching(call.arg(0), call.arg(1), call.scope),
  'regexp_extract(text, pattern[, group]): STRING': extracted,
  'regexp_extract_all(text, pattern[, group]): ARRAY<STRING>': (call) => groups(call, call.has(2) ? call.int(2) : '1'),
  'regexp_substr(text, pattern): STRING': (call) => `nullif(${groups(call, '0')}[1], '')`,
  'regexp_count(text, pattern): INT': (call) => `CAST(len(${groups(call, '0')}) AS INTEGER)`,
  'regexp_replace(text, pattern, replacement[, position]): STRING': (call) => {
    // The flag g is DuckDB's spelling of what Spark always does.
    const position = call.has(3) && call.arg(3).literal !== 'g' ? call.int(3) : undefined;
    const { literal } = call.arg(2);
    if (position !== undefined || literal === undefined || /[$\\]/.test(literal) || !runsNatively(call))
      return scripted('regexp_replace', call.text(0), call.text(1), call.text(2), position ?? '1');
    return `regexp_replace(${call.text(0)}, ${call.text(1)}, ${quoteString(literal)}, 'g')`;
  },
  'split(text, pattern[, limit]): ARRAY<STRING>': (call) =>
    !call.has(2) && runsNatively(call)
      ? `regexp_split_to_array(${call.text(0)}, ${call.text(1)})`
      : texts(scripted('split', call.text(0), call.text(1), call.has(2) ? call.int(2) : '-1')),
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
