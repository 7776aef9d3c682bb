/** Column names that Delta accepts. */

// eslint-disable-next-line no-control-regex -- control characters are what it looks for
const FORBIDDEN_RUN = /[\x00-\x20,;{}()=.]+/;

/** Each run of forbidden characters becomes one `_`, or nothing at either end. */
export function safeName(key: string): string {
  return key.toWellFormed().split(FORBIDDEN_RUN).filter(Boolean).join('_') || 'unnamed';
}

export function foldCase(name: string): string {
  return name.toLowerCase();
}

/** `wanted`, or the first of `wanted_2`, `wanted_3` and so on that is free. `isTaken` gets folded names. */
export function freeName(wanted: string, isTaken: (folded: string) => boolean): string {
  let name = wanted;
  for (let suffix = 2; isTaken(foldCase(name)); suffix++) name = `${wanted}_${suffix}`;
  return name;
}

/** The fixed names stand. Then come the wanted ones that `spell` leaves as they are, and last the others. */
export function distinctNames(
  fixed: (string | undefined)[],
  wanted: string[],
  spell: (name: string) => string,
): string[] {
  const names = [...fixed];
  const taken = new Set(fixed.flatMap((name) => (name === undefined ? [] : foldCase(name))));
  const give = (at: number, name: string): void => void taken.add(foldCase((names[at] = name)));
  wanted.forEach((name, at) => {
    if (names[at] === undefined && spell(name) === name && !taken.has(foldCase(name))) give(at, name);
  });
  wanted.forEach((name, at) => {
    if (names[at] === undefined)
      give(
        at,
        freeName(spell(name), (folded) => taken.has(folded)),
      );
  });
  return names as string[];
}
