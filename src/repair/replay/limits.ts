/** Says where the stored form of a value cannot give what a load under the new hints would. Pure. */
import type { Notation } from '../../schema/decode/notation.js';
import { typesNestedValues, type SchemaRules } from '../../schema/rules.js';
import { isScalarNode, type SourceNode } from '../../schema/tree.js';
import { INTEGER_BITS } from '../../values/numbers.js';
import { formatPath } from '../../values/types.js';
import type { NotationAt } from './notations.js';
import type { ReplayPlan } from './plan.js';

/** Each is a clause that starts with a source path. */
export function limitsOf({ storedRoot, root }: ReplayPlan, rules: SchemaRules, notationAt: NotationAt): string[] {
  const within = (from: SourceNode, to: SourceNode, path: string[]): string[] => {
    if (from.kind === 'array' && to.kind === 'array') return within(from.element, to.element, [...path, 'element']);
    if (from.kind === 'map' && to.kind === 'map') return within(from.value, to.value, [...path, 'value']);
    if (from.kind !== 'struct' || to.kind !== 'struct') {
      const limit = from.kind === to.kind ? undefined : limitOf(from, to, rules, notationAt(path));
      return limit === undefined ? [] : [`${formatPath(path)} ${limit}`];
    }
    return from.fields.flatMap(({ key, node }) => {
      const field = to.fields.find((each) => each.key === key);
      return field ? within(node, field.node, [...path, key]) : [];
    });
  };
  return within(storedRoot, root, []);
}

function limitOf(from: SourceNode, to: SourceNode, rules: SchemaRules, notation: Notation): string | undefined {
  if (from.kind === 'unknown') return undefined;
  if (!isScalarNode(from))
    return "is put together from its stored parts, so its keys' order and case, its nulls, and whether a value had quotes may differ from the source";
  if (from.kind === 'variant')
    return 'comes from a VARIANT, which has its keys in order and its own spelling of numbers';
  if (notation === 'typed' && from.kind === 'binary' && to.kind === 'string')
    return 'is read as UTF-8, also where Landfall 0.4 or earlier made its bytes from base64 text';
  if (notation === 'typed') return undefined;
  const isText = notation !== 'json';
  // Without inference, every nested value of JSON is stored as text, and that is the likely origin.
  if (from.kind === 'string') {
    if (to.kind === 'variant')
      return 'is opened wherever its text is a JSON object or array, and any other text stays a string, also one that the source wrote as a number';
    const mayBeOwnText = !isScalarNode(to) && notation !== 'element' && (isText || typesNestedValues(rules));
    return mayBeOwnText ? 'is opened wherever its text is JSON, also where the source had that as a string' : undefined;
  }
  if (/^(?:date|timestamp)/.test(from.kind)) {
    const isExact = to.kind === 'timestamp' || (from.kind === 'date' && to.kind === 'timestamp_ntz');
    return isExact
      ? undefined
      : 'is taken in ISO 8601, since its own spelling and zone were not stored, and is rescued if it then does not fit';
  }
  const isFraction = ['float', 'double', 'decimal'].includes(from.kind);
  if (isFraction && to.kind in INTEGER_BITS) return 'takes each whole number, also one that the source wrote as 1.0';
  if (to.kind !== 'string' || !(isFraction || isText)) return undefined;
  return `gets the text of its stored value, which the source may have spelt another way, as ${isFraction ? '1.10 or 1e3' : '007, 1.000 or TRUE'}`;
}
