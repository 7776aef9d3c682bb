/** Finds where records start and end in a stream of chunks, without parsing them. */
import { Byte, isSpace } from '../../values/json-bytes.js';
import { UnreadableFileError } from '../reader.js';

/** Takes the bytes of one record after another. */
export interface FrameSink {
  /** More of this record follows. */
  append(bytes: Buffer, start: number, end: number, line: number): void;
  /** The record's last bytes, often all of them. `line` is where it started. */
  finish(bytes: Buffer, start: number, end: number, line: number): void;
}

export interface Framer {
  push(chunk: Buffer): void;
  /** Returns the number of line ends. */
  end(): number;
}

const NOTHING = Buffer.alloc(0);

export class LineFramer implements Framer {
  private line = 1;

  constructor(
    private readonly sink: FrameSink,
    private readonly lineEnd: Byte,
  ) {}

  push(chunk: Buffer): void {
    let start = 0;
    for (let end = chunk.indexOf(this.lineEnd); end >= 0; end = chunk.indexOf(this.lineEnd, start)) {
      this.sink.finish(chunk, start, end, this.line++);
      start = end + 1;
    }
    if (start < chunk.length) this.sink.append(chunk, start, chunk.length, this.line);
  }

  end(): number {
    this.sink.finish(NOTHING, 0, 0, this.line);
    return this.line - 1;
  }
}

const enum Place {
  Between,
  Document,
  /** Of a top-level array. */
  Element,
  Garbage,
}

/** A broken document ends where the next one starts a line, so it costs only itself. */
export class DocumentFramer implements Framer {
  private place = Place.Between;
  private line = 1;
  private recordLine = 1;
  /** Where the open top-level array started; 0 outside one. */
  private arrayLine = 0;
  private depth = 0;
  private inString = false;
  private escaped = false;
  /** The last byte outside a string that was not white space. */
  private previous = 0;
  private atLineStart = false;

  constructor(
    private readonly sink: FrameSink,
    private readonly lineEnd: Byte,
  ) {}

  push(chunk: Buffer): void {
    let at = 0;
    while (at < chunk.length) {
      const start = this.place === Place.Between ? this.findStart(chunk, at) : at;
      if (start === chunk.length) return;
      at = this.place === Place.Garbage ? this.findGarbageEnd(chunk, start) : this.findEnd(chunk, start);
      if (at < 0) return this.sink.append(chunk, start, chunk.length, this.recordLine);
      this.place = Place.Between;
      this.sink.finish(chunk, start, at, this.recordLine);
    }
  }

  end(): number {
    if (this.arrayLine > 0) {
      throw new UnreadableFileError(
        `The array that opens on line ${this.arrayLine} never closes, so the file is cut off or has a stray bracket or quote. Put a whole copy in its place.`,
      );
    }
    this.sink.finish(NOTHING, 0, 0, this.recordLine);
    return this.line - 1;
  }

  private findStart(chunk: Buffer, at: number): number {
    for (; at < chunk.length; at++) {
      const byte = chunk[at]!;
      if (byte === this.lineEnd) this.line++;
      else if (byte === Byte.OpenBracket && this.arrayLine === 0) this.arrayLine = this.line;
      else if (byte === Byte.CloseBracket && this.arrayLine > 0) this.arrayLine = 0;
      else if (byte !== Byte.Comma && !isSpace(byte)) {
        this.place = this.arrayLine > 0 ? Place.Element : byte === Byte.OpenBrace ? Place.Document : Place.Garbage;
        this.recordLine = this.line;
        this.depth = 0;
        this.inString = this.escaped = this.atLineStart = false;
        break;
      }
    }
    return at;
  }

  private findGarbageEnd(chunk: Buffer, at: number): number {
    for (; at < chunk.length; at++) {
      const byte = chunk[at]!;
      if (this.atLineStart && (byte === Byte.OpenBrace || byte === Byte.OpenBracket)) return at;
      this.atLineStart = byte === this.lineEnd;
      if (this.atLineStart) this.line++;
    }
    return -1;
  }

  /** -1 if the record goes on in the next chunk. */
  private findEnd(chunk: Buffer, at: number): number {
    const { lineEnd } = this;
    const isElement = this.place === Place.Element;
    let { depth, inString, escaped, previous, atLineStart } = this;
    for (; at < chunk.length; at++) {
      const byte = chunk[at]!;
      if (byte === lineEnd) {
        // No string holds a line end, so an open one is broken and must not swallow what follows.
        inString = escaped = false;
        atLineStart = true;
        this.line++;
        continue;
      }
      if (inString) {
        if (escaped) escaped = false;
        else if (byte === Byte.Quote) inString = false;
        else if (byte === Byte.Backslash) escaped = true;
      } else if (byte > Byte.Space) {
        if (byte === Byte.Quote) inString = true;
        else if (byte === Byte.OpenBrace || byte === Byte.OpenBracket) {
          if (atLineStart && !isElement && byte === Byte.OpenBrace && !awaitsValue(previous)) return at;
          depth++;
        } else if (depth === 0 && (byte === Byte.Comma || byte === Byte.CloseBracket)) return at;
        else if ((byte === Byte.CloseBrace || byte === Byte.CloseBracket) && depth > 0 && --depth === 0 && !isElement)
          return at + 1;
        previous = byte;
      }
      atLineStart = false;
    }
    Object.assign(this, { depth, inString, escaped, previous, atLineStart });
    return -1;
  }
}

function awaitsValue(previous: number): boolean {
  return previous === Byte.Comma || previous === Byte.Colon || previous === Byte.OpenBracket;
}
