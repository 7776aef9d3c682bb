/** Short texts that sort, by their bytes in UTF-8, no higher and no lower than a long one. */

const LAST_CHARACTER = '\u{10FFFF}';

export function lowerBound(text: string, characters: number): string {
  return [...text.slice(0, 2 * characters)].slice(0, characters).join('');
}

/** A prefix, and then a character above the one that was cut. The prefix goes on until there is such a character. */
export function upperBound(text: string, characters: number): string {
  let end = lowerBound(text, characters).length;
  while (text.startsWith(LAST_CHARACTER, end)) end += LAST_CHARACTER.length;
  if (end === text.length) return text;
  return text.slice(0, end) + (text[end]! < '\x7f' ? '\x7f' : LAST_CHARACTER);
}
