/**
 * Cuts a huge record along an exploded array. Each slice is a whole record again: all that stands before the array,
 * some of its elements, and all that stands after it. Together the slices explode to the rows of the original.
 */
import { foldCase } from '../../schema/names.js';
import { Byte } from '../../values/json-bytes.js';
import type { ReadContext } from '../reader.js';
import type { ByteSource } from './spool.js';

export const SLICE_BYTES = 256 * 1024;
const WINDOW_BYTES = 1024 * 1024;
const MAX_KEY_BYTES = 4096;

/** `offsets` is empty for a record that had nothing to cut along. */
export type Slice = { bytes: Buffer; offsets: number[] } | 'too large';

interface Span {
  start: number;
  end: number;
}

/** Neighbouring elements, or one large element. */
interface Elements extends Span {
  firstElement: number;
}

export interface FoundArray extends Span {
  explode: number;
  groups: Elements[];
}

export function* sliceRecord(spool: ByteSource, context: ReadContext, sliceAbove: number): Generator<Slice> {
  const { maxRecordSize } = context.options;
  const groupBytes = Math.min(SLICE_BYTES, sliceAbove / 4);

  function* slices(span: Span, path: string[], before: Buffer[], after: Buffer[], offsets: number[]): Generator<Slice> {
    const around = [...before, ...after].reduce((sum, bytes) => sum + bytes.length, 0);
    const size = span.end - span.start;
    const array =
      size > sliceAbove / 2 ? largest(new ArrayFinder(spool, context, groupBytes).find(span, path)) : undefined;
    if (around + size - (array ? array.end - array.start : 0) > maxRecordSize) return yield 'too large';
    if (!array) return yield { bytes: Buffer.concat([...before, spool.read(span.start, span.end), ...after]), offsets };

    const opening = [...before, spool.read(span.start, array.start)];
    const closing = [spool.read(array.end, span.end), ...after];
    for (const group of array.groups) {
      const positions = [...offsets];
      positions[array.explode] = group.firstElement;
      yield* slices(group, [...context.exploded[array.explode]!, 'element'], opening, closing, positions);
    }
  }
  yield* slices({ start: 0, end: spool.size }, [], [], [], []);
}

/** The largest exploded array, if the bytes are one value. */
export function findArray(bytes: ByteSource, context: ReadContext): FoundArray | undefined {
  return largest(new ArrayFinder(bytes, context, SLICE_BYTES).find({ start: 0, end: bytes.size }, []));
}

/** An array that occurs twice, under a repeated key, is partly rescued: slices would repeat its rows. */
function largest(arrays: FoundArray[]): FoundArray | undefined {
  const single = arrays.filter((array) => arrays.every((other) => other === array || other.explode !== array.explode));
  return single.filter(({ groups }) => groups.length > 0).sort((a, b) => b.end - b.start - (a.end - a.start))[0];
}

/** Walks one value by its brackets and quotes. Whether it is valid JSON shows when the slices are read. */
class ArrayFinder {
  private readonly found: FoundArray[] = [];
  private window: Buffer = Buffer.alloc(0);
  private windowStart = 0;
  private at = 0;
  private end = 0;
  private repeatedKey = false;

  constructor(
    private readonly spool: ByteSource,
    private readonly context: ReadContext,
    private readonly groupBytes: number,
  ) {}

  find(span: Span, path: string[]): FoundArray[] {
    this.at = span.start;
    this.end = span.end;
    this.walk(path);
    return this.repeatedKey || this.next() !== undefined ? [] : this.found;
  }

  private walk(path: string[]): void {
    const explode = this.context.exploded.findIndex(
      (wanted) => wanted.length === path.length && this.leadsTo(path, wanted),
    );
    const first = this.next();
    // An object's entries are cut like an array's elements.
    const opening = this.context.keyed?.includes(explode) ? Byte.OpenBrace : Byte.OpenBracket;
    if (first === opening && explode >= 0) this.walkArray(explode, opening + 2);
    else if (first === Byte.OpenBrace && this.context.exploded.some((wanted) => this.leadsTo(path, wanted)))
      this.walkObject(path);
    else this.skipTo(Byte.Comma);
  }

  private leadsTo(path: string[], wanted: string[]): boolean {
    const fold = this.context.caseSensitive ? String : foldCase;
    return path.length <= wanted.length && path.every((segment, at) => fold(segment) === fold(wanted[at]!));
  }

  private walkObject(path: string[]): void {
    const entered = new Set<string>();
    do {
      const keyStart = ++this.at;
      this.skipTo(Byte.Colon);
      if (this.next() !== Byte.Colon) break;
      const child = [...path, this.key(keyStart, this.at++)];
      if (this.context.exploded.some((wanted) => this.leadsTo(child, wanted))) {
        const folded = foldCase(child.at(-1)!);
        this.repeatedKey ||= entered.has(folded);
        entered.add(folded);
      }
      this.walk(child);
    } while (this.next() === Byte.Comma);
    this.at++;
  }

  private key(start: number, end: number): string {
    try {
      return String(JSON.parse(this.spool.read(start, Math.min(end, start + MAX_KEY_BYTES)).toString()));
    } catch {
      return '';
    }
  }

  private walkArray(explode: number, closing: number): void {
    const start = this.at + 1;
    const groups: Elements[] = [];
    let element = 0;
    do {
      const elementStart = ++this.at;
      if (this.next() === closing && element === 0) break;
      this.skipTo(Byte.Comma);
      const group = groups.at(-1);
      // A missing element stays beside its comma, where the parser will object to it.
      if (group && (this.at - group.start <= this.groupBytes || this.isBlank(elementStart))) group.end = this.at;
      else groups.push({ start: elementStart, end: this.at, firstElement: element });
      element++;
    } while (this.next() === Byte.Comma);
    if (this.at < this.end) this.found.push({ explode, start, end: this.at, groups });
    this.at++;
  }

  private isBlank(start: number): boolean {
    return this.at - start < MAX_KEY_BYTES && this.spool.read(start, this.at).toString().trim() === '';
  }

  /** Moves to the next `stop` that is outside strings and brackets, or to the bracket that closes the parent. */
  private skipTo(stop: Byte): void {
    let depth = 0;
    let inString = false;
    while (this.load()) {
      const { window, windowStart } = this;
      let at = this.at - windowStart;
      for (; at < window.length; at++) {
        const byte = window[at]!;
        if (byte === Byte.Quote) inString = !inString;
        else if (inString) at += byte === Byte.Backslash ? 1 : 0;
        else if (byte === Byte.OpenBrace || byte === Byte.OpenBracket) depth++;
        else if (
          byte === Byte.CloseBrace || byte === Byte.CloseBracket ? depth-- === 0 : byte === stop && depth === 0
        ) {
          this.at = windowStart + at;
          return;
        }
      }
      this.at = Math.min(windowStart + at, this.end);
    }
  }

  /** Moves to the next byte that is not white space, and returns it. */
  private next(): number | undefined {
    for (; this.load(); this.at++) {
      const byte = this.window[this.at - this.windowStart]!;
      if (byte > Byte.Space) return byte;
    }
    return undefined;
  }

  /** Brings the current position into the window. False at the end. */
  private load(): boolean {
    if (this.at >= this.end) return false;
    if (this.at >= this.windowStart + this.window.length) {
      this.windowStart = this.at;
      this.window = this.spool.read(this.at, Math.min(this.at + WINDOW_BYTES, this.end));
    }
    return true;
  }
}
