/** A JSON parser that loses nothing: numbers stay text, and repeated keys stay. */
import { Byte, isSpace } from './json-bytes.js';
import { ArrayValue, Numeral, ObjectValue, TextValue, TypedValue, type Value } from './value.js';

export const MAX_NESTING = 1000;

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const PADDED_NUMBER = /(-?)0+(\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)/y;
const NON_FINITE = /NaN|[+-]?(?:Infinity|INF)/y;
const BARE_KEY = /[\p{L}\p{N}_$@#*+-]+/uy;
const ESCAPE = /\\(?:u[\da-fA-F]{4}|[^])/g;
const LITERALS: [string, Value][] = [
  ['null', null],
  ['true', true],
  ['false', false],
];

/** What to accept beyond strict JSON, under the config's names. */
export interface Leniency {
  allowUnquotedFieldNames?: boolean;
  allowNumericLeadingZeros?: boolean;
  allowNonNumericNumbers?: boolean;
  allowUnquotedControlChars?: boolean;
  allowBackslashEscapingAnyCharacter?: boolean;
}

/** Not an Error: a file can hold millions of broken lines, and a stack trace for each would be slow. */
export class JsonProblem {
  constructor(
    readonly reason: string,
    /** The text was fine as far as it went. */
    readonly cutOff: boolean,
  ) {}
}

/** The documents in the text, which may stand several in a row. */
export function parseDocuments(text: string, leniency: Leniency = {}): Value[] | JsonProblem {
  try {
    return new Parser(text, leniency).documents();
  } catch (problem) {
    if (problem instanceof JsonProblem) return problem;
    throw problem;
  }
}

class Parser {
  private at = 0;

  /** Where the text last left strict JSON. A container around that place cannot keep its source. */
  private lastLenient = -1;

  constructor(
    private readonly text: string,
    private readonly leniency: Leniency,
  ) {}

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
    const padded =
      code === Byte.Zero || code === Byte.Minus ? this.lenient(PADDED_NUMBER, 'allowNumericLeadingZeros') : undefined;
    if (padded) return new TextValue(padded[0], padded[1]! + padded[2]!);
    NUMBER.lastIndex = this.at;
    if (NUMBER.test(this.text)) return new Numeral(this.text.slice(this.at, (this.at = NUMBER.lastIndex)));
    const [word, literal] = LITERALS.find(([spelling]) => this.text.startsWith(spelling, this.at)) ?? [];
    if (word === undefined) {
      const [name] = this.lenient(NON_FINITE, 'allowNonNumericNumbers') ?? this.fail('a value');
      return new TypedValue({ kind: 'double' }, name.replace('+', '').replace('INF', 'Infinity'));
    }
    this.at += word.length;
    return literal!;
  }

  private object(depth: number): ObjectValue {
    const start = this.at++;
    const keys: string[] = [];
    const values: Value[] = [];
    if (!this.take(Byte.CloseBrace)) {
      do {
        keys.push(
          this.next() === Byte.Quote
            ? this.string()
            : (this.lenient(BARE_KEY, 'allowUnquotedFieldNames') ?? this.fail('a key in double quotes'))[0],
        );
        values.push(this.take(Byte.Colon) ? this.value(depth) : this.fail('a colon'));
      } while (this.take(Byte.Comma));
      if (!this.take(Byte.CloseBrace)) this.fail('a comma or }');
    }
    return new ObjectValue(keys, values, this.sourceFrom(start));
  }

  private array(depth: number): ArrayValue {
    const start = this.at++;
    const items: Value[] = [];
    if (!this.take(Byte.CloseBracket)) {
      do items.push(this.value(depth));
      while (this.take(Byte.Comma));
      if (!this.take(Byte.CloseBracket)) this.fail('a comma or ]');
    }
    return new ArrayValue(items, this.sourceFrom(start));
  }

  private string(): string {
    const start = this.at++;
    let escaped = false;
    for (let code = this.text.charCodeAt(this.at); code !== Byte.Quote; code = this.text.charCodeAt(++this.at)) {
      if (!(code >= Byte.Space)) {
        if (Number.isNaN(code) || code === Byte.LineFeed) this.fail('a closing quote');
        this.permit('allowUnquotedControlChars', 'a control character in a string');
      }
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
      return this.text.slice(start + 1, this.at - 1).replace(ESCAPE, (escape) => this.unescaped(escape));
    }
  }

  private unescaped(escape: string): string {
    if (escape.length > 2 || '"\\/bfnrt'.includes(escape[1]!)) return JSON.parse(`"${escape}"`) as string;
    this.permit('allowBackslashEscapingAnyCharacter', `the bad escape or stray byte ${escape} in a string`);
    return escape[1]!;
  }

  /** Takes what the pattern matches here, which is not JSON, if the option allows it. */
  private lenient(pattern: RegExp, option: keyof Leniency): RegExpExecArray | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text);
    if (!found) return undefined;
    this.permit(option, found[0].slice(0, 40));
    this.at += found[0].length;
    return found;
  }

  private permit(option: keyof Leniency, what: string): void {
    if (!this.leniency[option])
      throw new JsonProblem(`${what} near character ${this.at + 1} is not JSON; ${option} would accept it`, false);
    this.lastLenient = this.at - 1;
  }

  private sourceFrom(start: number): string | undefined {
    return this.lastLenient >= start ? undefined : this.text.slice(start, this.at);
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
    const option = { "'": 'allowSingleQuotes', '/': 'allowComments' }[this.text.charAt(this.at)];
    const hint = option ? `; ${option} may accept it` : '';
    throw new JsonProblem(`expected ${expected} at character ${this.at + 1}, but found ${found}${hint}`, cutOff);
  }
}
