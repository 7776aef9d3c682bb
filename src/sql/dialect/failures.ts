/** Keeps the failure of one row to that row, where DuckDB 1.5 would not. */

/**
 * NULL on a row where `sql` fails. After a failure TRY goes row by row, with room for one result. A CASE or coalesce
 * directly under it writes past that room and corrupts memory, so a struct stands between them.
 */
export function attempted(sql: string): string {
  return `(TRY({result: ${sql}})).result`;
}

/**
 * The list, for a lambda that can fail. DuckDB takes such a call for safe, and runs it on the whole dictionary of a
 * Parquet column, past any CASE, WHERE or TRY. It does not after a slice, which it knows can fail.
 */
export function rowByRow(list: string): string {
  return `(${list})[1:]`;
}
