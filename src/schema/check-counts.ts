/** The counts of `transform.filter` and `transform.expect`. Manifests store them. */

export interface FailedCheck {
  name: string;
  rows: number;
}

/** Each is absent where it would be 0 or empty. */
export interface CheckCounts {
  filteredRows?: number;
  /** Left out by a check. */
  droppedRows?: number;
  failedChecks?: FailedCheck[];
}

export function sumCheckCounts(parts: readonly CheckCounts[]): CheckCounts {
  let [filteredRows, droppedRows] = [0, 0];
  const failed = new Map<string, number>();
  for (const part of parts) {
    filteredRows += part.filteredRows ?? 0;
    droppedRows += part.droppedRows ?? 0;
    for (const { name, rows } of part.failedChecks ?? []) failed.set(name, (failed.get(name) ?? 0) + rows);
  }
  return {
    ...(filteredRows > 0 && { filteredRows }),
    ...(droppedRows > 0 && { droppedRows }),
    ...(failed.size > 0 && { failedChecks: [...failed].map(([name, rows]) => ({ name, rows })) }),
  };
}
