/**
 * The one place where two schemas become one. A learner joins its schema with that of each value, and a batch joins the
 * schemas of its pieces, so both follow the same rules.
 */
import { sameType } from '../values/types.js';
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
  type Sighting,
  type SourceNode,
  type StructNode,
} from './tree.js';
import { enriched } from './xml-forms.js';

/** `learned` is in the order of the input. The first tree is changed and returned; parts of the others move into it. */
export function joinSchemas(learned: [StructNode, ...StructNode[]], rules: SchemaRules): StructNode {
  const [root, ...rest] = learned;
  for (const other of rest) {
    joinNodes(root, other, rules);
    capLeaves(root, rules.maxColumns);
  }
  if (!rules.schema) forEachStruct(root, sortBySighting);
  return root;
}

/**
 * The node for the values of both. It may be `a`, changed in place. Where XML text meets an element with attributes, the
 * text gets a field of its own, and `now` is that field's sighting.
 */
export function joinNodes(a: SourceNode, b: SourceNode, rules: SchemaRules, now?: Sighting): SourceNode {
  if (a.kind === 'unknown') return b;
  if (b.kind === 'unknown') return a;
  if (isScalarNode(a) && isScalarNode(b)) return a.fixed ? widerNode(a, b) : joinScalars(a, b);
  if (a.kind === 'array' && b.kind === 'array') a.element = joinNodes(a.element, b.element, rules);
  else if (a.kind === 'map' && b.kind === 'map') {
    if (!a.key.fixed && !sameType(a.key, b.key)) a.key = { kind: 'string' };
    a.value = joinNodes(a.value, b.value, rules);
  } else if (a.kind === 'struct' && b.kind === 'struct') {
    for (const theirs of b.fields) {
      const ours = findField(a, theirs.key, rules.caseSensitive);
      if (!ours) addField(a, theirs);
      else {
        ours.node = joinNodes(ours.node, theirs.node, rules);
        if (orderOf(theirs) < orderOf(ours)) ours.firstSeen = theirs.firstSeen;
      }
    }
  } else return joinUnlike(a, b, rules, now);
  return a;
}

/** Nodes of two kinds give JSON text, unless XML's rules let one take the other's form. */
function joinUnlike(a: SourceNode, b: SourceNode, rules: SchemaRules, now: Sighting | undefined): SourceNode {
  const towards = (node: SourceNode, other: SourceNode): SourceNode | undefined => {
    if (other.kind === 'struct')
      return enriched(node, { ...other, firstSeen: other.fields[0]?.firstSeen ?? now ?? { order: 0 } }, rules);
    return other.kind === 'array' ? enriched(node, other, rules) : undefined;
  };
  const [richerA, richerB] = [towards(a, b), towards(b, a)];
  return richerA || richerB ? joinNodes(richerA ?? a, richerB ?? b, rules, now) : { kind: 'string', heldNested: true };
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
      if (field.firstSeen && !field.dropped && !field.node.fixed) inferred.push({ struct, field });
    }
  });
  for (const { struct, field } of inferred.sort((a, b) => orderOf(b.field) - orderOf(a.field))) {
    if (excess <= 0) return;
    struct.fields = struct.fields.filter((other) => other !== field);
    if (struct.fields.some((other) => !other.dropped)) excess--;
  }
}

/** Hinted fields are added before any record is read. This puts them in the records' order, among the others. */
function sortBySighting(struct: StructNode): void {
  struct.fields = struct.fields.toSorted((a, b) => orderOf(a) - orderOf(b));
}

function orderOf(field: Field): number {
  return field.firstSeen?.order ?? -1;
}
