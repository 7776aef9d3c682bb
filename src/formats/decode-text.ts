/** Turns a text file into valid UTF-8, without ever writing a replacement character. */
import { isUtf8 } from 'node:buffer';
import { join, peek, startsWith, type Chunks } from './chunks.js';
import { UnreadableFileError } from './reader.js';

const UTF8_MARK = [0xef, 0xbb, 0xbf];
/** Bytes 0x80 to 0x9F. Node's own decoder reads them as Latin-1 in some releases. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
/** One UTF-8 character of two to four bytes, or else one byte that is not ASCII, in text read as Latin-1. */
const BEYOND_ASCII = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

export function wideEncodingOf(head: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if (startsWith(head, [0xff, 0xfe]) || (head[0] && head[1] === 0 && head[2] && head[3] === 0)) return 'utf-16le';
  if (startsWith(head, [0xfe, 0xff]) || (head[0] === 0 && head[1] && head[2] === 0 && head[3])) return 'utf-16be';
  return undefined;
}

/** The chunks never split a character. */
export async function decodeText(bytes: Chunks, notice: (message: string) => void): Promise<Chunks> {
  const { head, chunks } = await peek(bytes, 4);
  const wide = wideEncodingOf(head);
  return wide
    ? transcode(chunks, wide)
    : checkedUtf8(chunks, startsWith(head, UTF8_MARK) ? UTF8_MARK.length : 0, notice);
}

async function* transcode(chunks: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw new UnreadableFileError(
        `The text is not valid ${encoding.toUpperCase()}. Save the file again, as UTF-8 if you can.`,
      );
    }
  };
  for await (const chunk of chunks) yield decode(chunk);
  yield decode();
}

/** Works on whole lines where it can, so that the result does not depend on where a chunk ends. */
async function* checkedUtf8(chunks: Chunks, skip: number, notice: (message: string) => void): Chunks {
  const checked = (block: Buffer): Buffer => (isUtf8(block) ? block : repairLines(block, notice));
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

function repairLines(block: Buffer, notice: (message: string) => void): Buffer {
  const lines = block.toString('latin1').split(/(?<=\n)/);
  return Buffer.from(lines.map((line) => repairLine(line, notice)).join(''));
}

/** A line that is partly UTF-8 is damaged, not legacy text: its stray bytes are spelled \xNN, which no JSON parser accepts. */
function repairLine(latin1: string, notice: (message: string) => void): string {
  const sequences = latin1.match(BEYOND_ASCII) ?? [];
  if (sequences.length > 0 && !sequences.some(asUtf8)) {
    notice('Some lines are not UTF-8 and were read as Windows-1252.');
    return latin1.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]!);
  }
  const spelled = (bytes: string): string => [...bytes].map((byte) => `\\x${byte.charCodeAt(0).toString(16)}`).join('');
  return latin1.replace(BEYOND_ASCII, (bytes) => asUtf8(bytes) ?? spelled(bytes));
}

function asUtf8(latin1: string): string | undefined {
  const bytes = Buffer.from(latin1, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : undefined;
}
