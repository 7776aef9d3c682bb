/** The name that `transform` gives a field's column, unless another field has taken it. */
import { foldCase, safeName } from '../names.js';
import type { Shape } from '../rules.js';
import { explodePaths, pathMatcher, samePath } from './shape.js';

export class ColumnNamer {
  private readonly exploded: string[][];
  private readonly renames: { from: string; matches: (path: readonly string[]) => boolean; to: string }[];

  constructor(private readonly shape: Shape) {
    this.exploded = explodePaths(shape);
    this.renames = Object.entries(shape.rename).map(([from, to]) => ({
      from: foldCase(from),
      matches: pathMatcher(from),
      to,
    }));
  }

  /** Before `rename`. The path has `element` after each exploded array. */
  flattened(path: readonly string[]): string {
    const { explode, separator } = this.shape;
    let parts: string[] = [];
    let ownName = '';
    for (const [at, segment] of path.entries()) {
      const array = explode[this.exploded.findIndex((each) => each.length === at && samePath(each, path.slice(0, at)))];
      if (!array) parts.push((ownName = safeName(segment)));
      else if (array.as !== undefined) parts = [array.as].filter(Boolean);
    }
    return parts.join(separator) || ownName;
  }

  /** Undefined unless `rename` names the field, by its flattened name or by its path. */
  renamed(flattened: string, path: readonly string[]): string | undefined {
    const { renames } = this;
    return (renames.find(({ from }) => from === foldCase(flattened)) ?? renames.find(({ matches }) => matches(path)))
      ?.to;
  }

  wanted(path: readonly string[]): string {
    const flattened = this.flattened(path);
    return this.renamed(flattened, path) ?? flattened;
  }
}
