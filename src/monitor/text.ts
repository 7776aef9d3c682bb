/** How the pages write messages, numbers and times. */
import { markup, type Content, type Markup } from './markup.js';

const LONGEST_TEXT = 1000;

/** Messages are written for a terminal, where a pair of backticks marks a command or an option. */
export function prose(message: string, longest: number = LONGEST_TEXT): Content[] {
  const parts: Content[] = [];
  let room = longest;
  for (const [index, part] of message.split(/`([^`\n]+)`/).entries()) {
    const text = shortened(part, room);
    parts.push(index % 2 === 1 ? markup`<code>${text}</code>` : text);
    room -= part.length;
    if (room < 0) break;
  }
  return parts;
}

export function oneLine(text: string): string {
  return text.trim().replace(/\s+/g, (space) => (/[\n\r\u2028\u2029]/.test(space) ? ' ' : space));
}

export function note(text: string): Markup {
  return markup`<small>${prose(text)}</small>`;
}

export function code(text: string): Markup {
  return markup`<code>${shortened(text, LONGEST_TEXT)}</code>`;
}

export function number(value: number): string {
  return value.toLocaleString('en');
}

export function time(at: number): Markup {
  return markup`<time>${clock(at)}</time>`;
}

export function ago(at: number): Markup {
  const seconds = Math.max(0, (Date.now() - at) / 1000);
  const [size, unit] =
    seconds < 60 ? [1, 's'] : seconds < 3600 ? [60, 'min'] : seconds < 172_800 ? [3600, 'h'] : [86_400, 'days'];
  return markup`<time title="${clock(at)} UTC">${Math.floor(seconds / size)} ${unit} ago</time>`;
}

function clock(at: number): string {
  return new Date(at).toISOString().slice(0, 19).replace('T', ' ');
}

function shortened(text: string, longest: number): string {
  // The cut must not leave half of a surrogate pair.
  return text.length > longest ? `${text.slice(0, longest).replace(/[\ud800-\udbff]$/, '')}…` : text;
}
