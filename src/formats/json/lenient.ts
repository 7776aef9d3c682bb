/** Comments and single quotes would mislead the framing, so they are taken out of the stream before it. Line ends stay. */
import type { ReaderOptions } from '../../schema/reader-options.js';
import { peek, type Chunks, type Peeked } from '../chunks.js';
import { HEAD_SIZE } from '../open-text.js';
import { UnreadableFileError } from '../reader.js';

type Options = Pick<ReaderOptions<'json'>, 'allowComments' | 'allowSingleQuotes'>;
type Place = 'outside' | 'slash' | '"' | "'" | 'line comment' | 'block comment' | 'star';

export function toStrictSyntax(text: Peeked, options: Options): Peeked | Promise<Peeked> {
  return options.allowComments || options.allowSingleQuotes
    ? peek(rewritten(text.chunks, options), HEAD_SIZE + 1)
    : text;
}

async function* rewritten(chunks: Chunks, options: Options): Chunks {
  const rewriter = new Rewriter(options);
  for await (const chunk of chunks) {
    let strict = '';
    for (const character of chunk.toString('latin1')) strict += rewriter.next(character);
    yield Buffer.from(strict, 'latin1');
  }
  yield Buffer.from(rewriter.end());
}

class Rewriter {
  private place: Place = 'outside';
  private escaped = false;
  /** The last character outside a string that was not white space. A quote opens a string only where one can stand. */
  private previous = '';

  constructor(private readonly options: Options) {}

  next(character: string): string {
    const isLineEnd = character === '\n' || character === '\r';
    switch (this.place) {
      case 'outside':
        return this.outside(character);
      case 'slash':
        this.place = character === '/' ? 'line comment' : character === '*' ? 'block comment' : 'outside';
        return this.place === 'outside' ? `/${this.outside(character)}` : '';
      case 'line comment':
        if (isLineEnd) this.place = 'outside';
        return isLineEnd ? character : '';
      case 'block comment':
      case 'star':
        this.place =
          this.place === 'star' && character === '/' ? 'outside' : character === '*' ? 'star' : 'block comment';
        return isLineEnd ? character : this.place === 'outside' ? ' ' : '';
      default:
        return this.inString(character, isLineEnd);
    }
  }

  end(): string {
    if (this.place === 'block comment' || this.place === 'star')
      throw new UnreadableFileError('A /* comment never closes. Put a mended copy in its place.');
    return this.place === 'slash' ? '/' : this.escaped ? '\\' : '';
  }

  private outside(character: string): string {
    if (character === '/' && this.options.allowComments) {
      this.place = 'slash';
      return '';
    }
    const opensString =
      character === '"' || (character === "'" && this.options.allowSingleQuotes && '{[,:'.includes(this.previous));
    if (opensString) this.place = character as Place;
    if (character > ' ') this.previous = character;
    return opensString ? '"' : character;
  }

  private inString(character: string, isLineEnd: boolean): string {
    const { escaped, place } = this;
    this.escaped = !escaped && character === '\\';
    if (isLineEnd || (character === place && !escaped)) this.place = 'outside';
    if (escaped) return character === "'" && this.options.allowSingleQuotes ? character : `\\${character}`;
    if (character === place) return '"';
    return this.escaped ? '' : character === '"' ? '\\"' : character;
  }
}
