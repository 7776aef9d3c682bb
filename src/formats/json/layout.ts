/** Tells JSON Lines from documents that span lines, by the start of a file. */
import { JsonProblem, parseDocuments, type Leniency } from '../../values/json-parser.js';
import { HEAD_SIZE } from '../open-text.js';

/** `documents` covers one pretty document, several in a row, and top-level arrays. */
export type Layout = 'lines' | 'documents' | 'not JSON';

export function detectLayout(head: Buffer, complete: boolean, leniency: Leniency): Layout {
  const isWhole = complete && head.length <= HEAD_SIZE;
  // Structure is all ASCII, so the cheapest decoding will do.
  let text = head.toString('latin1', 0, HEAD_SIZE);
  if (!isWhole) {
    const firstLine = text.search(/\S/);
    const cut = Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r'));
    if (cut <= firstLine) return /^\s*[[{]/.test(text) || firstLine < 0 ? 'documents' : 'not JSON';
    text = text.slice(0, cut);
  }
  const lines = text
    .split(/[\r\n]+/)
    .map((line) => line.trimEnd())
    .filter(Boolean);
  const isRecord = lines.map((line) => line.startsWith('{') && line.endsWith('}'));
  if (isRecord.every(Boolean)) return 'lines';

  const parsed = parseDocuments(text, leniency);
  const opensJson = /^\s*[[{]/.test(text);
  if (opensJson && (!(parsed instanceof JsonProblem) || (parsed.cutOff && !isWhole))) return 'documents';

  // Something is broken. No document has two objects in a row without a comma, but JSON Lines does.
  const isLone = lines.map((line) => /^\s*\{/.test(line) && line.endsWith('}'));
  if (isLone.some((lone, at) => lone && isLone[at + 1])) return 'lines';
  if (/^\s*\[\s*(?:\{|$)/.test(text)) return 'documents';
  if (isRecord.some(Boolean)) return 'lines';
  return lines.some((line) => /^\s*\{/.test(line)) ? 'documents' : 'not JSON';
}
