/**
 * The one place where two schemas become one. A learner joins its schema with that of each value, and a batch joins the
 * schemas of its pieces, so both follow the same rules.
 */
import { sameType } from '../../values/types.js';
import { enriched } from '../decode/xml-forms.js';
import type { SchemaRules } from '../rules.js';
import {
  addField,
  countLeaves,
  findField,
  forEachStruct,
  isScalarNode,
  type Field,
  type Sighting,
  type SourceNode,
  type StructNode,
} from '../tree.js';
import { joinScalars } from './infer-scalar.js';

/**
 * `learned` all grew from `base`, and are in the order of the input; parts of them move into the result. Undefined if one
 * learner that saw all the records in turn might have come to another schema.
 */
export function joinSchemas(base: StructNode, learned: StructNode[], rules: SchemaRules): StructNode | undefined {
  const root = structuredClone(base);
  for (const other of learned) {
    if (dependsOnOrder(root, other, rules)) return undefined;
    joinNodes(root, other, rules);
  }
  // Which fields stay within the limit depends on which came first.
  return countLeaves(root) > Math.max(rules.maxColumns, countLeaves(base)) ? undefined : inOrderSeen(root, rules);
}

/** Hinted fields are added before any record is read. This puts them in the records' order, among the others. */
export function inOrderSeen(root: StructNode, rules: SchemaRules): StructNode {
  if (rules.schema) return root;
  forEachStruct(root, (struct) => void (struct.fields = struct.fields.toSorted((a, b) => orderOf(a) - orderOf(b))));
  return root;
}

/** Whether what the second learner made of its records could have been different, had it known what the first has learned. */
function dependsOnOrder(a: SourceNode, b: SourceNode, rules: SchemaRules): boolean {
  if (a.kind === 'unknown' || b.kind === 'unknown') return false;
  // Each widening rules out others: INT can become DOUBLE, but not after it has become BIGINT.
  if (isScalarNode(a) && isScalarNode(b))
    return a.widenedBy !== undefined && b.widenedBy !== undefined && !sameType(a, b);
  if (a.kind === 'array' && b.kind === 'array') return dependsOnOrder(a.element, b.element, rules);
  if (a.kind === 'map' && b.kind === 'map') return dependsOnOrder(a.value, b.value, rules);
  if (a.kind !== 'struct' || b.kind !== 'struct') return true;
  return b.fields.some((theirs) => {
    const ours = findField(a, theirs.key, rules.caseSensitive);
    // A field's spelling decides which of a record's two spellings it takes.
    return ours !== undefined && (ours.key !== theirs.key || dependsOnOrder(ours.node, theirs.node, rules));
  });
}

/**
 * The node for the values of both. It may be `a`, changed in place. Where XML text meets an element with attributes, the
 * text gets a field of its own, and `now` is that field's sighting.
 */
export function joinNodes(a: SourceNode, b: SourceNode, rules: SchemaRules, now?: Sighting): SourceNode {
  if (a.kind === 'unknown') return b;
  if (b.kind === 'unknown') return a;
  if (isScalarNode(a) && isScalarNode(b)) {
    if (!a.fixed) return joinScalars(a, b);
    return a.widenedBy === undefined && b.widenedBy !== undefined ? b : a;
  }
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

function orderOf(field: Field): number {
  return field.firstSeen?.order ?? -1;
}
