import { quoteString } from '../../engine/sql.js';
import type { JsonPath } from '../functions/json-path.js';
import type { Scope, Sql } from './scope.js';
import { scripted } from './scripted.js';
import { STRING } from './sql-type.js';
import { textOf } from './value-text.js';

/** Text and bytes hold JSON. Any other value stands for its own. */
export function jsonText(value: Sql, scope: Scope): string {
  const type = scope.typeOf(value, scope);
  if (type.kind === 'variant') return `landfall_variant_json(${value.text})`;
  return type.kind === 'string' || type.kind === 'binary' ? textOf(value.text, type) : `to_json(${value.text})`;
}

/** The text at a path in a JSON value. */
export function jsonAt(value: Sql, path: JsonPath, scope: Scope): Sql {
  return { text: scripted('json_at', jsonText(value, scope), quoteString(JSON.stringify(path))), type: STRING };
}
