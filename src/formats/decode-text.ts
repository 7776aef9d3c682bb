/** Turns a text file into valid UTF-8, without ever writing a replacement character. */
import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { join, startsWith, type Chunks, type Peeked } from './chunks.js';
import { UnreadableFileError } from './reader.js';

const UTF8_MARK = [0xef, 0xbb, 0xbf];
/** Every head has this many, unless the file ends sooner. */
const ORDER_BYTES = 256;
/** Bytes 0x80 to 0x9F. Node's own decoder reads them as Latin-1 in some releases. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
/** One UTF-8 character of two to four bytes, or else one byte that is not ASCII, in text read as Latin-1. */
const BEYOND_ASCII = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

export interface Decoding {
  /** Undefined to detect it. */
  encoding: string | undefined;
  /** In a line that is partly UTF-8, spell stray bytes as \xNN, which no JSON parser accepts, and spare the rest of the file. */
  spellsStrayBytes: boolean;
  notice(message: string): void;
}

/** What the first bytes prove: a byte-order mark, or the zeros around ASCII in a wide encoding. */
function evidentEncoding(head: Buffer): string | undefined {
  if (startsWith(head, UTF8_MARK)) return 'utf-8';
  if (startsWith(head, [0xff, 0xfe, 0, 0])) return 'utf-32le';
  if (startsWith(head, [0, 0, 0xfe, 0xff])) return 'utf-32be';
  if (startsWith(head, [0xff, 0xfe]) || (head[0] && head[1] === 0 && head[2] && head[3] === 0)) return 'utf-16le';
  if (startsWith(head, [0xfe, 0xff]) || (head[0] === 0 && head[1] && head[2] === 0 && head[3])) return 'utf-16be';
  return undefined;
}

/** Without a mark, the zeros of any ASCII show the byte order. Failing that it is big-endian, as in Java. */
function utf16Of(head: Buffer): string {
  const lean = head.subarray(0, ORDER_BYTES).reduce((sum, byte, at) => (byte === 0 ? sum + (at % 2 || -1) : sum), 0);
  return lean > 0 ? 'utf-16le' : 'utf-16be';
}

function isUtf8Name(encoding: string): boolean {
  return /^utf-?8$/i.test(encoding);
}

export function isPlainUtf8(head: Buffer, encoding: string | undefined): boolean {
  return isUtf8Name(evidentEncoding(head) ?? encoding ?? 'utf-8');
}

/** Whether a line feed takes more than one byte. */
export function isWide(head: Buffer, encoding: string | undefined): boolean {
  return /^(?:utf-?(?:16|32)|ucs|unicode$)/i.test(evidentEncoding(head) ?? encoding ?? '');
}

/** The chunks never split a character. */
export function decodeText({ head, chunks }: Peeked, decoding: Decoding): Chunks {
  const encoding = evidentEncoding(head) ?? (decoding.encoding === 'utf-16' ? utf16Of(head) : decoding.encoding);
  if (encoding !== undefined && !isUtf8Name(encoding)) return transcode(chunks, encoding.toLowerCase());
  return checkedUtf8(chunks, startsWith(head, UTF8_MARK) ? UTF8_MARK.length : 0, { ...decoding, encoding });
}

async function* transcode(chunks: Chunks, encoding: string): Chunks {
  const decode = await decoderFor(encoding);
  for await (const chunk of chunks) yield Buffer.from(decode(chunk));
  yield Buffer.from(decode(undefined));
}

/** The decoder takes undefined at the end. */
async function decoderFor(encoding: string): Promise<(chunk: Buffer | undefined) => string> {
  const invalid = (): never => {
    throw new UnreadableFileError(
      `The text is not valid ${encoding.toUpperCase()}. Set source.encoding to the file's encoding, or save it as UTF-8.`,
    );
  };
  let builtIn: TextDecoder;
  try {
    builtIn = new TextDecoder(encoding, { fatal: true });
  } catch {
    const { default: iconv } = await import('iconv-lite');
    const decoder = iconv.encodingExists(encoding) ? iconv.getDecoder(encoding) : invalid();
    return (chunk) => {
      const text = chunk ? decoder.write(chunk) : (decoder.end() ?? '');
      return text.includes('\uFFFD') || !text.isWellFormed() ? invalid() : text;
    };
  }
  if (builtIn.encoding === 'windows-1252') return (chunk) => fromWindows1252(chunk?.toString('latin1') ?? '');
  return (chunk) => {
    try {
      return builtIn.decode(chunk, { stream: chunk !== undefined });
    } catch {
      return invalid();
    }
  };
}

function fromWindows1252(latin1: string): string {
  return latin1.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]!);
}

/** Works on whole lines where it can, so that the result does not depend on where a chunk ends. */
async function* checkedUtf8(chunks: Chunks, skip: number, decoding: Decoding): Chunks {
  const checked = (block: Buffer): Buffer => (isUtf8(block) ? block : repairLines(block, decoding));
  let held: Buffer[] = [];
  for await (const whole of chunks) {
    let chunk = whole.subarray(skip);
    skip = 0;
    const firstLineEnd = held.length > 0 ? chunk.indexOf(0x0a) + 1 : 0;
    if (firstLineEnd > 0) {
      yield checked(join([...held, chunk.subarray(0, firstLineEnd)]));
      held = [];
      chunk = chunk.subarray(firstLineEnd);
    }
    const cut = chunk.lastIndexOf(0x0a) + 1 || (held.length > 0 ? lastCharacterStart(chunk) : 0);
    if (cut > 0) {
      yield checked(join([...held, chunk.subarray(0, cut)]));
      held = [];
    }
    if (cut < chunk.length) held.push(chunk.subarray(cut));
  }
  if (held.length > 0) yield checked(join(held));
}

function lastCharacterStart(chunk: Buffer): number {
  let at = chunk.length - 1;
  while (at > 0 && at > chunk.length - 4 && (chunk[at]! & 0xc0) === 0x80) at--;
  return at;
}

function repairLines(block: Buffer, decoding: Decoding): Buffer {
  const lines = block.toString('latin1').split(/(?<=\n)/);
  return Buffer.from(lines.map((line) => repairLine(line, decoding)).join(''));
}

/** A line that is partly UTF-8, or in a file known to be UTF-8, is damaged and not legacy text. */
function repairLine(latin1: string, { encoding, spellsStrayBytes, notice }: Decoding): string {
  const sequences = latin1.match(BEYOND_ASCII) ?? [];
  if (sequences.length > 0 && encoding === undefined && !sequences.some(asUtf8)) {
    notice(
      'Some lines are not UTF-8 and were read as Windows-1252. If they are in another encoding, set source.encoding.',
    );
    return fromWindows1252(latin1);
  }
  const stray = (bytes: string, at: number): string => {
    const spelled = [...bytes].map((byte) => `\\x${byte.charCodeAt(0).toString(16)}`).join('');
    if (spellsStrayBytes) return spelled;
    const before = latin1.slice(Math.max(0, at - 40), at).replace(/[^ -~]/g, '?');
    throw new UnreadableFileError(
      `The byte ${spelled} after "${before}" is not valid UTF-8. Set source.encoding to the file's encoding, or save it as UTF-8.`,
    );
  };
  return latin1.replace(BEYOND_ASCII, (bytes, at: number) => asUtf8(bytes) ?? stray(bytes, at));
}

function asUtf8(latin1: string): string | undefined {
  const bytes = Buffer.from(latin1, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : undefined;
}
