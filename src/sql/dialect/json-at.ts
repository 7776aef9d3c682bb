import { quoteString } from '../../engine/sql.js';
import type { JsonPath } from '../functions/json-path.js';

/** SQL for the text at a path in a JSON value. */
export function jsonAt(json: string, path: JsonPath): string {
  return `landfall_json_at(landfall_json_text(${json}), ${quoteString(JSON.stringify(path))})`;
}
