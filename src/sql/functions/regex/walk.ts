/** Matches by walking the tree, for the few patterns that JavaScript's engine lacks or matches another way than Java. */
import { ConfigError } from '../../../errors.js';
import { folded, holds } from './char-sets.js';
import type { Repeat, Tree } from './tree.js';

/** Whether the rest of the pattern matches from here. */
type Rest = (at: number) => boolean;

const anchors = new Map<string, RegExp>();

/** The groups of a match that starts at `at`, with the whole as group 0. */
export function groupsAt(tree: Tree, text: string, at: number): (string | undefined)[] | undefined {
  const walk = new Walk(text);
  try {
    return walk.matches({ kind: 'group', body: tree, number: 0 }, at, () => true) ? walk.groups : undefined;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new ConfigError(
      `A group of the pattern repeats too often in ${text.slice(0, 40)}... Repeat a set, as in [ab]+, in place of the group.`,
    );
  }
}

class Walk {
  /** By number. Each is put back when the way that set it fails. */
  groups: (string | undefined)[] = [];

  constructor(private readonly text: string) {}

  matches(tree: Tree, at: number, rest: Rest): boolean {
    switch (tree.kind) {
      case 'set': {
        const end = this.after(tree, at);
        return end > at && rest(end);
      }
      case 'anchor':
        return this.isAt(tree.js, at) && rest(at);
      case 'sequence': {
        const from = (part: number, start: number): boolean =>
          part === tree.parts.length
            ? rest(start)
            : this.matches(tree.parts[part]!, start, (end) => from(part + 1, end));
        return from(0, at);
      }
      case 'choice':
        return tree.parts.some((part) => this.matches(part, at, rest));
      case 'group':
        return this.matches(tree.body, at, (end) =>
          this.undoing(() => {
            this.groups[tree.number] = this.text.slice(at, end);
            return rest(end);
          }),
        );
      case 'atomic':
        return this.undoing(() => {
          let first = at;
          return this.matches(tree.body, at, (end) => (first = end) >= 0) && rest(first);
        });
      case 'look':
        return this.undoing(() => this.sees(tree, at) !== tree.isNegated && rest(at));
      case 'reference':
        return this.recurs(tree, at) && rest(at + this.groups[tree.number]!.length);
      case 'repeat':
        return tree.body.kind === 'set' ? this.run(tree, tree.body, at, rest) : this.rounds(tree, 0, at, rest);
    }
  }

  /** The place after the character at `at` if it is in the set, and otherwise `at`. */
  private after({ set }: Tree & { kind: 'set' }, at: number): number {
    const code = this.text.codePointAt(at);
    return code === undefined || !holds(set, code) ? at : at + (code > 0xffff ? 2 : 1);
  }

  private isAt(anchor: string, at: number): boolean {
    if (!anchors.has(anchor)) anchors.set(anchor, new RegExp(anchor, 'uy'));
    const regex = anchors.get(anchor)!;
    regex.lastIndex = at;
    return regex.test(this.text);
  }

  private undoing(attempt: () => boolean): boolean {
    const before = [...this.groups];
    if (attempt()) return true;
    this.groups = before;
    return false;
  }

  private sees({ body, isBehind }: Tree & { kind: 'look' }, at: number): boolean {
    if (!isBehind) return this.matches(body, at, () => true);
    for (let start = at; start >= 0; start--)
      if (!splitsPair(this.text, start) && this.matches(body, start, (end) => end === at)) return true;
    return false;
  }

  private recurs({ number, flags }: Tree & { kind: 'reference' }, at: number): boolean {
    const group = this.groups[number];
    if (group === undefined || !flags.includes('i')) return group !== undefined && this.text.startsWith(group, at);
    const fold = (text: string): string =>
      [...text].map((char) => folded(char.codePointAt(0)!, flags.includes('u'))).join();
    return fold(group) === fold(this.text.slice(at, at + group.length));
  }

  /** Repeats one set in a loop, so that a long text needs no deep stack. */
  private run({ min, max, isLazy }: Repeat, set: Tree & { kind: 'set' }, at: number, rest: Rest): boolean {
    const ends: number[] = [];
    for (let [count, end] = [0, at]; count <= max; count++) {
      if (count >= min && !isLazy) ends.push(end);
      else if (count >= min && rest(end)) return true;
      const next = this.after(set, end);
      if (next === end) break;
      end = next;
    }
    return ends.reverse().some((end) => rest(end));
  }

  /** A round that matches nothing is the last. */
  private rounds(repeat: Repeat, done: number, at: number, rest: Rest): boolean {
    const again = (): boolean =>
      done < repeat.max &&
      this.matches(repeat.body, at, (end) => (end === at ? rest(end) : this.rounds(repeat, done + 1, end, rest)));
    if (done < repeat.min) return again();
    return repeat.isLazy ? rest(at) || again() : again() || rest(at);
  }
}

/** Whether the place lies between the halves of a character such as an emoji. */
export function splitsPair(text: string, at: number): boolean {
  return (text.codePointAt(at - 1) ?? 0) > 0xffff;
}
