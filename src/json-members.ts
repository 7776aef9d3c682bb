/** Cuts valid JSON into its outermost parts, as text, so that no number passes through a double. */

/** The elements of an array, or the `"key": value` pairs of an object. */
export function partsOf(json: string): string[] {
  const parts: string[] = [];
  for (let at = 0, depth = 0, start = 0; at < json.length; at++) {
    const char = json[at];
    if (char === '"') at = endOfString(json, at);
    else if (char === '{' || char === '[') start = ++depth === 1 ? at + 1 : start;
    else if (char === ',' ? depth === 1 : (char === '}' || char === ']') && --depth === 0) {
      const part = json.slice(start, at).trim();
      if (part !== '') parts.push(part);
      start = at + 1;
    }
  }
  return parts;
}

export function membersOf(object: string): [key: string, json: string][] {
  return partsOf(object).map((member) => {
    const end = endOfString(member, 0) + 1;
    return [JSON.parse(member.slice(0, end)) as string, member.slice(member.indexOf(':', end) + 1).trim()];
  });
}

export function objectOf(members: [key: string, json: string][]): string {
  return `{${members.map(([key, json]) => `${JSON.stringify(key)}:${json}`).join()}}`;
}

function endOfString(json: string, start: number): number {
  let at = start + 1;
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at;
}
