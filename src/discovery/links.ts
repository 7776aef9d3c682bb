/** The symbolic links of a local landing zone, which give one file several paths. */
import { lstatSync } from 'node:fs';
import { posix } from 'node:path';
import { isWithin, realPathOf } from '../storage/local-places.js';

/** Paths are relative to the root. */
export class Links {
  private readonly targets = new Map<string, string>();
  /** From an absolute real path to the links that were last seen to lead there. */
  private readonly byTarget = new Map<string, Set<string>>();

  private readonly rootIsLink: boolean;

  constructor(private readonly root: string) {
    this.rootIsLink = realPathOf(root) !== undefined && lstatSync(root).isSymbolicLink();
  }

  get areKnown(): boolean {
    return this.targets.size > 0 || this.rootIsLink;
  }

  add(link: string): void {
    const [before, target] = [this.targets.get(link), realPathOf(`${this.root}/${link}`)];
    if (before === target || target === undefined) return;
    if (before !== undefined) this.byTarget.get(before)?.delete(link);
    this.targets.set(link, target);
    this.byTarget.set(target, (this.byTarget.get(target) ?? new Set<string>()).add(link));
  }

  /** Finds the links on the way to a file that no listing has led to. */
  addAlong(path: string): void {
    if (this.withoutLinks(path) === path) return;
    for (const step of stepsOf(path))
      if (lstatSync(`${this.root}/${step}`, { throwIfNoEntry: false })?.isSymbolicLink()) this.add(step);
  }

  /** The file's absolute real path, if a link leads to it. */
  placeOf(path: string): string | undefined {
    const isLinked = this.rootIsLink || (this.targets.size > 0 && this.withoutLinks(path) !== path);
    return isLinked ? realPathOf(`${this.root}/${path}`) : undefined;
  }

  /** It may lead out of the root. */
  private withoutLinks(path: string): string {
    const [root, real] = [realPathOf(this.root), realPathOf(`${this.root}/${path}`)];
    return root === undefined || real === undefined ? path : posix.relative(root, real);
  }

  /** Every known path to the file: the one without links first, if it lies in the root, then in alphabetical order. */
  pathsTo(path: string): string[] {
    const [root, real] = [realPathOf(this.root), realPathOf(`${this.root}/${path}`)];
    if (root === undefined || real === undefined) return [path];
    const linked = stepsOf(real)
      .flatMap((step) => [...(this.byTarget.get(step) ?? [])].map((link) => link + real.slice(step.length)))
      .filter((other) => realPathOf(`${this.root}/${other}`) === real);
    return [...new Set([...(isWithin(root, real) ? [posix.relative(root, real)] : []), ...[path, ...linked].sort()])];
  }

  /** Whether the file's folder lies outside the root. A link to a file is itself inside, and can be removed there. */
  leadsOut(path: string): boolean {
    return /^\.\.(?:\/|$)/.test(this.withoutLinks(posix.dirname(path)));
  }
}

/** The path and each folder above it. */
function stepsOf(path: string): string[] {
  return path.split('/').map((_, at, names) => names.slice(0, at + 1).join('/'));
}
