/** What CSV files and sheets share: finding the header and naming the columns. */

/** A title is looked for in this many rows that are not blank. */
const MAX_TITLE_ROWS = 20;
const MEASURE = /^[-+($€£]*\d[\d\s.,:/+TZ%)-]*$|^(?:true|false)$/i;

const filledCells = (row: string[]): string[] => row.map((cell) => cell.trim()).filter((cell) => cell !== '');

/**
 * The position of the header among a table's first rows. Rows above it count as titles only when they are far narrower
 * than the table and a row of distinct names follows them. In doubt it is the first row that is not blank.
 */
export function findHeaderRow(rows: string[][]): number {
  const filled = rows.map((row, at) => ({ at, cells: filledCells(row) })).filter(({ cells }) => cells.length > 0);
  let titleWidth = 0;
  for (const [rank, { at, cells }] of filled.slice(0, MAX_TITLE_ROWS + 1).entries()) {
    const previous = filled[rank - 1];
    if (previous && areNames(cells) && cells.length > titleWidth) {
      const below = filled.slice(rank + 1).map((row) => row.cells);
      const holdsRest = below.filter((row) => row.length <= rows[at]!.length).length * 2 >= below.length;
      const usesWidth = below.filter((row) => row.length > titleWidth).length * 2 >= below.length;
      const isSetOff = at > previous.at + 1;
      const readsAsTitle = filled.slice(0, rank).some((row) => /\S\s+\S|[:#]/.test(row.cells[0]!));
      const headsMeasures = below.some((row) => row.some((cell) => MEASURE.test(cell)));
      const isFarWider = titleWidth === 1 || (cells.length >= 2 * titleWidth && headsMeasures) || isSetOff;
      const hasEvidence = below.length > 0 ? isSetOff || readsAsTitle || headsMeasures : isSetOff && readsAsTitle;
      const followsHeader = isIndexHeader(rows[filled[0]!.at]!, rows[at]!) && !isSetOff && !readsAsTitle;
      if (holdsRest && usesWidth && isFarWider && hasEvidence && !followsHeader) return at;
    }
    // Two names side by side, with no mark of a caption, are a header whatever follows.
    const isSetOffBelow = (filled[rank + 1]?.at ?? at) > at + 1;
    if (rank === 0 && cells.length > 1 && areNames(cells) && !isSetOffBelow && !/\s|[:#]/.test(cells[0]!)) break;
    titleWidth = Math.max(titleWidth, cells.length);
  }
  return filled[0]?.at ?? 0;
}

function areNames(cells: string[]): boolean {
  const measures = cells.filter((cell) => MEASURE.test(cell) && !/^(?:19|20)\d\d$/.test(cell));
  return cells.length > 1 && measures.length === 0;
}

/** A header such as `,value`, which leaves its first column unnamed. */
function isIndexHeader(first: string[], next: string[]): boolean {
  return first.length === next.length && first[0]!.trim() === '';
}

/** As in Spark: a blank name becomes `_c<position>`, and each of a repeated name gets its position appended. */
export function columnKeys(header: string[]): string[] {
  const names = header.map((name) => name.trim());
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name.toLowerCase(), (counts.get(name.toLowerCase()) ?? 0) + 1);
  const taken = new Set(counts.keys());
  return names.map((name, position) => {
    if (name !== '' && counts.get(name.toLowerCase()) === 1) return name;
    let key = `${name || '_c'}${position}`;
    while (taken.has(key.toLowerCase())) key += `_${position}`;
    taken.add(key.toLowerCase());
    return key;
  });
}
