/** The schema that a batch starts from: what is stored, with today's config laid over it. */
import { ConfigError } from '../errors.js';
import { formatPath } from '../values/types.js';
import { storedMarksOf } from './decode/decimal-marks.js';
import { storedUnopened } from './decode/open-json.js';
import { applyHints } from './hints.js';
import type { WorkingSchema } from './infer/learner.js';
import type { SchemaRules, Shape } from './rules.js';
import { checkColumnMap, flagDroppedColumns, leavesOf } from './shape/columns.js';
import { applyShape, dropMatcher } from './shape/shape.js';
import type { SchemaState } from './state.js';
import { forEachStruct, type StructNode } from './tree.js';

export function startingSchema(state: SchemaState | undefined, rules: SchemaRules, shape: Shape): WorkingSchema {
  const root: StructNode = state ? structuredClone(state.root) : { kind: 'struct', fields: [], fixed: true };
  const [unopened] = state ? storedUnopened(root, state, { rules, shape }) : [];
  if (unopened) {
    throw new ConfigError(
      `transform.parse names ${formatPath(unopened.path)}, which is stored unopened. Run \`landfall replay\` to open it in the rows that are loaded; if it is exploded too, run \`landfall reset\` to load them anew.`,
    );
  }
  applyHints(root, rules, shape);
  applyShape(root, shape, rules.caseSensitive);

  const stored = state?.columns ?? [];
  const leaves = leavesOf(root, shape);
  checkColumnMap(stored, leaves, rules, shape);

  flagDroppedColumns(leaves, stored, shape);
  const isDropped = dropMatcher(shape);
  forEachStruct(root, (struct, path) => {
    for (const field of struct.fields) if (isDropped([...path, field.key])) field.dropped = true;
  });
  return {
    root,
    inferring: !state?.inferred && !rules.schema,
    lastFolderKeys: state?.lastFolderKeys,
    decimalMarks: storedMarksOf(stored),
  };
}

/** Throws a ConfigError if the config contradicts itself or what is stored. */
export function checkStoredSchema(state: SchemaState | undefined, rules: SchemaRules, shape: Shape): void {
  startingSchema(state, rules, shape);
}
