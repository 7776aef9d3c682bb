/** Spark's hash and xxhash64. Each plain value is hashed in turn, with the result so far as its seed. */

const SEED = 42;

/** A tag and the text of a value: an int, a long, a float, a double, hexadecimal bytes, or a decimal's digits. */
function bytesOf(leaf: string): Buffer {
  const [tag, text] = [leaf[0], leaf.slice(1)];
  if (tag === 'b') return Buffer.from(text, 'hex');
  if (tag === 'w') return signedBytes(BigInt(text));
  const bytes = Buffer.alloc(tag === 'i' || tag === 'f' ? 4 : 8);
  const fraction = Number(text.replace('inf', 'Infinity')) + 0;
  if (tag === 'i') bytes.writeInt32LE(Number(text));
  else if (tag === 'l') bytes.writeBigInt64LE(BigInt(text));
  else if (tag === 'f') bytes.writeFloatLE(fraction);
  else bytes.writeDoubleLE(fraction);
  return bytes;
}

/** As Java's BigInteger gives them: the fewest, in two's complement. */
function signedBytes(value: bigint): Buffer {
  let bits = 8;
  while (BigInt.asIntN(bits, value) !== value) bits += 8;
  return Buffer.from(
    BigInt.asUintN(bits, value)
      .toString(16)
      .padStart(bits / 4, '0'),
    'hex',
  );
}

export function murmurHash(leaves: string): string {
  return String((JSON.parse(leaves) as string[]).reduce((seed, leaf) => murmur3(bytesOf(leaf), seed), SEED));
}

export function xxHash(leaves: string): string {
  const hash = (JSON.parse(leaves) as string[]).reduce((seed, leaf) => xxh64(bytesOf(leaf), seed), BigInt(SEED));
  return String(BigInt.asIntN(64, hash));
}

/** Spark's differs from the standard one, and so from any library: each byte of the tail is a signed word of its own. */
function murmur3(bytes: Buffer, seed: number): number {
  const rotate = (word: number, by: number): number => (word << by) | (word >>> (32 - by));
  let hash = seed;
  for (let at = 0; at < bytes.length;) {
    const isWhole = at + 4 <= bytes.length;
    const word = isWhole ? bytes.readInt32LE(at) : bytes.readInt8(at);
    hash =
      (Math.imul(rotate(hash ^ Math.imul(rotate(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593), 13), 5) + 0xe6546b64) |
      0;
    at += isWhole ? 4 : 1;
  }
  hash ^= bytes.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

const [P1, P2, P3, P4, P5] = [
  0x9e3779b185ebca87n,
  0xc2b2ae3d27d4eb4fn,
  0x165667b19e3779f9n,
  0x85ebca77c2b2ae63n,
  0x27d4eb2f165667c5n,
];
const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, by: bigint): bigint => wrap((wrap(value) << by) | (wrap(value) >> (64n - by)));
const round = (lane: bigint, word: bigint): bigint => wrap(rotate(lane + word * P2, 31n) * P1);

function xxh64(bytes: Buffer, seed: bigint): bigint {
  let at = 0;
  let hash = seed + P5;
  if (bytes.length >= 32) {
    let lanes = [seed + P1 + P2, seed + P2, seed, seed - P1];
    for (; at + 32 <= bytes.length; at += 32)
      lanes = lanes.map((lane, n) => round(lane, bytes.readBigUInt64LE(at + 8 * n)));
    hash = wrap(lanes.reduce((sum, lane, n) => sum + rotate(lane, [1n, 7n, 12n, 18n][n]!), 0n));
    for (const lane of lanes) hash = wrap((hash ^ round(0n, lane)) * P1 + P4);
  }
  hash = wrap(hash + BigInt(bytes.length));
  for (; at + 8 <= bytes.length; at += 8)
    hash = wrap(rotate(hash ^ round(0n, bytes.readBigUInt64LE(at)), 27n) * P1 + P4);
  for (; at + 4 <= bytes.length; at += 4)
    hash = wrap(rotate(hash ^ (BigInt(bytes.readUInt32LE(at)) * P1), 23n) * P2 + P3);
  for (; at < bytes.length; at++) hash = wrap(rotate(hash ^ (BigInt(bytes[at]!) * P5), 11n) * P1);
  hash = wrap((hash ^ (hash >> 33n)) * P2);
  hash = wrap((hash ^ (hash >> 29n)) * P3);
  return hash ^ (hash >> 32n);
}
