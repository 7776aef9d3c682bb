/** Gives each column its name in ADX, once and for good. */
import type { Column } from '../values/types.js';

/** ADX takes 1,024 characters. A name that has to change leaves room for its number. */
const LONGEST = 1024;
const NUMBER_ROOM = 8;

/** The column's name in the Delta table, and in ADX. */
export type NamePair = [column: string, adx: string];

export interface NamedColumn extends Column {
  adxName: string;
}

/**
 * Adds the names of new columns to `given`. `existing` lists the ADX table's columns:
 * one that is there keeps its name, even a reserved one.
 */
export async function nameColumns(
  columns: Column[],
  given: NamePair[],
  existing: () => Promise<string[]>,
): Promise<NamedColumn[]> {
  const names = new Map(given);
  const taken = new Set(names.values());
  const give = (column: string, name: string): void => {
    given.push([column, name]);
    names.set(column, name);
    taken.add(name);
  };
  const unnamed = (): string[] => columns.flatMap(({ name }) => (names.has(name) ? [] : name));

  const there = unnamed().map(plainName).every(isAllowed) ? [] : await existing();
  // These go first, so that no changed name takes the one that another column has by right.
  for (const column of unnamed()) {
    const name = plainName(column);
    if (!taken.has(name) && (isAllowed(name) || there.includes(name))) give(column, name);
  }
  for (const column of unnamed()) {
    const stem = unreserved(plainName(column.slice(0, LONGEST - NUMBER_ROOM)));
    let name = stem;
    for (let number = 2; taken.has(name); number++) name = `${stem.replace(/_$/, '')}_${number}`;
    give(column, name);
  }
  return columns.map((column) => ({ ...column, adxName: names.get(column.name)! }));
}

/** ADX takes no other characters in a name, so what is left needs no escape inside quotes. */
function plainName(name: string): string {
  return name.replace(/[^\p{L}\p{N}_ .-]/gu, '_');
}

function unreserved(name: string): string {
  return name.replace(/^__+|__+$/g, '_');
}

function isAllowed(name: string): boolean {
  return name.length <= LONGEST && name === unreserved(name);
}
