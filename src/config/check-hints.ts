import type { Hint } from '../schema/rules.js';
import { formatPath, formatType, isScalar, sameType, type DataType } from '../values/types.js';
import type { ConfigFile } from './config-file.js';
import type { PipelineConfig } from './pipeline-config.js';

type SameName = (a: string, b: string) => boolean;

/** Refuses declared types that contradict each other, or an explode. */
export function checkHints({ source, transform }: ConfigFile, { rules, shape }: PipelineConfig): void {
  const same: SameName = rules.caseSensitive ? (a, b) => a === b : (a, b) => a.toLowerCase() === b.toLowerCase();

  rules.hints.forEach((hint, at) => {
    const rival = rules.hints
      .slice(0, at)
      .find((other) => contradicts(other, hint, same) || contradicts(hint, other, same));
    if (rival) source.problem('schemaHints', `"${spell(hint)}" contradicts "${spell(rival)}"; remove one`);
  });

  const fields = rules.schema?.map(({ name, type }) => ({ path: [name], type })) ?? [];
  shape.explode.forEach(({ path, key }, at) => {
    const isSamePath = (other: string[]): boolean => other.length === path.length && startsWith(path, other, same);
    if (shape.explode.slice(0, at).some((other) => isSamePath(other.path))) {
      transform.problem('explode', `${formatPath(path)} is given twice; remove one`);
    }
    const verdict = (hint: Hint): boolean | undefined => verdictOnArray(hint, path, key !== undefined, same);
    const hinted = rules.hints.some((hint) => verdict(hint) !== undefined);
    const rival = (hinted ? rules.hints : fields).find((hint) => verdict(hint) === false);
    if (!rival) return;
    source.problem(
      hinted ? 'schemaHints' : 'schema',
      `"${spell(rival)}" leaves no ${key ? 'map with STRING keys' : 'array'} at ${formatPath(path)} for transform.explode; ` +
        `declare ${key ? 'a MAP<STRING, ...>' : 'an ARRAY'} there, or hint its ${key ? 'values' : 'elements'} as ${formatPath(path)}.element`,
    );
  });
}

function spell({ path, type }: Hint): string {
  return `${formatPath(path)} ${formatType(type)}`;
}

function startsWith(path: string[], prefix: string[], same: SameName): boolean {
  return prefix.length <= path.length && prefix.every((name, at) => same(name, path[at]!));
}

/** Undefined for a struct's unlisted field, and for a part that the type cannot have. */
function partOf(type: DataType, name: string, same: SameName): DataType | undefined {
  if (type.kind === 'struct') return type.fields.find((field) => same(field.name, name))?.type;
  if (type.kind === 'array' && same(name, 'element')) return type.element;
  if (type.kind === 'map' && same(name, 'key')) return type.key;
  if (type.kind === 'map' && same(name, 'value')) return type.value;
  return undefined;
}

function contradicts(outer: Hint, inner: Hint, same: SameName): boolean {
  if (!startsWith(inner.path, outer.path, same)) return false;
  let { type } = outer;
  for (const name of inner.path.slice(outer.path.length)) {
    const part = partOf(type, name, same);
    if (!part) return type.kind !== 'struct';
    type = part;
  }
  return !sameType(type, inner.type);
}

/** Whether a hint puts an array, or a map if `isKeyed`, at an explode path. Both may leave out `element`. Undefined if it does not say. */
function verdictOnArray(hint: Hint, path: string[], isKeyed: boolean, same: SameName): boolean | undefined {
  let rest = path;
  for (const name of hint.path) {
    if (rest.length === 0) return true;
    if (same(name, rest[0]!)) rest = rest.slice(1);
    else if (!same(name, 'element')) return undefined;
  }
  let { type } = hint;
  for (const name of rest) {
    // On the way, a map can only be one that is exploded too.
    if (type.kind === 'map') type = { kind: 'array', element: type.value };
    while (type.kind === 'array' && !same(name, 'element')) type = type.element;
    const part = partOf(type, name, same);
    if (!part) return isScalar(type) ? false : undefined;
    type = part;
  }
  return isKeyed ? type.kind === 'map' && type.key.kind === 'string' : type.kind === 'array';
}
