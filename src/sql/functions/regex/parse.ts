/** Reads Java's syntax of regular expressions. */
import { ConfigError } from '../../../errors.js';
import {
  complement,
  escapedSet,
  inAnyCase,
  intersection,
  LINE_ENDS,
  propertySet,
  setOf,
  union,
  type CharSet,
} from './char-sets.js';
import { anchorOf, type Pattern, type Tree } from './tree.js';

const CONTROLS: Record<string, number> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };
const REPEATS: Record<string, [min: number, max: number]> = { '?': [0, 1], '*': [0, Infinity], '+': [1, Infinity] };

/** Throws ConfigError. */
export function parsePattern(pattern: string): Pattern {
  return new Parser(pattern).whole();
}

class Parser {
  private readonly text: string;
  private readonly names: Pattern['names'] = [];
  private at = 0;
  private flags = '';

  constructor(private readonly pattern: string) {
    this.text = pattern.replace(
      /\\Q(.*?)(?:\\E|$)|\\./gs,
      (escape, quoted?: string) =>
        quoted?.replace(/./gsu, (char) => `\\x{${char.codePointAt(0)!.toString(16)}}`) ?? escape,
    );
  }

  whole(): Pattern {
    const tree = this.choice();
    return this.at < this.text.length ? this.fail('a ) closes no group') : { tree, names: this.names };
  }

  private choice(): Tree {
    const options: Tree[] = [];
    do {
      const parts: Tree[] = [];
      while (!this.take(/(?=[|)]|$)/y)) parts.push(this.repeated(this.atom()));
      options.push(parts.length === 1 ? parts[0]! : { kind: 'sequence', parts });
    } while (this.take(/\|/y));
    return options.length === 1 ? options[0]! : { kind: 'choice', parts: options };
  }

  private repeated(body: Tree): Tree {
    const [, sign, least, most = least, manner] = this.take(/(?:([?*+])|\{(\d+)(?:,(\d*))?\})([?+]?)/y) ?? [];
    if (manner === undefined) return body;
    const [min, max] = sign ? REPEATS[sign]! : [Number(least), most ? Number(most) : Infinity];
    if (min > max) this.fail(`{${least},${most}} counts down`);
    const repeat: Tree = { kind: 'repeat', body, min, max, isLazy: manner === '?' };
    return manner === '+' ? { kind: 'atomic', body: repeat } : repeat;
  }

  private atom(): Tree {
    if (this.take(/\(/y)) return this.group();
    if (this.take(/\./y))
      return { kind: 'set', set: complement(this.has('s') ? [] : setOf(this.has('d') ? '\\n' : LINE_ENDS)) };
    const anchor = this.take(/[$^]|\\[AzZbB]/y)?.[0];
    if (anchor) return anchorOf(anchor.at(-1)!, this.flags)!;
    if (this.take(/\\R/y)) return parsePattern('\\r\\n|\\v').tree;
    if (this.take(/\\(?=[1-9k])/y)) return { kind: 'reference', number: this.referenceNumber(), flags: this.flags };
    const stray = this.take(/[?*+{]/y)?.[0];
    if (stray) this.fail(`a ${stray} repeats nothing. For the character itself, put a backslash before it`);
    return { kind: 'set', set: this.namedSet() ?? this.range(this.character()) };
  }

  /** It takes as many digits as name a group. */
  private referenceNumber(): number {
    const name = this.take(/k<(\w+)>/y)?.[1];
    if (name) return this.names.indexOf(name) + 1 || this.fail(`no group is named ${name}`);
    let digits = this.take(/\d/y)?.[0] ?? this.fail('\\k needs a name, as in \\k<year>');
    while (/\d/.test(this.text.charAt(this.at)) && Number(digits + this.text[this.at]!) <= this.names.length)
      digits += this.text[this.at++]!;
    return Number(digits);
  }

  private group(): Tree {
    const outer = this.flags;
    const [, on = '', off = '', ending] = this.take(/\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)])/y) ?? [];
    const [added, removed] = [on.replace('U', 'Uu'), off.replace('U', 'Uu')];
    this.flags = [...outer, ...added].filter((flag) => !removed.includes(flag)).join('');
    // These flags hold to the end of the group around them.
    if (ending === ')') return { kind: 'sequence', parts: [] };
    const [, sign, name] = ending ? [] : (this.take(/\?(?:(<?[=!]|>)|<([a-zA-Z][a-zA-Z\d]*)>)/y) ?? []);
    if (!ending && !sign && !name && this.take(/\?/y))
      this.fail('(? starts no known group. A name has only letters and digits, as in (?<year>...)');
    if (name && this.names.includes(name)) this.fail(`two groups are named ${name}`);
    const number = ending || sign ? 0 : this.names.push(name);
    const body = this.choice();
    if (!this.take(/\)/y)) this.fail('a ( is not closed');
    this.flags = outer;
    if (!sign) return number ? { kind: 'group', body, number } : body;
    if (sign === '>') return { kind: 'atomic', body };
    return { kind: 'look', body, isBehind: sign.startsWith('<'), isNegated: sign.endsWith('!') };
  }

  /** One in square brackets, or an escape that stands for several characters. */
  private namedSet(): CharSet | undefined {
    if (this.take(/\[/y)) return this.bracketed();
    const [whole, letter, braced, short] = this.take(/\\([dswhv])|\\p(?:\{([^}]*)\}|(.))/iy) ?? [];
    if (!whole) return undefined;
    if (letter) return escapedSet(letter, this.flags);
    const set =
      propertySet(braced ?? short!, this.flags) ?? this.fail(`${whole} is not supported. List the characters`);
    return whole[1] === 'P' ? complement(set) : set;
  }

  private bracketed(): CharSet {
    const isNegated = this.take(/\^/y);
    const sides: CharSet[][] = [[]];
    // The first member may be a ].
    do {
      if (this.take(/$/y)) this.fail('a [ is not closed');
      if (this.take(/&&/y)) sides.push([]);
      else sides.at(-1)!.push(this.namedSet() ?? this.member());
    } while (!this.take(/\]/y));
    const filled = sides.filter((side) => side.length > 0).map((side) => union(...side));
    if (filled.length === 0) this.fail('a set is empty');
    return isNegated ? complement(filled.reduce(intersection)) : filled.reduce(intersection);
  }

  private member(): CharSet {
    const first = this.character();
    const last = this.take(/-(?=[^[\]])/y) ? this.character() : first;
    return last < first ? this.fail('a range counts down') : this.range(first, last);
  }

  private range(first: number, last: number = first): CharSet {
    return this.has('i') ? inAnyCase([[first, last]], this.has('u')) : [[first, last]];
  }

  private character(): number {
    const units = this.take(/\\u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}|\\u[\da-fA-F]{4}/y)?.[0];
    if (units) return (JSON.parse(`"${units}"`) as string).codePointAt(0)!;
    const [, hex, braced = hex, octal, control] =
      this.take(/\\(?:x([\da-fA-F]{2})|x\{([\da-fA-F]+)\}|0([0-3][0-7]{2}|[0-7]{1,2})|c(.))/y) ?? [];
    if (control) return control.charCodeAt(0) ^ 64;
    if (octal) return parseInt(octal, 8);
    if (braced) return parseInt(braced, 16) > 0x10ffff ? this.fail(`${braced} is no character`) : parseInt(braced, 16);
    const [, escaped, plain] =
      this.take(/\\(.)|([^\\])/suy) ?? this.fail('it ends in the middle of an escape or range');
    if (escaped === undefined || !/[a-zA-Z\d]/.test(escaped)) return (escaped ?? plain!).codePointAt(0)!;
    return CONTROLS[escaped] ?? this.fail(`\\${escaped} is not supported here`);
  }

  private has(flag: string): boolean {
    return this.flags.includes(flag);
  }

  /** Takes what a sticky regex matches here. The flag x skips white space and comments before it. */
  private take(regex: RegExp): RegExpExecArray | undefined {
    if (this.has('x')) this.at += /^(?:[ \t-\r]|#.*)*/.exec(this.text.slice(this.at))![0].length;
    regex.lastIndex = this.at;
    const found = regex.exec(this.text) ?? undefined;
    if (found) this.at = regex.lastIndex;
    return found;
  }

  private fail(reason: string): never {
    throw new ConfigError(`Cannot use the pattern ${this.pattern}: ${reason}.`);
  }
}
