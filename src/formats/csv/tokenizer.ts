/** Finds the cells of a row in bytes, by RFC 4180. It builds no strings, which the kept CSV parsers all do at a tenth of the speed. */

export interface Syntax {
  sep: Buffer;
  /** Each a byte, or -1 for none. */
  quote: number;
  escape: number;
  comment: number;
  /** Tabs may stand around a quoted cell, as spaces always may. */
  padsWithTabs?: boolean;
}

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const NEEDS_MORE = -1;
const UNCLOSED = -2;

export class Row {
  bytes: Buffer = Buffer.alloc(0);
  /** Zero for a comment. */
  count = 0;
  /** The range of each cell, inside its quotes. */
  starts: number[] = [];
  ends: number[] = [];
  /** The cell's bytes hold escapes, so only `text` gives its content. */
  escaped: boolean[] = [];
  /** Line ends inside quotes. */
  innerLines = 0;
  /** A quote never closes. The row is then its first line alone, up to `end`. */
  broken = false;
  /** Text follows a closing quote. */
  hasStrayQuote = false;
  /** Before the line end. */
  end = 0;

  /** Flags the bytes that may end a cell. */
  private readonly stops = new Uint8Array(256);
  /** Flags the bytes that may stand between a separator and a quote. */
  private readonly padding = new Uint8Array(256);

  constructor(private readonly syntax: Syntax) {
    for (const byte of syntax.padsWithTabs ? [SPACE, TAB] : [SPACE]) this.padding[byte] = 1;
    for (const byte of [LF, CR, syntax.sep[0]!]) this.stops[byte] = 1;
  }

  /** Returns where the next row starts, or -1 if this one may go on beyond the bytes. */
  read(bytes: Buffer, start: number, isLast: boolean): number {
    const { sep, quote, comment } = this.syntax;
    const sepByte = sep[0]!;
    const { length } = bytes;
    const { stops, padding, starts, ends, escaped } = this;

    this.bytes = bytes;
    this.count = this.innerLines = 0;
    this.broken = this.hasStrayQuote = false;
    if (bytes[start] === comment) return this.endLine(lineEnd(bytes, start), isLast);
    for (let at = start; ; at += sep.length) {
      const cell = this.count++;
      starts[cell] = at;
      escaped[cell] = false;
      let opening = at;
      while (opening < length && padding[bytes[opening]!] === 1 && bytes[opening] !== sepByte) opening++;
      let isQuoted = false;
      if (opening < length && bytes[opening] === quote) {
        const after = this.readQuoted(cell, opening, isLast);
        if (after === NEEDS_MORE) return NEEDS_MORE;
        if (after === UNCLOSED) {
          this.broken = true;
          this.innerLines = 0;
          return this.endLine(lineEnd(bytes, start), isLast);
        }
        at = after;
        isQuoted = starts[cell] === opening + 1;
        if (!isQuoted) this.hasStrayQuote = true;
      }
      for (; ; at++) {
        while (at < length && stops[bytes[at]!] === 0) at++;
        if (sep.length === 1 || at === length || bytes[at] !== sepByte || this.isSep(at)) break;
      }
      if (!isQuoted) ends[cell] = at;
      if (at === length || bytes[at] !== sepByte) return this.endLine(at, isLast);
    }
  }

  text(cell: number): string {
    const text = this.bytes.toString('utf8', this.starts[cell], this.ends[cell]);
    if (!this.escaped[cell]) return text;
    const [quote, escape] = [this.syntax.quote, this.syntax.escape].map(
      (byte) => `\\x${(byte < 0 ? this.syntax.quote : byte).toString(16).padStart(2, '0')}`,
    );
    return text.replace(new RegExp(`${escape}([${quote}${escape}])|${quote}(${quote})`, 'g'), '$1$2');
  }

  /** Takes white space off the cells that are not in quotes. As in Spark, that is any byte up to the space. */
  trim(leading: boolean, trailing: boolean): void {
    const { bytes, starts, ends } = this;
    for (let cell = 0; cell < this.count; cell++) {
      if (bytes[starts[cell]! - 1] === this.syntax.quote) continue;
      while (leading && starts[cell]! < ends[cell]! && bytes[starts[cell]!]! <= SPACE) starts[cell]!++;
      while (trailing && starts[cell]! < ends[cell]! && bytes[ends[cell]! - 1]! <= SPACE) ends[cell]!--;
    }
  }

  texts(): string[] {
    return Array.from({ length: this.count }, (_, cell) => this.text(cell));
  }

  isBlank(): boolean {
    for (let cell = 0; cell < this.count; cell++) {
      for (let at = this.starts[cell]!; at < this.ends[cell]!; at++) if (this.bytes[at]! > SPACE) return false;
    }
    return true;
  }

  /** Returns the position after the closing quote. If text follows that, the cell stays as written, quotes and all. */
  private readQuoted(cell: number, opening: number, isLast: boolean): number {
    const { bytes } = this;
    const { quote, escape } = this.syntax;
    const { length } = bytes;
    const highest = Math.max(quote, escape, CR);
    let escaped = false;
    let lines = 0;
    let at = opening + 1;
    for (; ; at++) {
      while (at < length && bytes[at]! > highest) at++;
      if (at + 1 >= length && !isLast) return NEEDS_MORE;
      if (at >= bytes.length) return UNCLOSED;
      const byte = bytes[at]!;
      if (
        byte === quote
          ? bytes[at + 1] === quote
          : byte === escape && (bytes[at + 1] === quote || bytes[at + 1] === escape)
      ) {
        escaped = true;
        at++;
      } else if (byte === quote) break;
      else if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) lines++;
    }
    let after = at + 1;
    while (after < length && this.padding[bytes[after]!] === 1 && !this.isSep(after)) after++;
    if (after + this.syntax.sep.length > bytes.length && !isLast) return NEEDS_MORE;
    if (after < bytes.length && bytes[after] !== LF && bytes[after] !== CR && !this.isSep(after))
      return lines > 0 ? UNCLOSED : after;
    this.starts[cell] = opening + 1;
    this.ends[cell] = at;
    this.escaped[cell] = escaped;
    this.innerLines += lines;
    return after;
  }

  private isSep(at: number): boolean {
    const { sep } = this.syntax;
    for (let offset = 0; offset < sep.length; offset++) if (this.bytes[at + offset] !== sep[offset]) return false;
    return true;
  }

  private endLine(at: number, isLast: boolean): number {
    const { bytes } = this;
    this.end = at;
    if (!isLast && (at === bytes.length || (bytes[at] === CR && at + 1 === bytes.length))) return NEEDS_MORE;
    return Math.min(bytes.length, bytes[at] === CR && bytes[at + 1] === LF ? at + 2 : at + 1);
  }
}

export function lineEnd(bytes: Buffer, at: number): number {
  while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}
