/** A program's object as the tree that a YAML file would give. It has no lines, so each is 0. */
import type { Report } from './report.js';
import type { Tree } from './yaml-tree.js';

/** No option lies deeper, so this also ends an object that holds itself. */
const MAX_DEPTH = 8;

export function treeOf(value: unknown, report: Report, path: string[] = []): Tree {
  const line = 0;
  if (value === undefined || value === null) return { kind: 'empty', line };
  if (['string', 'number', 'boolean', 'bigint'].includes(typeof value))
    return { kind: 'text', line, text: String(value) };
  if (value instanceof Date && !Number.isNaN(value.getTime())) return { kind: 'text', line, text: value.toISOString() };
  if (path.length < MAX_DEPTH) {
    if (Array.isArray(value))
      return {
        kind: 'list',
        line,
        items: Array.from(value, (item, at) => treeOf(item, report, [...path, String(at)])),
      };
    if (Object.prototype.toString.call(value) === '[object Object]') {
      const entries = Object.entries(value).map(([key, inner]) => ({
        key,
        line,
        value: treeOf(inner, report, [...path, key]),
      }));
      return { kind: 'mapping', line, entries };
    }
  }
  report.problem(
    line,
    `${path.join('.') || 'the config'}: expected text, a number, a boolean, an array or a plain object`,
  );
  return { kind: 'broken', line };
}
