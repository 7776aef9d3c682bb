/**
 * Finds where a broken record ends: before the next object that cannot be a part of it, or before a line that does not
 * continue it. An object is a part of it if it stands where a value can, or if what follows closes something around it.
 */
import { Byte, isSpace } from '../../values/json-bytes.js';
import { MAX_NESTING } from '../../values/json-parser.js';
import { BROKEN, isWordByte, TOO_LONG, type Outlines } from './outline.js';
import { END, type Window } from './window.js';

export interface Limits {
  /** The bytes of one record that are kept in memory. */
  held: number;
  maxRecordSize: number;
  /** A larger record can still load, in slices. */
  slices: boolean;
}

/** Where a record stands. */
export interface Setting {
  /** Of the line that it starts on. */
  indent: number;
  /** It is an element of a top-level array. */
  inArray: boolean;
  /** Whether the records here have commas between them. */
  hasCommas(): boolean;
}

const BEFORE_VALUE = [...Buffer.from('{[,:')];
const AFTER_STRING = [...Buffer.from('}],:')];
const AFTER_VALUE = [...Buffer.from('}],')];

export class BrokenRecord {
  /** The position after the last byte that is surely the record's. */
  private taken: number;
  /** The last byte that was not white space. */
  private previous = END;
  private depth = 0;
  private openArrays = 0;
  /** By depth. */
  private readonly isArray: boolean[] = [];
  private lineIndent = 0;
  private hasObject = false;
  private spansLines = false;
  /** Its inner lines are not indented, so the start of a line says nothing. */
  private isFlush = false;
  /** A string may have swallowed brackets, so the count of them is in doubt. */
  private hasBadString = false;

  constructor(
    private readonly window: Window,
    private readonly outlines: Outlines,
    private readonly limits: Limits,
    private readonly setting: Setting,
    private readonly start: number,
  ) {
    this.taken = start;
  }

  /** The position after its last byte, or TOO_LONG. */
  end(): number {
    const { window, start } = this;
    for (let from = start; from - start <= this.limits.held;) {
      const at = window.skipSpace(from);
      if (window.byte(at) === END) return this.taken;
      const indent = this.indentAt(from, at);
      if (indent !== undefined && !this.continuesAt(at, indent)) return this.taken;
      this.lineIndent = indent ?? this.lineIndent;
      const next = this.take(at, indent);
      if (next === undefined) return this.taken;
      this.spansLines ||= indent !== undefined;
      this.previous = window.byte(at) === Byte.Quote ? Byte.Quote : window.byte(next - 1);
      // A comma outside all brackets may be the one between two records.
      if (this.previous !== Byte.Comma || this.depth > 0) this.taken = next;
      from = next;
    }
    return TOO_LONG;
  }

  /** Undefined unless a line starts in the white space between the two. */
  private indentAt(from: number, at: number): number | undefined {
    for (let back = at - 1; back >= from; back--) {
      if (this.window.byte(back) === this.window.lineEnd) return at - back - 1;
    }
    return undefined;
  }

  private continuesAt(at: number, indent: number): boolean {
    const { window, setting } = this;
    const byte = window.byte(at);
    const isOpen = this.depth > 0 || this.spansLines;
    if (byte === Byte.OpenBrace || indent > setting.indent) return isOpen;
    if (byte === Byte.CloseBracket && setting.inArray && window.next(at + 1) === END) return false;
    if (AFTER_VALUE.includes(byte)) return isOpen;
    if (window.isKey(at) && isOpen) this.isFlush = true;
    else if (this.depth === 0) return false;
    return this.isFlush;
  }

  /** Returns the position after the token at `at`, or undefined if that is not the record's. */
  private take(at: number, indent: number | undefined): number | undefined {
    const { window } = this;
    const byte = window.byte(at);
    switch (byte) {
      case Byte.OpenBrace:
        return at === this.start ? this.open(at) : this.takeObject(at, indent);
      case Byte.OpenBracket:
        return this.open(at);
      case Byte.Quote:
        // Where no string can start, this is the end of one that lost its other quote.
        return at === this.start || isSpace(window.byte(at - 1)) || BEFORE_VALUE.includes(this.previous)
          ? this.takeString(at)
          : at + 1;
      case Byte.CloseBracket:
        if (this.openArrays > 0) return this.close(at, true);
        return this.setting.inArray && !AFTER_VALUE.includes(window.next(at + 1)) ? undefined : at + 1;
      case Byte.CloseBrace:
        return this.close(at, false);
      case Byte.Comma:
        // After an object, it may belong to a part that an extra brace has cut loose.
        return this.setting.inArray && this.depth === 0 && !this.hasObject ? undefined : at + 1;
      default:
        return at + 1;
    }
  }

  private takeObject(at: number, indent: number | undefined): number | undefined {
    const { previous } = this;
    if (this.spansLines && indent !== undefined && indent > this.setting.indent) return this.open(at);
    const isValue = previous === Byte.Colon || previous === Byte.OpenBracket || this.awaitsElement();
    const isOutdented = indent !== undefined && indent <= this.setting.indent;
    if (isValue && isOutdented && this.isInnerArray()) this.isFlush ||= this.listsObjects(at);
    if (isValue && (!isOutdented || this.isFlush)) return this.open(at);
    const followsRecord = this.depth === 0 && AFTER_VALUE.includes(previous);
    if (!isOutdented && !followsRecord && !this.hasKey(at)) return this.open(at);
    return this.skipInnerObjects(at, isValue);
  }

  private awaitsElement(): boolean {
    if (this.previous !== Byte.Comma || !this.isInnerArray() || this.hasBadString) return false;
    return !BEFORE_VALUE.includes(this.window.byte(this.window.before(this.taken - 1)));
  }

  private takeString(at: number): number | undefined {
    const { window } = this;
    // A key outside all braces shows that one is missing.
    if (this.depth === 0 && window.isKey(at)) this.open(at);
    const limit = at + this.limits.held + 1;
    const stop = window.stringStop(at, limit);
    if (stop === limit) return stop;
    const isClosed = window.byte(stop) === Byte.Quote;
    if (isClosed && AFTER_STRING.includes(window.byte(stop + 1))) return stop + 1;
    this.hasBadString ||= !isClosed || !AFTER_STRING.includes(window.next(stop + 1));
    const last = window.before(stop);
    // A string that was left open runs on to the first quote of the next object.
    if (window.byte(last) === Byte.OpenBrace && window.isKey(window.skipSpace(last + 1))) {
      const end = this.skipInnerObjects(last, false);
      if (end === undefined) this.taken = window.before(last) + 1;
      return end;
    }
    return isClosed ? stop + 1 : last + 1;
  }

  /** The position after the objects in a row from `first` if they lie inside the record; undefined if they are records. */
  private skipInnerObjects(first: number, isValue: boolean): number | undefined {
    const { window, limits } = this;
    const isIndented = this.lineIndent > this.setting.indent;
    let bareLineEnds = 0;
    for (let at = first; ;) {
      const end = this.outlines.end(at, first + limits.maxRecordSize);
      if (end === BROKEN) return undefined;
      if (end === TOO_LONG) {
        if (!isValue || (!limits.slices && at > first)) return undefined;
        // Nothing shows a fault, so the whole is one huge record.
        this.isFlush = true;
        return this.open(first);
      }

      const after = window.skipSpace(end);
      const byte = window.byte(after);
      if (byte === Byte.CloseBracket) return this.closesInnerArray(after) ? end : undefined;
      if (byte === Byte.CloseBrace) return at === first && this.depth > 0 ? end : undefined;
      const next = byte === Byte.Comma ? window.skipSpace(after + 1) : after;
      if (window.byte(next) !== Byte.OpenBrace) {
        if (byte !== Byte.Comma) return at === first && this.textGoesOn(end, after) ? end : undefined;
        const isElement = window.byte(next) !== END && (isIndented || window.lineEnds(end, next) === 0);
        return (window.isKey(next) ? at === first : isElement) ? end : undefined;
      }
      // One comma may be missing in an array. Line after line without one is JSON Lines.
      if (byte !== Byte.Comma && window.lineEnds(end, next) > 0 && ++bareLineEnds === 2) return undefined;
      at = next;
    }
  }

  private closesInnerArray(at: number): boolean {
    const next = this.window.next(at + 1);
    return AFTER_VALUE.includes(next) || next === Byte.Quote || (this.openArrays > 0 && !this.setting.inArray);
  }

  /** Whether the line goes on after an object with what starts no record, as when the object is quoted in a string. */
  private textGoesOn(end: number, after: number): boolean {
    const byte = this.window.byte(after);
    return byte > Byte.Space && byte < 0x80 && byte !== Byte.OpenBracket && this.window.lineEnds(end, after) === 0;
  }

  /** Whether the line at `at` reads as in `{"items":[` with an element on each line, and not as the next record. */
  private listsObjects(at: number): boolean {
    const { window } = this;
    if (this.previous === Byte.Comma && window.byte(window.before(this.taken - 1)) !== Byte.CloseBrace) return false;
    const limit = at + this.limits.maxRecordSize;
    while (at < limit && window.byte(at) !== window.lineEnd && window.byte(at) !== END) at++;
    const last = window.before(at);
    return (
      window.byte(last) === Byte.Comma &&
      window.byte(window.before(last)) === Byte.CloseBrace &&
      !this.setting.hasCommas()
    );
  }

  /** Whether the brace at `at` is followed by a key, in quotes or not. */
  private hasKey(at: number): boolean {
    const { window } = this;
    const key = window.skipSpace(at + 1);
    let end = key;
    while (isWordByte(window.byte(end))) end++;
    return end > key ? window.next(end) === Byte.Colon : window.isKey(key);
  }

  private isInnerArray(): boolean {
    return this.depth > 0 && this.isArray[Math.min(this.depth, MAX_NESTING)]!;
  }

  private open(at: number): number {
    // Deeper than a record may be, brackets are only counted.
    if (++this.depth <= MAX_NESTING) this.isArray[this.depth] = this.window.byte(at) === Byte.OpenBracket;
    if (this.isInnerArray()) this.openArrays++;
    else if (this.depth === 1) this.hasObject = true;
    return at + 1;
  }

  /** Closes the innermost bracket of its kind, and all that was left open in it. */
  private close(at: number, array: boolean): number {
    while (this.depth > 0) {
      const wasArray = this.isInnerArray();
      if (wasArray) this.openArrays--;
      if (this.depth-- > MAX_NESTING || wasArray === array) break;
    }
    return at + 1;
  }
}
