/** YAML text to a small tree that knows its lines, with variables filled in. */
import { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument, type Document } from 'yaml';
import { messageOf } from '../errors.js';
import type { Report } from './report.js';

export type Tree = { line: number } & (
  | { kind: 'empty' }
  /** Its problem has been reported. */
  | { kind: 'broken' }
  | { kind: 'text'; text: string }
  | { kind: 'list'; items: Tree[] }
  | { kind: 'mapping'; entries: Entry[] }
);

export interface Entry {
  key: string;
  line: number;
  value: Tree;
}

/** Throws if the text is not YAML, since nothing more can be checked then. */
export function parseTree(text: string, env: NodeJS.ProcessEnv, report: Report): Tree {
  const lines = new LineCounter();
  // Pretty errors quote the line, which may hold a secret.
  const options = { lineCounter: lines, prettyErrors: false, uniqueKeys: false, logLevel: 'error' } as const;
  const document: Document = parseDocument(text.replace(/^\uFEFF/, ''), options);
  const lineAt = (offset: number): number => lines.linePos(offset).line || 1;
  for (const { code, message, pos } of [...document.errors, ...document.warnings]) {
    const cause = code === 'MULTIPLE_DOCS' ? 'a second document starts here; give each pipeline a file' : message;
    report.problem(lineAt(pos[0]), `not valid YAML: ${cause}`);
  }
  report.throwProblems();

  let aliases = 0;
  const convert = (node: unknown, outerLine: number): Tree => {
    const range = (node as { range?: number[] } | null)?.range;
    const line = range ? lineAt(range[0]!) : outerLine;
    try {
      if (isAlias(node)) {
        const target = node.resolve(document);
        if (!target) throw new Error(`*${node.source} names no anchor; put a value that starts with * in quotes`);
        if (++aliases > 100) throw new Error('an alias refers to itself, or there are over 100; write the values out');
        return convert(target, line);
      }
      if (isSeq(node)) return { kind: 'list', line, items: node.items.map((item) => convert(item, line)) };
      if (isMap(node)) return { kind: 'mapping', line, entries: node.items.map((pair) => entryOf(pair, line)) };
      if (!isScalar(node) || node.value === null) return { kind: 'empty', line };
      return { kind: 'text', line, text: substitute(textOf(node), env) };
    } catch (error) {
      report.problem(line, messageOf(error));
      return { kind: 'broken', line };
    }
  };
  const entryOf = ({ key, value }: { key: unknown; value: unknown }, outerLine: number): Entry => {
    if (!isScalar(key)) throw new Error('a key must be plain text; put text with [ or { in quotes');
    const line = key.range ? lineAt(key.range[0]) : outerLine;
    return { key: textOf(key), line, value: convert(value, line) };
  };
  return convert(document.contents, 1);
}

/** As written, so that `007` and `1.10` keep their digits. */
function textOf({ value, source }: { value: unknown; source?: string }): string {
  return typeof value === 'string' ? value : (source ?? String(value));
}

function substitute(text: string, env: NodeJS.ProcessEnv): string {
  const unset: string[] = [];
  const pattern = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(?::-((?:(?!\$\{)[^}])*))?\})?/g;
  const result = text.replace(pattern, (match, name?: string, fallback?: string) => {
    if (match === '$${') return '${';
    if (name === undefined) throw new Error('write a variable as ${NAME} or ${NAME:-default}, or $${ for a plain ${');
    const value = Object.hasOwn(env, name) ? env[name] : undefined;
    if (fallback !== undefined) return value || fallback;
    // In the replacement of a regular expression, it names a group.
    if (value === undefined && text.includes(`(?<${name}>`)) return match;
    if (value === undefined) unset.push(name);
    return value ?? '';
  });
  if (unset.length === 0) return result;
  throw new Error(`the environment has no ${unset.join(' or ')}; set it, or write \${${unset[0]}:-default}`);
}
