/** A query's result as plain objects. */
import type { PipelineConfig } from '../config/pipeline-config.js';
import { membersOf, partsOf } from '../json-members.js';
import { cellJson } from '../query/cells.js';
import { withSession } from '../query/session.js';
import type { QueryOptions, Row } from './api.js';
import { surroundingsOf } from './surroundings.js';

/** A double gives back any decimal of this many digits. */
const SAFE_DIGITS = 15;

export async function queryRows(
  target: string | PipelineConfig,
  sql: string,
  { dialect = 'databricks', version }: QueryOptions,
): Promise<Row[]> {
  let rows: Row[] = [];
  await withSession(await surroundingsOf(target, dialect, version), (session) =>
    session.run(sql, async ({ columns, pages }): Promise<void> => {
      rows = [];
      for await (const page of pages)
        for (const row of page)
          rows.push(Object.fromEntries(row.map((cell, at) => [columns[at]!, valueOf(cellJson(cell))])));
    }),
  );
  return rows;
}

/** A number that JavaScript would round stays text. */
function valueOf(json: string): unknown {
  if (json[0] === '{') return Object.fromEntries(membersOf(json).map(([key, inner]) => [key, valueOf(inner)]));
  if (json[0] === '[') return partsOf(json).map(valueOf);
  const value: unknown = JSON.parse(json);
  if (typeof value !== 'number') return value;
  const digits = json.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  const isExact = /^-?\d+$/.test(json)
    ? Number.isSafeInteger(value)
    : String(value) === json || digits.length <= SAFE_DIGITS;
  return isExact ? value : json;
}
