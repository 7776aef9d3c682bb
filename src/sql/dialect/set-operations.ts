/** Gives the sides of a UNION, INTERSECT or EXCEPT Spark's common types, and with them its text of a number or time. */
import { quoteIdentifier } from '../../engine/sql.js';
import { cast } from './casts.js';
import { commonType } from './common-type.js';
import { columnsOf, probing } from './probes.js';
import type { Scope } from './scope.js';
import { typeName } from './sql-type.js';

export function alikeQueries(queries: string[], scope: Scope): string[] {
  const columns: ReturnType<typeof columnsOf>[] = [];
  // A probe stands in its own query's place, where the name of a recursive one is known.
  const probed = queries.map(
    (query) =>
      probing(
        () => (columns.push(columnsOf(query, scope)), { text: query }),
        (probe) => `SELECT ${probe}`,
      ).text,
  );
  const width = columns[0]?.length;
  if (columns.length < queries.length || columns.some((each) => each.length !== width)) return probed;
  const common = columns[0]!.map((_, at) =>
    commonType(
      columns.map((each) => each[at]!.type),
      true,
    ),
  );
  return queries.map((query, side) => {
    const differs = (at: number): boolean => {
      const { type } = columns[side]![at]!;
      return common[at] !== undefined && type.kind !== 'null' && typeName(type) !== typeName(common[at]);
    };
    if (!common.some((_, at) => differs(at))) return query;
    const items = columns[side]!.map(({ name, type }, at) => {
      const text = quoteIdentifier(name);
      return differs(at) ? `${cast({ text, type }, common[at]!, scope).text} AS ${text}` : text;
    });
    return `SELECT ${items.join(', ')} FROM (${query})`;
  });
}
