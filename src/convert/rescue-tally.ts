/** Counts rescued values by path and reason, and works out the type that would have held them. */
import { holdingType, OTHER_PATHS } from '../schema/advice/rescue-advice.js';
import { parseType } from '../schema/ddl.js';
import type { RescueReason } from '../schema/fit/fit.js';
import { inferScalar, joinScalars } from '../schema/infer/infer-scalar.js';
import type { SchemaRules } from '../schema/rules.js';
import { scalarTypeOf, type ScalarNode } from '../schema/tree.js';
import { formatPath, formatType } from '../values/types.js';
import type { Value } from '../values/value.js';
import type { RescueCount } from './job.js';

/** Records with ever new keys must not fill the memory; the rest are counted under one name. */
const MAX_PATHS = 200;

export class RescueTally {
  private readonly entries = new Map<
    string,
    { sourcePath: string; reason: RescueReason; count: number; node: ScalarNode }
  >();

  /** A value that missed a typed column is judged by its own type, even where inference is off. */
  private readonly rulesFor: Partial<Record<RescueReason, SchemaRules>>;

  constructor(private readonly rules: SchemaRules) {
    const typed = { ...rules, inferColumnTypes: true };
    this.rulesFor = { 'type mismatch': typed, rounded: { ...typed, prefersDecimal: true } };
  }

  add(path: readonly string[], reason: RescueReason, value: NonNullable<Value>, count: number = 1): void {
    const node = inferScalar(value, this.rulesFor[reason] ?? this.rules);
    let key = `${reason}\0${path.join('\0')}`;
    const isOther = this.entries.size >= MAX_PATHS && !this.entries.has(key);
    if (isOther) key = reason;
    const entry = this.entries.get(key);
    if (!entry) this.entries.set(key, { sourcePath: isOther ? OTHER_PATHS : formatPath(path), reason, count, node });
    else {
      entry.count += count;
      entry.node = joinScalars(entry.node, node);
    }
  }

  counts(): RescueCount[] {
    return [...this.entries.values()].map(({ node, ...entry }) => ({
      ...entry,
      fittingType: formatType(scalarTypeOf(node)),
    }));
  }
}

/** One entry for each path and reason, the commonest first. */
export function sumRescues(counts: RescueCount[]): RescueCount[] {
  const sums = new Map<string, RescueCount>();
  for (const entry of counts) {
    const isOther = sums.size >= MAX_PATHS && !sums.has(entry.reason + entry.sourcePath);
    const sourcePath = isOther ? OTHER_PATHS : entry.sourcePath;
    const sum = sums.get(entry.reason + sourcePath);
    if (!sum) sums.set(entry.reason + sourcePath, { ...entry, sourcePath });
    else {
      sum.count += entry.count;
      if (sum.fittingType !== entry.fittingType)
        sum.fittingType = formatType(holdingType(parseType(sum.fittingType), parseType(entry.fittingType)));
    }
  }
  return [...sums.values()].sort((a, b) => b.count - a.count);
}
