/**
 * DuckDB's Parquet dictionary takes 0.0 and -0.0 for one value, and gives both the sign of whichever comes first.
 * Dictionaries can only be turned off for a whole file, which makes it larger. So that is done only for rows with a -0.0.
 */
import { messageOf } from '../errors.js';
import type { Column, DataType } from '../values/types.js';
import { quoteIdentifier } from './sql.js';

const SIGNAL = 'landfall: negative zero';

/** The same rows, but the query fails at the first -0.0. This spares the usual rows a second reading. */
export function stopAtNegativeZero(select: string, columns: Column[]): string {
  const tests = columns.flatMap(({ name, type }) => negativeZeroTests(quoteIdentifier(name), type, 0));
  if (tests.length === 0) return select;
  return `FROM (${select}) WHERE CASE WHEN ${tests.join(' OR ')} THEN error('${SIGNAL}') ELSE true END`;
}

export function stoppedAtNegativeZero(error: unknown): boolean {
  return messageOf(error).includes(SIGNAL);
}

/** A condition for each place in the type that holds floating-point numbers. */
function negativeZeroTests(value: string, type: DataType, depth: number): string[] {
  switch (type.kind) {
    case 'float':
    case 'double':
      return [`(${value} = 0 AND signbit(${value}))`];
    case 'struct':
      return type.fields.flatMap((field, at) =>
        negativeZeroTests(`struct_extract_at(${value}, ${at + 1})`, field.type, depth),
      );
    case 'array':
      return listTests(value, type.element, depth);
    case 'map':
      return [
        ...listTests(`map_keys(${value})`, type.key, depth),
        ...listTests(`map_values(${value})`, type.value, depth),
      ];
    default:
      return [];
  }
}

function listTests(list: string, element: DataType, depth: number): string[] {
  // No Delta column has a semicolon in its name.
  const item = `";item${depth}"`;
  const tests = negativeZeroTests(item, element, depth + 1);
  return tests.length === 0
    ? []
    : [`list_contains(list_transform(${list}, lambda ${item}: ${tests.join(' OR ')}), true)`];
}
