/** A JSON parser that loses nothing: numbers stay text, and repeated keys stay. */
import { ArrayValue, Numeral, ObjectValue, type Value } from '../../schema/values.js';
import { Byte, isSpace } from './bytes.js';

export const MAX_NESTING = 1000;

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const LITERALS: [string, Value][] = [
  ['null', null],
  ['true', true],
  ['false', false],
];

/** Not an Error: a file can hold millions of broken lines, and a stack trace for each would be slow. */
export class JsonProblem {
  constructor(
    readonly reason: string,
    /** The text was fine as far as it went. */
    readonly cutOff: boolean,
  ) {}
}

/** The documents in the text, which may stand several in a row. */
export function parseDocuments(text: string): Value[] | JsonProblem {
  try {
    return new Parser(text).documents();
  } catch (problem) {
    if (problem instanceof JsonProblem) return problem;
    throw problem;
  }
}

class Parser {
  private at = 0;

  constructor(private readonly text: string) {}

  documents(): Value[] {
    const documents: Value[] = [];
    while (!Number.isNaN(this.next())) documents.push(this.value(0));
    return documents;
  }

  private value(depth: number): Value {
    const code = this.next();
    if (code === Byte.Quote) return this.string();
    if (code === Byte.OpenBrace || code === Byte.OpenBracket) {
      if (depth >= MAX_NESTING) throw new JsonProblem(`nested more than ${MAX_NESTING} levels deep`, false);
      return code === Byte.OpenBrace ? this.object(depth + 1) : this.array(depth + 1);
    }
    NUMBER.lastIndex = this.at;
    if (NUMBER.test(this.text)) return new Numeral(this.text.slice(this.at, (this.at = NUMBER.lastIndex)));
    const [word, literal] =
      LITERALS.find(([spelling]) => this.text.startsWith(spelling, this.at)) ?? this.fail('a value');
    this.at += word.length;
    return literal;
  }

  private object(depth: number): ObjectValue {
    const start = this.at++;
    const keys: string[] = [];
    const values: Value[] = [];
    if (!this.take(Byte.CloseBrace)) {
      do {
        keys.push(this.next() === Byte.Quote ? this.string() : this.fail('a key in double quotes'));
        values.push(this.take(Byte.Colon) ? this.value(depth) : this.fail('a colon'));
      } while (this.take(Byte.Comma));
      if (!this.take(Byte.CloseBrace)) this.fail('a comma or }');
    }
    return new ObjectValue(keys, values, this.text.slice(start, this.at));
  }

  private array(depth: number): ArrayValue {
    const start = this.at++;
    const items: Value[] = [];
    if (!this.take(Byte.CloseBracket)) {
      do items.push(this.value(depth));
      while (this.take(Byte.Comma));
      if (!this.take(Byte.CloseBracket)) this.fail('a comma or ]');
    }
    return new ArrayValue(items, this.text.slice(start, this.at));
  }

  private string(): string {
    const start = this.at++;
    let escaped = false;
    for (let code = this.text.charCodeAt(this.at); code !== Byte.Quote; code = this.text.charCodeAt(++this.at)) {
      if (!(code >= Byte.Space)) this.fail('a closing quote');
      if (code === Byte.Backslash) {
        escaped = true;
        this.at++;
      }
    }
    this.at++;
    if (!escaped) return this.text.slice(start + 1, this.at - 1);
    try {
      return JSON.parse(this.text.slice(start, this.at)) as string;
    } catch {
      throw new JsonProblem(`a bad escape or a stray byte in the string at character ${start + 1}`, false);
    }
  }

  /** The code of the next character that is not white space; NaN at the end. */
  private next(): number {
    while (this.at < this.text.length) {
      const code = this.text.charCodeAt(this.at);
      if (!isSpace(code)) return code;
      this.at++;
    }
    return NaN;
  }

  private take(code: Byte): boolean {
    if (this.next() !== code) return false;
    this.at++;
    return true;
  }

  private fail(expected: string): never {
    const cutOff = this.at >= this.text.length;
    const found = cutOff ? 'the end' : JSON.stringify(this.text[this.at]);
    throw new JsonProblem(`expected ${expected} at character ${this.at + 1}, but found ${found}`, cutOff);
  }
}
