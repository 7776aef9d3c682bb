/** `transform.parse`: puts the JSON that a field's text or bytes hold in the field's place. */
import { isUtf8 } from 'node:buffer';
import { JsonProblem, parseDocuments, type Leniency } from '../../values/json-parser.js';
import {
  ArrayValue,
  isNested,
  ObjectValue,
  RefusedValue,
  textOf,
  TypedValue,
  withChildren,
  type Value,
} from '../../values/value.js';
import { foldCase } from '../names.js';
import { jsonOptionsOf, type ReaderOptions } from '../reader-options.js';
import type { SchemaRules, Shape } from '../rules.js';
import { keyedPaths, samePath } from '../shape/shape.js';
import type { SchemaState } from '../state.js';
import { findField, isScalarNode, type SourceNode, type StructNode } from '../tree.js';

/** Undefined where nothing is opened. */
export function openerOf({
  reader,
  rules,
  shape,
}: {
  reader: ReaderOptions;
  rules: SchemaRules;
  shape: Shape;
}): ((record: ObjectValue) => ObjectValue) | undefined {
  const { parse = [] } = shape;
  if (parse.length === 0) return undefined;
  const fold = rules.caseSensitive ? String : foldCase;
  const keyed = keyedPaths(shape);
  const leniency = jsonOptionsOf(reader);

  /** A path goes on in every element of an array, whether it says `element` or not. */
  const openAt = (value: Value, wanted: readonly string[], here: string[]): Value => {
    const [segment, ...rest] = wanted;
    if (segment === undefined) return opened(value, leniency);
    if (!isNested(value)) return value;
    if (value instanceof ArrayValue || keyed.some((path) => samePath(path, here)))
      return withChildren(value, (item) => openAt(item, segment === 'element' ? rest : wanted, [...here, 'element']));
    return withChildren(value, (child, at) =>
      fold(value.keys[at]!) === fold(segment) ? openAt(child, rest, [...here, segment]) : child,
    );
  };
  return (record) => parse.reduce<Value>((value, path) => openAt(value, path, []), record) as ObjectValue;
}

/** Whether a place lies within the JSON that `parse` opens. `path` has `element` for each array on the way. */
export function isInsideParsed(path: readonly string[], shape: Shape, { caseSensitive }: SchemaRules): boolean {
  const fold = caseSensitive ? String : foldCase;
  const leadsInto = ([segment, ...rest]: string[], [step, ...below]: readonly string[], here: string[]): boolean => {
    if (step === undefined || segment === undefined) return step !== undefined;
    if (fold(step) === fold(segment)) return leadsInto(rest, below, [...here, segment]);
    const isElement = step === 'element' || keyedPaths(shape).some((keyed) => samePath(keyed, here));
    return isElement && leadsInto(segment === 'element' ? rest : [segment, ...rest], below, [...here, 'element']);
  };
  return shape.parse?.some((wanted) => leadsInto(wanted, path, [])) ?? false;
}

/** Only an object or array counts, or a line of a log such as `42` would make text of the whole column. */
export function opened(value: Value, leniency: Leniency): Value {
  if (value === null || isNested(value) || value instanceof RefusedValue) return value;
  let inner: Value | undefined = value;
  // Some writers encode their JSON twice.
  do inner = documentIn(inner, leniency);
  while (typeof inner === 'string');
  return inner === null || (inner !== undefined && isNested(inner)) ? inner : new RefusedValue(value, 'not JSON');
}

function documentIn(value: Exclude<Value, ObjectValue | ArrayValue | null>, leniency: Leniency): Value | undefined {
  const bytes =
    value instanceof TypedValue && value.type.kind === 'binary' ? Buffer.from(value.text, 'base64') : undefined;
  if (bytes && !isUtf8(bytes)) return undefined;
  const documents = parseDocuments((bytes?.toString() ?? textOf(value)).replace(/^\uFEFF/, ''), leniency);
  return documents instanceof JsonProblem || documents.length !== 1 ? undefined : documents[0];
}

/** The places of `transform.parse` that were stored as plain text or bytes before it named them. */
export function storedUnopened(
  root: StructNode,
  state: SchemaState,
  { rules, shape }: { rules: SchemaRules; shape: Shape },
): { path: string[]; forget(): void }[] {
  return (shape.parse ?? []).flatMap((path) => {
    if (state.opened?.some((each) => samePath(each, path))) return [];
    const find = (node: SourceNode, [segment, ...rest]: string[], forget: () => void): (() => void) | undefined => {
      if (segment === undefined) return isScalarNode(node) && node.kind !== 'variant' ? forget : undefined;
      if (node.kind === 'array')
        return find(
          node.element,
          segment === 'element' ? rest : [segment, ...rest],
          () => (node.element = { kind: 'unknown' }),
        );
      const field = node.kind === 'struct' ? findField(node, segment, rules.caseSensitive) : undefined;
      return field && find(field.node, rest, () => (field.node = { kind: 'unknown' }));
    };
    const forget = find(root, path, () => undefined);
    return forget ? { path, forget } : [];
  });
}
