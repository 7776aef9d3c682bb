/** The entities that are resolved: XML's five, and those that the file itself declares as plain text. */
import { UnreadableFileError } from '../reader.js';

const PREDEFINED = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
const DECLARATION = /<!ENTITY\s+([^\s%"'<>]+)\s+(?:"([^"<]*)"|'([^'<]*)')\s*>/g;
const FREE_EXPANSION = 1024 * 1024;
const MAX_GROWTH = 20;

/** An entity that is external, or holds markup or other entities, is left out, so that a reference to it is an error. */
export function entitiesOf(doctype: string, charactersRead: () => number): Record<string, string> {
  const entities = Object.assign(Object.create(null) as Record<string, string>, PREDEFINED);
  let expanded = 0;
  for (const [, name, doubleQuoted, singleQuoted] of doctype.matchAll(DECLARATION)) {
    const text = withCharacters(doubleQuoted ?? singleQuoted!);
    if (name! in entities || /[&<]/.test(text)) continue;
    const get = (): string => {
      if ((expanded += text.length) <= FREE_EXPANSION + MAX_GROWTH * charactersRead()) return text;
      throw new UnreadableFileError('Its entities expand to many times its size. Write their text out in the file.');
    };
    Object.defineProperty(entities, name!, { get });
  }
  return entities;
}

function withCharacters(text: string): string {
  return text.replace(/&#(x[0-9a-fA-F]{1,5}|\d{1,6});/g, (_, code: string) => String.fromCodePoint(Number(`0${code}`)));
}
