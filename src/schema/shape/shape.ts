/** What `explode`, `flatten` and `drop` mean for the source tree. */
import { ConfigError } from '../../errors.js';
import { formatPath, formatType } from '../../values/types.js';
import { parsePath } from '../ddl.js';
import { foldCase } from '../names.js';
import type { Shape } from '../rules.js';
import { addField, findField, NOT_SEEN, typeOf, type ArrayNode, type SourceNode, type StructNode } from '../tree.js';

/** Each explode's path, with `element` spelled out after every exploded array on the way. */
export function explodePaths(shape: Shape): string[][] {
  const fullPaths: string[][] = [];
  const shortestFirst = [...shape.explode.entries()].sort(([, a], [, b]) => a.path.length - b.path.length);
  for (const [position, { path }] of shortestFirst) fullPaths[position] = throughElements(path, fullPaths);
  return fullPaths;
}

/** `items.qty` can only mean `items.element.qty` when `items` is exploded. */
export function throughElements(path: string[], exploded: string[][]): string[] {
  const full: string[] = [];
  for (const segment of path) {
    if (segment !== 'element' && exploded.some((array) => samePath(array, full))) full.push('element');
    full.push(segment);
  }
  return full;
}

/** Those of the explodes that have a key. */
export function keyedPaths(shape: Shape): string[][] {
  return explodePaths(shape).filter((_, at) => shape.explode[at]!.key !== undefined);
}

export function samePath(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((segment, at) => foldCase(segment) === foldCase(b[at]!));
}

/** Whether one path lies on or below the other. */
export function sharesWay(a: readonly string[], b: readonly string[]): boolean {
  return samePath(a.slice(0, b.length), b.slice(0, a.length));
}

/** The short way to write a path: `items.qty` for `items.element.qty`. */
export function withoutElements(path: readonly string[]): string[] {
  return path.filter((segment, at) => at === 0 || segment !== 'element');
}

/** Whether a config entry such as `a.b` names this source path. `element` may be left out. */
export function pathMatcher(entry: string): (path: readonly string[]) => boolean {
  const spellings = [[entry]];
  try {
    spellings.push(parsePath(entry));
  } catch {
    // Not a path, so it can only be one key.
  }
  return (path) => {
    const brief = withoutElements(path);
    return spellings.some((wanted) => samePath(wanted, path) || samePath(wanted, brief));
  };
}

/**
 * Whether `drop` names this source path or a parent of it. Dropping the parent of an exploded array keeps that array's
 * elements. An entry that `rename` also mentions means that column, and is not read as a path.
 */
export function dropMatcher(shape: Shape): (path: readonly string[]) => boolean {
  const renamed = new Set(Object.entries(shape.rename).flat().map(foldCase));
  const matchers = shape.drop.filter((entry) => !renamed.has(foldCase(entry))).map(pathMatcher);
  if (matchers.length === 0) return () => false;
  const exploded = explodePaths(shape);
  return (path) => {
    const onTheWay = exploded.filter((array) => sharesWay(array, path));
    const spared = Math.max(0, ...onTheWay.map((array) => array.length + 1));
    return path.some((_, last) => last >= spared && matchers.some((matches) => matches(path.slice(0, last + 1))));
  };
}

/** Whether objects in this array are flattened. */
export function spreadsElement(array: ArrayNode, shape: Shape): boolean {
  return array.explode !== undefined && (shape.flatten || shape.explode[array.explode]!.as === '');
}

/** Flags the structs that are flattened and the arrays that are exploded, adding those of the latter that are missing. */
export function applyShape(root: StructNode, shape: Shape, caseSensitive: boolean): void {
  const paths = explodePaths(shape);
  const shortestFirst = [...paths.entries()].sort(([, a], [, b]) => a.length - b.length);
  for (const [position, path] of shortestFirst)
    pinExplode(
      root,
      path,
      0,
      { explode: position, ...(shape.explode[position]!.key && { keyed: true }) },
      caseSensitive,
    );
  flagFlat(root, true, shape);
}

function pinExplode(
  known: SourceNode,
  path: string[],
  depth: number,
  flags: Pick<ArrayNode, 'explode' | 'keyed'>,
  caseSensitive: boolean,
): SourceNode {
  const segment = path[depth];
  const wantsArray = segment === undefined || (segment === 'element' && known.kind !== 'struct');
  const blank: SourceNode = wantsArray
    ? { kind: 'array', element: { kind: 'unknown' }, fixed: true }
    : { kind: 'struct', fields: [], fixed: true };
  const node = known.kind === 'unknown' ? blank : known;
  if (node.kind === 'array' && segment === undefined) Object.assign(node, flags);
  else if (node.kind === 'array' && node.explode !== undefined) {
    node.element = pinExplode(node.element, path, depth + 1, flags, caseSensitive);
  } else if (node.kind === 'struct' && segment !== undefined) {
    // The structs on the way to an exploded array are always flattened.
    node.flat = true;
    const field =
      findField(node, segment, caseSensitive) ??
      addField(node, { key: segment, node: { kind: 'unknown' }, firstSeen: { order: NOT_SEEN } });
    field.node = pinExplode(field.node, path, depth + 1, flags, caseSensitive);
  } else {
    const here = formatPath(path.slice(0, depth));
    const type = typeOf(node);
    const mayHaveKeys = (node.kind === 'map' || node.kind === 'struct') && segment === undefined && !flags.keyed;
    const remedy =
      node.kind === 'array'
        ? `Explode ${here} too.`
        : mayHaveKeys
          ? 'For a row per entry, name a key column.'
          : node.kind === 'struct'
            ? 'Its keys are fields, by a hint or since it was loaded without this explode.'
            : 'Correct the path or its hint.';
    throw new ConfigError(
      `Cannot explode ${formatPath(path)}: ${here} is ${type ? formatType(type) : `an empty ${node.kind}`}. ${remedy} If it is stored so, \`landfall reset\` empties the table to load it anew.`,
    );
  }
  return node;
}

function flagFlat(node: SourceNode, spread: boolean, shape: Shape): void {
  if (node.kind === 'array' && node.explode !== undefined) flagFlat(node.element, spreadsElement(node, shape), shape);
  if (node.kind !== 'struct' || !((spread && !node.unflattened) || node.flat)) return;
  node.flat = true;
  for (const field of node.fields) flagFlat(field.node, shape.flatten, shape);
}
