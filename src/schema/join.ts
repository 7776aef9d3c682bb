/** Joins what several learners found, each starting from the same schema, into the schema of the batch. */
import { coveringType } from '../values/widening.js';
import { joinScalars } from './infer-scalar.js';
import type { SchemaRules } from './rules.js';
import {
  addField,
  countLeaves,
  findField,
  forEachStruct,
  isScalarNode,
  retyped,
  type Field,
  type ScalarNode,
  type SourceNode,
  type StructNode,
} from './tree.js';
import { enriched } from './xml-forms.js';

/** `learned` is in the order of the input. The first tree is changed and returned; parts of the others move into it. */
export function mergeSchemas(learned: [StructNode, ...StructNode[]], rules: SchemaRules): StructNode {
  const [root, ...rest] = learned;
  for (const other of rest) {
    mergeNodes(root, other, rules);
    capLeaves(root, rules.maxColumns);
  }
  if (!rules.schema) forEachStruct(root, sortBySighting);
  return root;
}

function mergeNodes(a: SourceNode, b: SourceNode, rules: SchemaRules): SourceNode {
  if (a.kind === 'unknown') return b;
  if (b.kind === 'unknown') return a;
  if (isScalarNode(a) && isScalarNode(b)) return a.fixed ? widerNode(a, b) : joinScalars(a, b);
  if (a.kind === 'array' && b.kind === 'array') a.element = mergeNodes(a.element, b.element, rules);
  else if (a.kind === 'map' && b.kind === 'map') a.value = mergeNodes(a.value, b.value, rules);
  else if (a.kind === 'struct' && b.kind === 'struct') {
    for (const theirs of b.fields) {
      const ours = findField(a, theirs.key, rules.caseSensitive);
      if (!ours) addField(a, theirs);
      else {
        ours.node = mergeNodes(ours.node, theirs.node, rules);
        if (orderOf(theirs) < orderOf(ours)) ours.novel = theirs.novel;
      }
    }
  } else return mergeUnlike(a, b, rules);
  return a;
}

function mergeUnlike(a: SourceNode, b: SourceNode, rules: SchemaRules): SourceNode {
  const towards = (node: SourceNode, other: SourceNode): SourceNode | undefined => {
    if (other.kind === 'struct')
      return enriched(node, { ...other, novel: other.fields[0]?.novel ?? { order: 0 } }, rules);
    return other.kind === 'array' ? enriched(node, other, rules) : undefined;
  };
  const [richerA, richerB] = [towards(a, b), towards(b, a)];
  return richerA || richerB ? mergeNodes(richerA ?? a, richerB ?? b, rules) : { kind: 'string', heldNested: true };
}

function widerNode(a: ScalarNode, b: ScalarNode): ScalarNode {
  const wider = b.widenedBy === undefined ? a : (coveringType(a, b) ?? a);
  if (wider === a) return a;
  return wider === b ? b : { ...retyped(a, wider), widenedBy: a.widenedBy };
}

/** Takes out the fields seen last, until the limit holds. Stored and hinted fields always stay. */
function capLeaves(root: StructNode, maxColumns: number): void {
  let excess = countLeaves(root) - maxColumns;
  if (excess <= 0) return;
  const inferred: { struct: StructNode; field: Field }[] = [];
  forEachStruct(root, (struct) => {
    for (const field of struct.fields) {
      if (field.novel && !field.dropped && !field.node.fixed) inferred.push({ struct, field });
    }
  });
  for (const { struct, field } of inferred.sort((a, b) => orderOf(b.field) - orderOf(a.field))) {
    if (excess <= 0) return;
    struct.fields = struct.fields.filter((other) => other !== field);
    if (struct.fields.some((other) => !other.dropped)) excess--;
  }
}

/** Moves each hinted field to the place where the records have it. */
function sortBySighting(struct: StructNode): void {
  struct.fields = struct.fields.toSorted((a, b) => orderOf(a) - orderOf(b));
}

function orderOf(field: Field): number {
  return field.novel?.order ?? -1;
}
