/** Looks for the end of a text four bytes at a time. */

/**
 * Sets the top bit of the first byte that is a quote, a control character or the ASCII character that `stops` holds four
 * times, and of none before it.
 */
export function matchBytes(word: number, stops: number): number {
  const borrows = (word - 0x20202020) | ((word ^ 0x22222222) - 0x01010101) | ((word ^ stops) - 0x01010101);
  return borrows & ~word & 0x80808080;
}

/** The number of bytes before the first match. */
export function firstMatch(matches: number): number {
  return (31 - Math.clz32(matches & -matches)) >> 3;
}
