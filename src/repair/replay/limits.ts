/** Says where the stored form of a value cannot give what a load under the new hints would. Pure. */
import type { SchemaRules } from '../../schema/rules.js';
import { isScalarNode, type SourceNode } from '../../schema/tree.js';
import { formatPath } from '../../values/types.js';
import type { ReplayPlan } from './plan.js';

/** Each is a clause that starts with a source path. */
export function limitsOf({ storedRoot, root }: ReplayPlan, rules: SchemaRules): string[] {
  const within = (from: SourceNode, to: SourceNode, path: string[]): string[] => {
    if (from.kind === 'array' && to.kind === 'array') return within(from.element, to.element, [...path, 'element']);
    if (from.kind === 'map' && to.kind === 'map') return within(from.value, to.value, [...path, 'value']);
    if (from.kind !== 'struct' || to.kind !== 'struct') {
      const limit = from.kind === to.kind ? undefined : limitOf(from, to, rules);
      return limit === undefined ? [] : [`${formatPath(path)} ${limit}`];
    }
    return from.fields.flatMap(({ key, node }) => {
      const field = to.fields.find((each) => each.key === key);
      return field ? within(node, field.node, [...path, key]) : [];
    });
  };
  return within(storedRoot, root, []);
}

function limitOf(from: SourceNode, to: SourceNode, { typedFormat }: SchemaRules): string | undefined {
  if (from.kind === 'unknown') return undefined;
  if (!isScalarNode(from))
    return "is put together from its stored parts, so its keys' order, its nulls, and whether a value had quotes may differ from the source";
  if (typedFormat) return undefined;
  const isTime = ({ kind }: SourceNode): boolean => /^(?:date|timestamp)/.test(kind);
  if (isTime(from) && !isTime(to)) return 'is taken in ISO 8601, since its own spelling and zone were not stored';
  if (['float', 'double', 'decimal'].includes(from.kind) && to.kind === 'string')
    return 'gets the digits of its stored number, which may be spelt another way in the source, as 1.10 or 1e3';
  return undefined;
}
