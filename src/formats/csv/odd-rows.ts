/** Tells the rows of a CSV file that are not what they seem: a header that comes again, and rows inside a stray quote. */
import { filledCells } from '../table/header.js';
import type { Syntax } from './tokenizer.js';

/** Finds, at little cost, the lines that start with one of the header's names. */
export class HeaderStart {
  /** By their first byte. */
  private readonly names: (Buffer[] | undefined)[] = new Array<undefined>(256).fill(undefined);
  /** Flags what may stand around a name: quotes, separators, spaces and the bytes of a byte-order mark. */
  private readonly around = new Uint8Array(256);

  constructor(header: string[] | undefined, { sep, quote }: Syntax) {
    for (const byte of [...sep, quote, ...Buffer.from(' \t\uFEFF')]) if (byte >= 0) this.around[byte] = 1;
    for (const written of filledCells(header ?? []).map((name) => Buffer.from(name))) {
      const name = written.subarray(this.skipAround(written, 0));
      if (name.length > 0) (this.names[name[0]!] ??= []).push(name);
    }
  }

  isAt(bytes: Buffer, lineStart: number): boolean {
    const at = this.skipAround(bytes, lineStart);
    const names = this.names[bytes[at] ?? 0];
    if (names === undefined) return false;
    for (const name of names)
      if (this.around[bytes[at + name.length]!] === 1 && name.compare(bytes, at, at + name.length) === 0) return true;
    return false;
  }

  private skipAround(bytes: Buffer, at: number): number {
    while (at < bytes.length && this.around[bytes[at]!] === 1) at++;
    return at;
  }
}

/** Whether most lines of a row that spans several would each be a whole row, if quotes were plain text. */
export function swallowsRows(text: string, { sep }: Syntax, width: number): boolean {
  const lines = text.split(/\r\n?|\n/).filter(Boolean);
  const whole = lines.filter((line) => line.split(sep.toString()).length === width).length;
  return width > 1 && whole > 1 && whole * 2 > lines.length;
}
