/** Applies `transform.drop` to values that no column takes, which the flags on the source tree cannot reach. */
import { ArrayValue, MapValue, ObjectValue, type Value } from '../../values/value.js';
import { foldCase } from '../names.js';
import type { Shape } from '../rules.js';
import type { StructNode } from '../tree.js';
import { ColumnNamer } from './column-namer.js';
import { leavesOf } from './columns.js';
import { dropMatcher } from './shape.js';

export class Drops {
  /** The entries of `drop` that have left something out. */
  readonly matched = new Set<string>();
  private readonly entries: { text: string; isPath: (path: readonly string[]) => boolean }[];
  private readonly namer: ColumnNamer;
  private takenNames: Set<string> | undefined;

  constructor(
    private readonly root: StructNode,
    private readonly shape: Shape,
  ) {
    this.entries = shape.drop.map((text) => ({ text, isPath: dropMatcher({ ...shape, drop: [text] }) }));
    this.namer = new ColumnNamer(shape);
  }

  /** Whether `drop` names a field that has no column, by its path or by the name that its column would get. */
  names(path: readonly string[], value: Value): boolean {
    const isOneColumn = this.shape.flatten ? !(value instanceof ObjectValue) : path.length === 1;
    const column = isOneColumn ? foldCase(this.namer.wanted(path)) : undefined;
    const entry = this.entries.find(
      ({ text, isPath }) => isPath(path) || (foldCase(text) === column && !this.isTaken(this.namer.flattened(path))),
    );
    if (entry) this.matched.add(entry.text);
    return entry !== undefined;
  }

  /** The same value if nothing inside it is dropped, since that keeps its text as it was written. */
  without(value: Value, path: readonly string[]): Value {
    if (value instanceof ArrayValue) {
      const kept = value.map((item) => this.without(item, [...path, 'element']));
      return kept.items.every((item, at) => item === value.items[at]) ? value : kept;
    }
    if (!(value instanceof ObjectValue)) return value;
    const kept = value instanceof MapValue ? new MapValue(value.keyType, [], []) : new ObjectValue();
    value.keys.forEach((key, at) => {
      const [place, child] = [[...path, value instanceof MapValue ? 'value' : key], value.values[at]!];
      if (!this.names(place, child)) kept.add(key, this.without(child, place));
    });
    return value.values.every((child, at) => child === kept.values[at]) ? value : kept;
  }

  /** The name then means the column that has it, and the newcomer would get another. */
  private isTaken(flattened: string): boolean {
    this.takenNames ??= new Set(leavesOf(this.root, this.shape).map(({ wanted }) => foldCase(wanted)));
    return this.takenNames.has(foldCase(flattened));
  }
}
