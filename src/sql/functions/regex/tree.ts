/** A regular expression as a tree. Its flags are worked into the leaves. */
import { LINE_ENDS, UNICODE_WORD, type CharSet } from './char-sets.js';

export interface Anchor {
  kind: 'anchor';
  js: string;
  /** Absent if DuckDB's engine has no such anchor. */
  re2?: string;
  /** The texts for which `re2` is right, if not all. */
  needs?: 'ascii' | 'no last line end';
}

export interface Repeat {
  kind: 'repeat';
  body: Tree;
  min: number;
  max: number;
  isLazy: boolean;
}

export type Tree =
  | Anchor
  | Repeat
  | { kind: 'set'; set: CharSet }
  | { kind: 'sequence'; parts: Tree[] }
  | { kind: 'choice'; parts: Tree[] }
  | { kind: 'group'; body: Tree; number: number }
  | { kind: 'atomic'; body: Tree }
  | { kind: 'look'; body: Tree; isBehind: boolean; isNegated: boolean }
  | { kind: 'reference'; number: number; flags: string };

export interface Pattern {
  tree: Tree;
  /** Of each group from 1, by its place. */
  names: (string | undefined)[];
}

export function nodesOf(tree: Tree): Tree[] {
  return [tree, ...('parts' in tree ? tree.parts : 'body' in tree ? [tree.body] : []).flatMap(nodesOf)];
}

export function canBeEmpty(tree: Tree): boolean {
  switch (tree.kind) {
    case 'set':
      return false;
    case 'sequence':
      return tree.parts.every(canBeEmpty);
    case 'choice':
      return tree.parts.some(canBeEmpty);
    case 'repeat':
      return tree.min === 0 || canBeEmpty(tree.body);
    case 'group':
    case 'atomic':
      return canBeEmpty(tree.body);
    default:
      return true;
  }
}

/** To Java 17, a word has the letters and digits of every script, and the marks that follow them. */
function wordEdge(isEdge: boolean, flags: string): Anchor {
  const letter = '[\\p{L}\\p{Nd}]';
  const [before, after] = flags.includes('U')
    ? [`[${UNICODE_WORD}]`, `[${UNICODE_WORD}]`]
    : [`_|${letter}\\p{Mn}*`, `_|${letter}|\\p{Mn}(?<=${letter}\\p{Mn}+)`];
  const js = `(?:(?<=${before})(?${isEdge ? '!' : '='}${after})|(?<!${before})(?${isEdge ? '=' : '!'}${after}))`;
  return { kind: 'anchor', js, re2: isEdge ? '\\b' : '\\B', needs: 'ascii' };
}

/** Of `^`, `$`, or the letter after a backslash. CR LF is one line end, with no place inside it. */
export function anchorOf(sign: string, flags: string): Anchor | undefined {
  const isUnix = flags.includes('d');
  const [end, outside] = isUnix ? ['\\n', ''] : [`(?:\\r\\n|[${LINE_ENDS}])`, '(?!(?<=\\r)\\n)'];
  switch (flags.includes('m') ? sign : ({ '^': 'A', $: 'Z' }[sign] ?? sign)) {
    case '^':
      return { kind: 'anchor', js: `(?<=^|${end})${outside}(?!$)` };
    case '$':
      return { kind: 'anchor', js: `(?=${end}|$)${outside}` };
    case 'A':
      return { kind: 'anchor', js: '^', re2: '^' };
    case 'z':
      return { kind: 'anchor', js: '$', re2: '$' };
    case 'Z':
      return { kind: 'anchor', js: `(?=${end}?$)${outside}`, re2: '$', needs: 'no last line end' };
    case 'b':
    case 'B':
      return wordEdge(sign === 'b', flags);
    default:
      return undefined;
  }
}
