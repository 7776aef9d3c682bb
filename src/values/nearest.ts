/** The candidate that a mistyped word most likely means, if any is close. */
export function nearest(word: string, candidates: readonly string[]): string | undefined {
  const typed = simplify(word);
  let best: { candidate: string; distance: number } | undefined;
  for (const candidate of candidates) {
    const name = simplify(candidate);
    const distance = editDistance(typed, name);
    // Such as hints for schemaHints.
    const isPart = typed.length >= Math.max(4, 0.4 * name.length) && (name.startsWith(typed) || name.endsWith(typed));
    const isClose = isPart || distance <= Math.min(3, Math.max(1, Math.floor(name.length / 4)), name.length - 1);
    if (isClose && distance < (best?.distance ?? Infinity)) best = { candidate, distance };
  }
  return best?.candidate;
}

function simplify(name: string): string {
  return name.toLowerCase().replace(/[-_ ]/g, '');
}

/** Swapping two neighbours counts as one edit. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const above = rows[i - 1]!;
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? rows[i - 2]![j - 2]! : Infinity;
      row.push(Math.min(above[j]! + 1, row[j - 1]! + 1, above[j - 1]! + Number(a[i - 1] !== b[j - 1]), swap + 1));
    }
    rows.push(row);
  }
  return rows[a.length]![b.length]!;
}
