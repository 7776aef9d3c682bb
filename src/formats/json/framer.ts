/** Finds the records in a stream of chunks. One rule serves every layout, so none has to be guessed. */
import { Byte, isSpace, trimEnd } from '../../values/json-bytes.js';
import { join } from '../chunks.js';
import { CannotSplitError, UnreadableFileError } from '../reader.js';
import { BrokenRecord, type Limits } from './broken-record.js';
import { HugeRecord } from './huge-record.js';
import { BROKEN, Outlines, TOO_LONG } from './outline.js';
import type { JsonRecords } from './records.js';
import { END, NEEDS_MORE, Window } from './window.js';

/** Files that were joined end to end have these inside. */
const BYTE_ORDER_MARK = Buffer.from('\uFEFF');
/** What can follow the bracket of an array, as against that of `[INFO] started`. */
const ELEMENT = /^(?:[[\]{",]|(?:-?\d[\d.eE+-]*|null|true|false)\s*(?:[,\]]|$)|$)/;
const ELEMENT_BYTES = 64;
const LONE_LINE_BYTES = 4 * 1024 * 1024;

/** Whether the stream starts and ends where its file does. A range of the file may do neither. */
export interface Edges {
  isFirst: boolean;
  isLast: boolean;
  /** The file is the new part of one that grows. */
  followsLines?: boolean;
}

interface TopArray {
  line: number;
  indent: number;
  /** It opens the file, and no line in it has ended without a comma. */
  isWholeFile: boolean;
}

export class Framer {
  private readonly window: Window;
  private readonly outlines: Outlines;
  private waiting: Buffer[] = [];
  private waitingBytes = 0;
  /** All before this position is handed over. */
  private at = 0;
  private line = 1;
  private indent = 0;
  private atLineStart = true;
  private array: TopArray | undefined;
  private huge: HugeRecord | undefined;
  /** The line on which the last record ended, or 0; whether it was broken; whether a comma has come since. */
  private lastLine = 0;
  private lastWasBroken = false;
  private afterComma = false;

  constructor(
    private readonly records: JsonRecords,
    lineEnd: Byte,
    private readonly limits: Limits,
    private readonly edges: Edges,
  ) {
    this.window = new Window(lineEnd);
    this.outlines = new Outlines(this.window);
  }

  push(chunk: Buffer): void {
    if (chunk.length === 0) return;
    this.waiting.push(chunk);
    this.waitingBytes += chunk.length;
    // A short document of one line may yet prove to be the last line, which needs no walk.
    if (this.waitingBytes < LONE_LINE_BYTES && !chunk.includes(this.window.lineEnd)) return;
    // An unfinished record is walked again from its start. Waiting for as much again keeps the total work linear.
    if (this.waitingBytes >= this.window.end - this.at) this.advance();
  }

  /** Returns the number of line ends. */
  end(): number {
    const { window, records } = this;
    // A range runs on to a line end, so only the end of the file can stop it elsewhere.
    window.isLast = this.edges.isLast || (this.waiting.at(-1) ?? window.bytes).at(-1) !== window.lineEnd;
    this.advance();
    // The next range is read as if nothing were open.
    if (!window.isLast && (this.at < window.end || this.array || this.huge)) throw new CannotSplitError();
    if (this.array?.isWholeFile) {
      throw new UnreadableFileError(
        `The array that opens on line ${this.array.line} never closes, so the file is cut off or has a stray bracket or quote. Put a whole copy in its place.`,
      );
    }
    if (this.huge) records.finish(window.bytes, 0, 0, this.huge.line);
    if (this.array) this.dropArray(this.array);
    return this.line - 1;
  }

  private advance(): void {
    const { window } = this;
    const rest = window.bytes.subarray(this.at - window.start);
    window.bytes = join(rest.length > 0 ? [rest, ...this.waiting] : this.waiting);
    window.start = this.at;
    this.waiting = [];
    this.waitingBytes = 0;
    try {
      while (this.at < window.end) {
        if (this.huge) this.takeHuge(this.huge);
        else if (!this.takeLines()) this.takeNext();
      }
    } catch (error) {
      if (error !== NEEDS_MORE) throw error;
    }
  }

  /** The shortcut for lines that each hold one valid object. False if the next line is not one of them. */
  private takeLines(): boolean {
    if (!this.atLineStart || (this.array && !this.afterComma)) return false;
    const { bytes, lineEnd, start: offset } = this.window;
    const first = this.line;
    let start = this.at - offset;
    while (bytes[start] === Byte.OpenBrace) {
      const found = bytes.indexOf(lineEnd, start);
      if (found < 0 && (!this.window.isLast || this.array)) break;
      const stop = found < 0 ? bytes.length : found;
      let end = trimEnd(bytes, start, stop);
      const hasComma = bytes[end - 1] === Byte.Comma;
      if (hasComma) end--;
      if (bytes[end - 1] !== Byte.CloseBrace || !this.records.offer(bytes, start, end, this.line)) break;
      this.afterComma = hasComma;
      this.line++;
      start = Math.min(stop + 1, bytes.length);
      if (this.array && !hasComma) break;
    }
    if (this.line === first) return false;
    this.at = offset + start;
    this.indent = 0;
    this.lastLine = this.line - 1;
    this.lastWasBroken = false;
    return true;
  }

  /** Takes one separator or one record. It changes nothing before it has all the bytes that it needs. */
  private takeNext(): void {
    const { window, array, at } = this;
    const byte = window.byte(at);
    if (byte === window.lineEnd) {
      this.line++;
      this.indent = 0;
      this.atLineStart = true;
      this.at++;
    } else if (isSpace(byte)) {
      if (this.atLineStart) this.indent++;
      this.at++;
    } else if (byte === BYTE_ORDER_MARK[0] && BYTE_ORDER_MARK.every((mark, n) => window.byte(at + n) === mark)) {
      this.at += BYTE_ORDER_MARK.length;
    } else if (byte === Byte.Comma) {
      this.afterComma = true;
      this.passSeparator();
    } else if (byte === Byte.CloseBracket && array) {
      this.array = undefined;
      this.passSeparator();
    } else if (array && this.leavesArray(array)) {
      this.dropArray(array);
    } else if (byte === Byte.OpenBracket && !array && this.opensArray()) {
      this.array = {
        line: this.line,
        indent: this.indent,
        isWholeFile: this.edges.isFirst && !this.edges.followsLines && this.lastLine === 0,
      };
      // The first element needs no comma before it.
      this.afterComma = true;
      this.passSeparator();
    } else this.takeRecord();
  }

  private passSeparator(): void {
    this.atLineStart = false;
    this.at++;
  }

  private opensArray(): boolean {
    const { window } = this;
    const first = window.skipSpace(this.at + 1);
    let text = '';
    for (let at = first; at < first + ELEMENT_BYTES && ![END, window.lineEnd].includes(window.byte(at)); at++)
      text += String.fromCharCode(window.byte(at));
    return ELEMENT.test(text);
  }

  /** Whether the array was one line of JSON Lines, and is cut off. */
  private leavesArray(array: TopArray): boolean {
    return this.lastLine === array.line && this.followsBareLineEnd(array);
  }

  private followsBareLineEnd(array: TopArray): boolean {
    return this.atLineStart && !this.afterComma && this.indent <= array.indent;
  }

  /** The elements of an array that never closes have loaded. A corrupt record tells that more may be missing. */
  private dropArray({ line }: TopArray): void {
    if (!this.lastWasBroken) this.records.finish(Buffer.from('['), 0, 1, line);
    this.array = undefined;
  }

  private takeRecord(): void {
    const { window, outlines, limits, array, at } = this;
    outlines.passed(at);
    let end = window.byte(at) === Byte.OpenBrace ? outlines.end(at, at + limits.held) : BROKEN;
    let lineEnds = outlines.lineEnds;
    const isBroken = end < 0 || this.goesOn(end, lineEnds > 0);
    if (isBroken) {
      const setting = { indent: this.indent, inArray: array !== undefined, hasCommas: () => this.hasCommas() };
      end = new BrokenRecord(window, outlines, limits, setting, at).end();
      lineEnds = window.lineEnds(at, end);
    }
    if (array && this.lastLine > array.line && this.followsBareLineEnd(array) && !this.lastWasBroken)
      array.isWholeFile = false;
    this.atLineStart = this.afterComma = false;
    this.lastWasBroken = isBroken;
    if (end === TOO_LONG) this.huge = new HugeRecord(window.lineEnd, this.line);
    else {
      this.records.finish(window.bytes, at - window.start, end - window.start, this.line);
      this.lastLine = this.line += lineEnds;
      this.at = end;
    }
  }

  /** Whether more of the object follows its closing brace, which is then one too many. */
  private goesOn(end: number, spansLines: boolean): boolean {
    const { window } = this;
    const skip = (at: number): number => (spansLines ? window.skipSpace(at) : window.skipBlanks(at));
    const after = skip(end);
    if (window.byte(after) !== Byte.Comma) return window.byte(after) === Byte.CloseBrace;
    const key = skip(after + 1);
    // The object's first key again is the next record, which has lost its opening brace.
    return window.isKey(key) && !window.isSameString(key, window.skipSpace(this.at + 1));
  }

  private hasCommas(): boolean {
    // The answer lies in the range before.
    if (this.lastLine === 0 && !this.edges.isFirst) throw new CannotSplitError();
    return this.afterComma || this.array !== undefined;
  }

  private takeHuge(huge: HugeRecord): void {
    const { window, records } = this;
    const { bytes } = window;
    const start = this.at - window.start;
    const found = huge.findEnd(bytes, start);
    const end = found < 0 ? bytes.length : found;
    this.lastLine = this.line += window.lineEnds(this.at, window.start + end);
    this.at = window.start + end;
    if (found < 0) return records.append(bytes, start, end, huge.line);
    this.huge = undefined;
    this.lastWasBroken = false;
    records.finish(bytes, start, end, huge.line);
  }
}
