/** Applies `transform.drop` to values that no column takes, which the flags on the source tree cannot reach. */
import { ArrayValue, MapValue, ObjectValue, type Value } from '../../values/value.js';
import { foldCase, safeName } from '../names.js';
import type { Shape } from '../rules.js';
import type { StructNode } from '../tree.js';
import { leavesOf, renamer } from './columns.js';
import { dropMatcher, explodePaths, samePath } from './shape.js';

export class Drops {
  /** The entries of `drop` that have left something out. */
  readonly matched = new Set<string>();
  private readonly entries: { text: string; isPath: (path: readonly string[]) => boolean }[];
  private readonly exploded: string[][];
  private readonly renamed: ReturnType<typeof renamer>;
  private takenNames: Set<string> | undefined;

  constructor(
    private readonly root: StructNode,
    private readonly shape: Shape,
  ) {
    this.entries = shape.drop.map((text) => ({ text, isPath: dropMatcher({ ...shape, drop: [text] }) }));
    this.exploded = explodePaths(shape);
    this.renamed = renamer(shape);
  }

  /** Whether `drop` names a field that has no column, by its path or by the name that its column would get. */
  names(path: readonly string[], value: Value): boolean {
    const flattened = this.flattenedName(path, value);
    const column = flattened === undefined ? undefined : foldCase(this.renamed(flattened, [...path]) ?? flattened);
    const entry = this.entries.find(
      ({ text, isPath }) => isPath(path) || (foldCase(text) === column && !this.isTaken(flattened!)),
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

  /** Undefined for what would not be one column. */
  private flattenedName(path: readonly string[], value: Value): string | undefined {
    const { flatten, explode, separator } = this.shape;
    if (flatten ? value instanceof ObjectValue : path.length > 1) return undefined;
    let parts: string[] = [];
    for (const [at, segment] of path.entries()) {
      const array = explode[this.exploded.findIndex((each) => samePath(each, path.slice(0, at)))];
      if (!array) parts.push(safeName(segment));
      else if (array.as !== undefined) parts = [array.as].filter(Boolean);
    }
    return parts.join(separator);
  }

  /** The name then means the column that has it, and the newcomer would get another. */
  private isTaken(flattened: string): boolean {
    this.takenNames ??= new Set(leavesOf(this.root, this.shape).map(({ wanted }) => foldCase(wanted)));
    return this.takenNames.has(foldCase(flattened));
  }
}
