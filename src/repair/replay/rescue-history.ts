/** Why values were rescued. The rescued data does not say, but the history's counts do, by path. Pure. */
import { OTHER_PATHS } from '../../schema/advice/rescue-advice.js';
import type { RescueReason } from '../../schema/fit/fit.js';
import { foldCase } from '../../schema/names.js';
import { formatPath } from '../../values/types.js';

export class RescueHistory {
  private readonly paths = new Map<string, Set<string>>();
  private readonly types = new Map<string, Set<string>>();

  constructor(counted: { path: string; reason: string; type: string }[]) {
    for (const { path, reason, type } of counted) {
      this.paths.set(reason, (this.paths.get(reason) ?? new Set<string>()).add(foldCase(path)));
      this.types.set(foldCase(path), (this.types.get(foldCase(path)) ?? new Set<string>()).add(type));
    }
  }

  /** Whether the path has rescued bytes or text, which the rescued data spells alike. Undefined if both, or neither. */
  bytesOrText(path: readonly string[]): 'binary' | 'string' | undefined {
    // The counts have `value` in the place of a map's key.
    const spellings = [path, ...path.slice(1).map((_, at) => path.with(at + 1, 'value'))];
    const types = spellings.map((each) => this.types.get(foldCase(formatPath(each)))).find(Boolean);
    if (types?.has('BINARY') === types?.has('STRING')) return undefined;
    return types!.has('BINARY') ? 'binary' : 'string';
  }

  hasAny(reason: RescueReason): boolean {
    return this.paths.has(reason);
  }

  /** Also true if the path may be among those that were not counted one by one. */
  has(path: readonly string[], reason: RescueReason): boolean {
    const paths = this.paths.get(reason);
    return paths !== undefined && (paths.has(OTHER_PATHS) || paths.has(foldCase(formatPath(path))));
  }

  /** Whether nothing at or below the path was rescued for another reason. */
  hasOnly(path: readonly string[], reason: RescueReason): boolean {
    const text = foldCase(formatPath(path));
    const isBelow = (other: string): boolean => other === text || other === OTHER_PATHS || other.startsWith(`${text}.`);
    return (
      this.has(path, reason) && [...this.paths].every(([other, paths]) => other === reason || ![...paths].some(isBelow))
    );
  }
}
