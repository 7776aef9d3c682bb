/** Explodes a staged row group by its levels alone: no value is copied, and a parent's is only counted. */
import { entriesOf, type Entries } from '../../parquet/chunks.js';
import type { ColumnBuffer } from '../../parquet/column-buffer.js';
import type { Shape } from '../../schema/rules.js';
import type { Layout, Slot } from './slots.js';

/** The exploded arrays from the outermost in. Undefined unless each lies in the one before, beside nothing repeated. */
export function explodeChain({ places }: Layout): Slot[] | undefined {
  const chain: Slot[] = [];
  for (const { slot, within } of places.values()) {
    if (slot.explode < 0) continue;
    if (within !== chain.at(-1)?.explode) return undefined;
    chain.push(slot);
  }
  for (const { slot, within } of places.values()) {
    const depth = chain.findIndex(({ explode }) => explode === within) + 1;
    if (slot.explode < 0 && depth < chain.length && slot.columns.some(({ maxRepetition }) => maxRepetition > depth))
      return undefined;
  }
  return chain;
}

/** A unit is a staged row at depth 0, and at each further depth an element, or what stands for an empty array. */
export class Unnested {
  readonly rows: number;
  /** By depth and unit: its output rows. */
  private readonly rowsOf: Uint32Array[];

  constructor(
    private readonly chain: Slot[],
    keep: ColumnBuffer,
    shape: Shape,
  ) {
    const innermost = chain.at(-1)?.column;
    this.rows = keep.count;
    this.rowsOf = [];
    if (!innermost) return;
    const rowsOf = (this.rowsOf = [keep, ...chain.map(({ column }) => column!)].map(
      ({ count }) => new Uint32Array(count),
    ));
    const needed = Math.max(
      0,
      ...chain.map(({ explode, definition }) => (shape.explode[explode]!.outer ? 0 : definition + 1)),
    );
    const units = new Int32Array(rowsOf.length).fill(-1);
    const { repetitions, definitions, count } = innermost;
    let rows = 0;
    for (let at = 0; at < count; at++) {
      for (let depth = repetitions[at]!; depth < units.length; depth++) units[depth]!++;
      if (definitions[at]! < needed && keep.bytes[units[0]!] === 0) continue;
      for (let depth = 0; depth < units.length; depth++) rowsOf[depth]![units[depth]!]!++;
      rows++;
    }
    this.rows = rows;
  }

  /** The column as one of the output rows. `within` is the explode in whose elements it lies. */
  entries(column: ColumnBuffer, within: number | undefined): Entries {
    if (this.chain.length === 0) return entriesOf(column);
    const depth = this.chain.findIndex(({ explode }) => explode === within) + 1;
    const scope = this.chain[depth - 1];
    // A position is required in its element, and so needs a level of its own to be NULL without one.
    const lowered = scope ? scope.definition + (column === scope.column ? 0 : 1) : 0;
    return depth < this.chain.length ? this.ofParent(column, depth, lowered) : this.ofElement(column, depth, lowered);
  }

  /** Each staged row's output rows. */
  rowsOfRecord(record: number): number {
    return this.rowsOf[0]?.[record] ?? 1;
  }

  private ofParent(column: ColumnBuffer, depth: number, lowered: number): Entries {
    const rowsOf = this.rowsOf[depth]!;
    const definitions = new Uint8Array(this.rows);
    const repeats = new Uint32Array(column.count);
    let values = 0;
    for (let unit = 0, row = 0; unit < column.count; unit++) {
      const definition = column.definitions[unit]!;
      const rows = rowsOf[unit]!;
      if (definition === column.maxDefinition) repeats[values++] = rows;
      if (definition > lowered) for (let left = rows; left > 0; left--) definitions[row++] = definition - lowered;
      else row += rows;
    }
    return {
      column,
      repetitions: definitions,
      definitions,
      maxRepetition: 0,
      maxDefinition: column.maxDefinition - lowered,
      repeats: repeats.subarray(0, values),
    };
  }

  /** A unit without a row stands for an empty array, and so has one entry and no value. */
  private ofElement(column: ColumnBuffer, depth: number, lowered: number): Entries {
    const rowsOf = this.rowsOf[depth]!;
    const [repetitions, definitions] = [new Uint8Array(column.count), new Uint8Array(column.count)];
    let count = 0;
    for (let at = 0, unit = -1; at < column.count; at++) {
      const repetition = column.repetitions[at]! - depth;
      if (repetition > 0) repetitions[count] = repetition;
      else if (rowsOf[++unit] === 0) continue;
      definitions[count++] = Math.max(0, column.definitions[at]! - lowered);
    }
    return {
      column,
      repetitions: repetitions.subarray(0, count),
      definitions: definitions.subarray(0, count),
      maxRepetition: column.maxRepetition - depth,
      maxDefinition: column.maxDefinition - lowered,
    };
  }
}
