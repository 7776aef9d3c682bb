/** Inside an array or struct, Spark puts NULL first and DuckDB puts it last. */
import { probing } from './probes.js';
import type { Scope, Sql } from './scope.js';
import { EACH, fieldAt, ifPresent, mapped } from './scripted.js';
import type { SqlType } from './sql-type.js';
import { variantNeedsCast } from './variants.js';

export const needsSortKey = ({ kind }: SqlType): boolean => ['array', 'struct', 'variant'].includes(kind);

/** A value that DuckDB orders as Spark orders the given one. It is NULL for a NULL. */
export function sortKey(value: string, type: SqlType): string {
  if (type.kind === 'variant') throw variantNeedsCast('sorted');
  if (type.kind === 'array') return mapped(value, nullsFirst(EACH, type.element));
  if (type.kind !== 'struct') return value;
  const fields = type.fields.map((field, at) => `f${at}: ${nullsFirst(fieldAt(value, at), field.type)}`);
  return ifPresent([value], `{${fields.join(', ')}}`);
}

function nullsFirst(value: string, type: SqlType): string {
  return `{is_present: ${value} IS NOT NULL, key: ${sortKey(value, type)}}`;
}

/** What stands for a key of ORDER BY. Undefined if the key can stay as it is. */
export function orderingBy(key: Sql, scope: Scope): string | undefined {
  const { text } = probing(() => ({ text: sortKey(key.text, scope.typeOf(key, scope, true)) }));
  return text === key.text ? undefined : text;
}

export function sortedList(list: string, element: SqlType, isAscending: boolean, areNullsFirst: boolean): string {
  const direction = isAscending ? "'ASC'" : "'DESC'";
  if (!needsSortKey(element)) return `list_sort(${list}, ${direction}, 'NULLS ${areNullsFirst ? 'FIRST' : 'LAST'}')`;
  const place = `${EACH} IS ${isAscending === areNullsFirst ? 'NOT ' : ''}NULL`;
  const keyed = mapped(list, `{place: ${place}, key: ${sortKey(EACH, element)}, item: ${EACH}}`);
  return mapped(`list_sort(${keyed}, ${direction})`, `${EACH}.item`);
}
