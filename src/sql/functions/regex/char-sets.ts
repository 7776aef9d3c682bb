/** Sets of characters as ranges, which every engine reads alike, and the sets that Java has names for. */

/** Sorted, and no two touch. */
export type CharSet = [first: number, last: number][];

const LAST = 0x10ffff;

export function union(...sets: CharSet[]): CharSet {
  const merged: CharSet = [];
  for (const [first, last] of sets.flat().sort((a, b) => a[0] - b[0])) {
    const previous = merged.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else merged.push([first, last]);
  }
  return merged;
}

export function complement(set: CharSet): CharSet {
  const starts = [0, ...set.map(([, last]) => last + 1)];
  const gaps = starts.map((start, at): CharSet[number] => [start, (set[at]?.[0] ?? LAST + 1) - 1]);
  return gaps.filter(([first, last]) => first <= last);
}

export function intersection(a: CharSet, b: CharSet): CharSet {
  return complement(union(complement(a), complement(b)));
}

export function holds(set: CharSet, code: number): boolean {
  return set.some(([first, last]) => code >= first && code <= last);
}

const scanned = new Map<string, CharSet>();

/** Takes what stands between the square brackets of a set in JavaScript. */
export function setOf(members: string): CharSet {
  let set = scanned.get(members);
  if (set) return set;
  const regex = new RegExp(`[${members}]`, 'u');
  // Most sets are ASCII, and a scan of all Unicode takes a while.
  const last = members.includes('\\p') ? LAST : members.includes('\\u') ? 0x3000 : 0xff;
  set = [];
  for (let code = 0; code <= last; code++) {
    if (!regex.test(String.fromCodePoint(code))) continue;
    if (set.at(-1)?.[1] === code - 1) set.at(-1)![1] = code;
    else set.push([code, code]);
  }
  scanned.set(members, set);
  return set;
}

/** What Java compares when it ignores case. Without the flag u, only ASCII has cases. */
export function folded(code: number, isUnicode: boolean): number {
  if (code < 0x80 || !isUnicode) return code >= 0x41 && code <= 0x5a ? code + 0x20 : code;
  const [char, upper] = [String.fromCodePoint(code), String.fromCodePoint(code).toUpperCase()];
  return ([...upper].length === 1 ? upper : char).toLowerCase().codePointAt(0)!;
}

const caseGroups = new Map<boolean, number[][]>();

export function inAnyCase(set: CharSet, isUnicode: boolean): CharSet {
  if (!caseGroups.has(isUnicode)) {
    const groups = new Map<number, number[]>();
    for (const [first, last] of setOf(isUnicode ? '\\p{Changes_When_Casemapped}' : 'a-zA-Z'))
      for (let code = first; code <= last; code++)
        groups.set(folded(code, isUnicode), [...(groups.get(folded(code, isUnicode)) ?? []), code]);
    caseGroups.set(isUnicode, [...groups.values()]);
  }
  const touched = caseGroups.get(isUnicode)!.filter((group) => group.some((code) => holds(set, code)));
  return union(
    set,
    touched.flat().map((code) => [code, code]),
  );
}

export const LINE_ENDS = '\\n\\r\\x85\\u2028\\u2029';
export const UNICODE_WORD = '\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}';
const VISIBLE = '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}\\p{Co}';

/** Each has its usual members, and those under the flag U. */
const POSIX: Record<string, [ascii: string, unicode: string]> = {
  Alpha: ['a-zA-Z', '\\p{Alphabetic}'],
  Alnum: ['a-zA-Z0-9', '\\p{Alphabetic}\\p{Nd}'],
  Digit: ['0-9', '\\p{Nd}'],
  XDigit: ['0-9a-fA-F', '\\p{Nd}\\p{Hex_Digit}'],
  Lower: ['a-z', '\\p{Lowercase}'],
  Upper: ['A-Z', '\\p{Uppercase}'],
  Punct: ['!-\\/:-@\\[-`\\{-~', '\\p{P}'],
  Space: [' \\t-\\r', '\\p{White_Space}'],
  Blank: [' \\t', '\\p{Zs}\\t'],
  Cntrl: ['\\0-\\x1f\\x7f', '\\p{Cc}'],
  Graph: ['!-~', VISIBLE],
  Print: [' -~', `${VISIBLE}\\p{Zs}`],
  ASCII: ['\\0-\\x7f', '\\0-\\x7f'],
};
const ESCAPES: Record<string, [ascii: string, unicode?: string]> = {
  d: POSIX.Digit!,
  s: POSIX.Space!,
  w: ['\\w', UNICODE_WORD],
  h: [' \\t\\xa0\\u1680\\u180e\\u2000-\\u200a\\u202f\\u205f\\u3000'],
  v: [`\\v\\f${LINE_ENDS}`],
};
/** The properties that follow `Is`, in any case. */
const BINARY = 'Alphabetic Assigned Ideographic Letter Lowercase Punctuation Uppercase White_Space'.split(' ');
/** JavaScript knows no blocks, so here are those that are used to clean text. */
const BLOCKS = new Map<string, CharSet>([
  ['inbasiclatin', [[0, 0x7f]]],
  ['incombiningdiacriticalmarks', [[0x300, 0x36f]]],
  ['incjkunifiedideographs', [[0x4e00, 0x9fff]]],
]);
const CATEGORY = /^(?:Is|gc=|general_category=)?([CLMNPSZ][a-zC]?)$/;

/** Of `\d`, `\W` and their kin. */
export function escapedSet(letter: string, flags: string): CharSet | undefined {
  const [ascii, unicode = ascii] = ESCAPES[letter.toLowerCase()] ?? [];
  if (ascii === undefined) return undefined;
  const set = setOf(flags.includes('U') ? unicode! : ascii);
  return letter === letter.toLowerCase() ? set : complement(set);
}

function propertyMembers(name: string, flags: string): string | undefined {
  if (Object.hasOwn(POSIX, name)) return POSIX[name]![Number(flags.includes('U'))];
  const category = CATEGORY.exec(name)?.[1];
  if (category) return `\\p{gc=${category}}`;
  const bare = /^(?:Is|sc=|script=)(\w+)$/.exec(name)?.[1]?.toLowerCase();
  if (bare === undefined) return undefined;
  const [posix, binary] = [Object.keys(POSIX), BINARY].map((names) =>
    names.find((each) => each.toLowerCase() === bare),
  );
  if (posix) return POSIX[posix]![1];
  return `\\p{${binary ?? `sc=${bare.replace(/(?<=^|_)./g, (letter) => letter.toUpperCase())}`}}`;
}

/** Of `\p{name}`. Undefined for an unknown name. */
export function propertySet(name: string, flags: string): CharSet | undefined {
  let members = propertyMembers(name, flags);
  if (members === undefined) return BLOCKS.get(name.toLowerCase().replace(/[ _]/g, ''));
  if (flags.includes('i'))
    members = members
      .replace(/^(?:a-z|A-Z)$/, 'a-zA-Z')
      .replace(/gc=L[lut]/, 'gc=LC')
      .replace(/(?:Lower|Upper)case/, 'Cased');
  try {
    return setOf(members);
  } catch {
    return undefined;
  }
}
