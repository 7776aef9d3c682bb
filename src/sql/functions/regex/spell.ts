/** Writes a tree for JavaScript's engine or for DuckDB's, which is RE2, if that engine would match as Java does. */
import { complement, holds, type CharSet } from './char-sets.js';
import { canBeEmpty, nodesOf, type Tree } from './tree.js';

type Engine = 'js' | 're2';

/** RE2 refuses more copies than this, and patterns that compile to much. */
const MAX_COPIES = 1000;
const MAX_RANGES = 20_000;

export function spelt(tree: Tree, engine: Engine): string | undefined {
  if (engine === 're2' && sizeOf(tree) > MAX_RANGES) return undefined;
  return nodesOf(tree).every(engine === 'js' ? suitsJs : suitsRe2) ? spell(tree, engine) : undefined;
}

function sizeOf(tree: Tree): number {
  if ('parts' in tree) return tree.parts.reduce((sum, part) => sum + sizeOf(part), 0);
  if ('body' in tree) return copiesOf(tree) * sizeOf(tree.body);
  return tree.kind === 'set' ? tree.set.length : 1;
}

function copiesOf(tree: Tree): number {
  return tree.kind === 'repeat' ? Math.max(1, tree.max === Infinity ? tree.min : tree.max) : 1;
}

const hasGroup = (tree: Tree): boolean => nodesOf(tree).some(({ kind }) => kind === 'group');

function suitsRe2(node: Tree): boolean {
  if (node.kind === 'anchor') return node.re2 !== undefined;
  if (node.kind !== 'repeat') return !['atomic', 'look', 'reference'].includes(node.kind);
  const copies = nodesOf(node).reduce((product, each) => product * copiesOf(each), 1);
  return copies <= MAX_COPIES && (node.max <= 1 || !canBeEmpty(node.body));
}

/** JavaScript rejects a round that matches nothing, forgets the groups of earlier rounds, and looks behind from the right. */
function suitsJs(node: Tree): boolean {
  if (node.kind === 'look') return !node.isBehind || !hasGroup(node);
  if (node.kind !== 'repeat') return node.kind !== 'atomic' && node.kind !== 'reference';
  const maySkipGroup = (each: Tree): boolean =>
    (each.kind === 'choice' || (each.kind === 'repeat' && each.min === 0)) && hasGroup(each);
  return !canBeEmpty(node.body) && (node.max <= 1 || !nodesOf(node.body).some(maySkipGroup));
}

function spell(tree: Tree, engine: Engine): string {
  switch (tree.kind) {
    case 'set':
      return spellSet(tree.set, engine);
    case 'anchor':
      return tree[engine]!;
    case 'sequence':
      return tree.parts.map((part) => spell(part, engine)).join('');
    case 'choice':
      return `(?:${tree.parts.map((part) => spell(part, engine)).join('|')})`;
    case 'group':
      return `(${spell(tree.body, engine)})`;
    case 'look':
      return `(?${tree.isBehind ? '<' : ''}${tree.isNegated ? '!' : '='}${spell(tree.body, engine)})`;
    case 'repeat':
      return `(?:${spell(tree.body, engine)}){${tree.min},${tree.max === Infinity ? '' : tree.max}}${tree.isLazy ? '?' : ''}`;
    default:
      throw new Error(`No engine has a spelling for ${tree.kind}. This is a bug in Landfall.`);
  }
}

function spellSet(set: CharSet, engine: Engine): string {
  const char = (code: number): string =>
    /\w/.test(String.fromCodePoint(code))
      ? String.fromCodePoint(code)
      : `\\${engine === 'js' ? 'u' : 'x'}{${code.toString(16)}}`;
  const others = complement(set);
  const isNegated = set.length === 0 || (holds(set, 0) && others.length > 0);
  const ranges = (isNegated ? others : set).map(([first, last]) =>
    first === last ? char(first) : `${char(first)}-${char(last)}`,
  );
  // RE2 takes [Kk] for a K in any case, and then for the Kelvin sign too. No text holds the third member.
  if (engine === 're2' && !isNegated && /^(?:Kk|Ss)$/.test(ranges.join(''))) ranges.push(char(0xd800));
  return `[${isNegated ? '^' : ''}${ranges.join('')}]`;
}
