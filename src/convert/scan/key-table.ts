import { Byte } from '../../values/json-bytes.js';
import { stringAt, stringEnd } from './json-tokens.js';

/** Keeps records with ever new keys from filling the memory. */
const MAX_KEYS = 8192;

/** One spelling of a key, quotes included. */
export class Key<Field> {
  readonly length: number;
  /** The bytes four at a time, and the mask for those of the last four that count. */
  private readonly words: Int32Array;
  private readonly lastMask: number;
  /** The key that followed it last time, which is nearly always the one that follows it now. */
  next: Key<Field> | undefined = undefined;

  constructor(
    spelling: Buffer,
    /** Undefined when the struct has no such field. */
    readonly field: Field | undefined,
  ) {
    this.length = spelling.length;
    const padded = Buffer.concat([spelling], Math.ceil(spelling.length / 4) * 4);
    this.words = Int32Array.from({ length: padded.length / 4 }, (_, word) => padded.readInt32LE(word * 4));
    this.lastMask = (-1 >>> (8 * (padded.length - spelling.length))) | 0;
  }

  /** May say no in the last three bytes of the view. */
  standsAt(view: DataView, viewLength: number, at: number): boolean {
    const { words } = this;
    const last = words.length - 1;
    if (at + last * 4 + 4 > viewLength) return false;
    for (let word = 0; word < last; word++, at += 4) if (view.getInt32(at, true) !== words[word]) return false;
    return (view.getInt32(at, true) & this.lastMask) === words[last];
  }
}

/** The keys that have been met in one struct, found by their bytes. */
export class KeyTable<Field> {
  first: Key<Field> | undefined = undefined;
  private readonly byHash = new Map<number, Key<Field>>();

  constructor(private readonly fieldOf: (key: string) => Field | undefined) {}

  /** Undefined if no valid string starts here. */
  lookUp(bytes: Buffer, view: DataView, at: number): Key<Field> | undefined {
    const end = bytes[at] === Byte.Quote ? stringEnd(bytes, at) : -1;
    if (end < 0) return undefined;
    const hash = hashOf(bytes, at, end);
    const known = this.byHash.get(hash);
    if (known?.standsAt(view, bytes.length, at)) return known;

    const key = new Key(bytes.subarray(at, end), this.fieldOf(stringAt(bytes, at, end)));
    if (this.byHash.size < MAX_KEYS) this.byHash.set(hash, key);
    return key;
  }
}

/** FNV-1a, cut to a small integer. */
export function hashOf(bytes: Buffer, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at]!, 0x01000193);
  return hash >> 2;
}
