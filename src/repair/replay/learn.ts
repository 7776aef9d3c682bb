/** Gives columns to the fields that a load under today's config would give one. Pure. */
import { Learner, welcomesFields } from '../../schema/infer/learner.js';
import { widensTypes, type SchemaRules, type Shape } from '../../schema/rules.js';
import { Drops } from '../../schema/shape/drops.js';
import { dropMatcher } from '../../schema/shape/shape.js';
import type { SourceNode, StructNode } from '../../schema/tree.js';
import { ArrayValue, ObjectValue, type Value } from '../../values/value.js';
import { childOf } from './as-loaded.js';
import type { ReplayPlan } from './plan.js';
import type { RescueHistory } from './rescue-history.js';

export class LateLearner {
  readonly root: StructNode;
  /** False where no row can teach it anything, which saves a pass over the table. */
  readonly isNeeded: boolean;
  private readonly learner: Learner;
  private readonly welcomesAll: boolean;
  private readonly isDropped: (path: readonly string[]) => boolean;
  private readonly drops: Drops;

  constructor(
    plan: ReplayPlan,
    private readonly rules: SchemaRules,
    shape: Shape,
    private readonly history: RescueHistory,
  ) {
    this.root = structuredClone(plan.root);
    this.welcomesAll = welcomesFields(this.root, false, rules);
    this.isDropped = dropMatcher(shape);
    this.drops = new Drops(plan.root, shape);
    const evolution = this.welcomesAll ? rules.evolution : 'addNewColumns';
    this.learner = new Learner(
      { root: this.root, inferring: false },
      { ...rules, evolution },
      { ...shape, drop: [] },
      0,
    );
    // A misfit may hold fields that its new type takes, and so may text that is opened.
    const mayUncover =
      widensTypes(rules) || history.hasAny('new field') || plan.changes.some(({ from }) => from !== null);
    this.isNeeded = history.hasAny('too many columns') || (this.welcomesAll && mayUncover);
  }

  observe(record: ObjectValue): void {
    this.learner.observe(this.welcome(this.root, record, []) as ObjectValue, 0);
  }

  /** The value without the fields that are to get no column. Where the mode adds none, only the limit's victims do. */
  private welcome(node: SourceNode | undefined, value: Value, path: string[]): Value {
    if (value instanceof ArrayValue)
      return value.map((item) => this.welcome(childOf(node, undefined, this.rules), item, [...path, 'element']));
    if (!(value instanceof ObjectValue)) return value;
    const welcomed = new ObjectValue();
    value.keys.forEach((key, at) => {
      const [child, place] = [childOf(node, key, this.rules), [...path, node?.kind === 'map' ? 'value' : key]];
      const isNew = node?.kind === 'struct' && child === undefined;
      // A wrapper that could not be read is no object with fields.
      if (isNew && this.history.has(place, 'bad type wrapper')) return;
      if (child === undefined ? this.drops.names(place, value.values[at]!) : this.isDropped(place)) return;
      if (isNew && !this.welcomesAll && !this.history.has(place, 'too many columns')) return;
      welcomed.add(key, this.welcome(child, value.values[at]!, place));
    });
    return welcomed;
  }
}
