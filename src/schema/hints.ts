/** Lays `schema` and `schemaHints` over the stored tree. */
import { ConfigError } from '../errors.js';
import { formatPath, formatType, sameType, type DataType, type ScalarType } from '../values/types.js';
import { canWiden } from '../values/widening.js';
import { widensTypes, type SchemaRules, type Shape } from './rules.js';
import { explodePaths, keyedPaths, samePath, throughElements } from './shape/shape.js';
import {
  addField,
  findField,
  isScalarNode,
  nodeOf,
  NOT_SEEN,
  scalarTypeOf,
  typeOf,
  type ScalarNode,
  type SourceNode,
  type StructNode,
} from './tree.js';

/** Adds what the config declares to `root`. A declaration that contradicts a stored type is a ConfigError, unless it may `retype`. */
export function applyHints(root: StructNode, rules: SchemaRules, shape: Shape, { retype } = { retype: false }): void {
  overlay(root, declaredTree(root, rules, shape), [], rules, retype);
}

export function declaredTree(stored: StructNode, rules: SchemaRules, shape: Shape): SourceNode {
  const exploded = explodePaths(shape);
  const keyed = keyedPaths(shape);
  const tree: SourceNode = rules.schema
    ? nodeOf(
        {
          kind: 'struct',
          fields: rules.schema.map(({ name, type }) => ({ name, type: withEntries(type, [name], keyed) })),
        },
        true,
      )
    : { kind: 'struct', fields: [], fixed: true };
  for (const hint of rules.hints.toSorted((a, b) => a.path.length - b.path.length)) {
    const path = throughElements(hint.path, exploded);
    declare(tree, stored, { path, type: withEntries(hint.type, path, keyed) }, 0, rules.caseSensitive);
  }
  return tree;
}

/** A MAP that is exploded by key becomes an array of its values. */
function withEntries(type: DataType, path: string[], keyed: string[][]): DataType {
  const inner = (part: DataType, segment: string): DataType => withEntries(part, [...path, segment], keyed);
  if (type.kind === 'struct')
    return { ...type, fields: type.fields.map((field) => ({ ...field, type: inner(field.type, field.name) })) };
  if (type.kind === 'array') return { ...type, element: inner(type.element, 'element') };
  const isKeyed = type.kind === 'map' && keyed.some((each) => samePath(each, path));
  return isKeyed ? { kind: 'array', element: inner(type.value, 'element') } : type;
}

/** `stored` tells a field that is named `element`, `key` or `value` from the part of an array or map. */
function declare(
  known: SourceNode,
  stored: SourceNode | undefined,
  hint: { path: string[]; type: DataType },
  depth: number,
  caseSensitive: boolean,
): SourceNode {
  const segment = hint.path[depth];
  if (segment === undefined) return nodeOf(hint.type, true);
  const node = known.kind === 'unknown' ? blankParent(segment, stored) : known;
  const below = (child: SourceNode, storedChild: SourceNode | undefined): SourceNode =>
    declare(child, storedChild, hint, depth + 1, caseSensitive);

  if (node.kind === 'struct') {
    const field =
      findField(node, segment, caseSensitive) ??
      addField(node, { key: segment, node: { kind: 'unknown' }, firstSeen: { order: NOT_SEEN } });
    field.node = below(
      field.node,
      stored?.kind === 'struct' ? findField(stored, segment, caseSensitive)?.node : undefined,
    );
  } else if (node.kind === 'array' && segment === 'element') {
    node.element = below(node.element, stored?.kind === 'array' ? stored.element : undefined);
  } else if (node.kind === 'map' && segment === 'value') {
    node.value = below(node.value, stored?.kind === 'map' ? stored.value : undefined);
  } else if (node.kind === 'map' && segment === 'key' && isScalarNode(below(node.key, undefined))) {
    node.key = below(node.key, undefined) as ScalarNode;
  } else {
    const parent = formatPath(hint.path.slice(0, depth));
    throw new ConfigError(
      `The hint for ${formatPath(hint.path)} cannot apply, since ${parent} is declared as ${describe(node)}. Correct one of the two.`,
    );
  }
  return node;
}

function blankParent(segment: string, stored: SourceNode | undefined): SourceNode {
  if (stored?.kind === 'map') return { kind: 'map', key: stored.key, value: { kind: 'unknown' }, fixed: true };
  if (segment === 'element' && stored?.kind !== 'struct')
    return { kind: 'array', element: { kind: 'unknown' }, fixed: true };
  return { kind: 'struct', fields: [], fixed: true };
}

function overlay(
  stored: SourceNode,
  declared: SourceNode,
  path: string[],
  rules: SchemaRules,
  retype: boolean,
): SourceNode {
  const below = (part: SourceNode, declaredPart: SourceNode, segment: string): SourceNode =>
    overlay(part, declaredPart, [...path, segment], rules, retype);
  if (declared.kind === 'unknown') return stored;
  if (stored.kind === 'struct' && declared.kind === 'struct') {
    for (const field of declared.fields) {
      const existing = findField(stored, field.key, rules.caseSensitive);
      if (existing) existing.node = below(existing.node, field.node, field.key);
      else addField(stored, field);
    }
  } else if (stored.kind === 'array' && declared.kind === 'array') {
    stored.element = below(stored.element, declared.element, 'element');
  } else if (stored.kind === 'map' && declared.kind === 'map') {
    stored.key = below(stored.key, declared.key, 'key') as ScalarNode;
    stored.value = below(stored.value, declared.value, 'value');
  } else if (
    !isScalarNode(stored) ||
    !isScalarNode(declared) ||
    !agrees(scalarTypeOf(stored), scalarTypeOf(declared), rules)
  ) {
    if (retype) return declared;
    throw new ConfigError(
      `${formatPath(path)} is stored as ${describe(stored)}, but the config declares ${describe(declared)}. ` +
        'Declare the stored type, or run `landfall replay` to retype the rows that are already loaded.',
    );
  }
  if (declared.declared) stored.declared = true;
  return stored;
}

/** A column that has widened since it was declared is no contradiction. */
function agrees(stored: ScalarType, declared: ScalarType, rules: SchemaRules): boolean {
  return sameType(stored, declared) || (widensTypes(rules) && canWiden(declared, stored));
}

function describe(node: SourceNode): string {
  const type = typeOf(node);
  return type ? formatType(type) : node.kind.toUpperCase();
}
