/** One block of LZ4, which has no signature, no size and no checksum. */

/** One byte of input gives at most this many of output. */
export const MAX_LZ4_RATIO = 255;
const MIN_MATCH = 4;

/** Returns where the output ends, or throws RangeError. A block takes turns between new bytes and a repeat of earlier ones. */
export function unlz4Block(input: Buffer, output: Buffer, start: number): number {
  let [at, written] = [0, start];
  const lengthFrom = (short: number): number => {
    let length = short;
    for (let more = short === 15 ? 255 : 0; more === 255; length += more) more = input.readUInt8(at++);
    return length;
  };
  for (;;) {
    const token = input.readUInt8(at++);
    const literalsEnd = written + lengthFrom(token >> 4);
    if (literalsEnd > output.length || literalsEnd - written > input.length - at) throw new RangeError('too long');
    while (written < literalsEnd) output[written++] = input[at++]!;
    if (at === input.length) return written;
    const distance = input.readUInt16LE(at);
    at += 2;
    const matchEnd = written + lengthFrom(token & 15) + MIN_MATCH;
    if (distance === 0 || distance > written || matchEnd > output.length) throw new RangeError('out of reach');
    for (; written < matchEnd; written++) output[written] = output[written - distance]!;
  }
}
