/** Finds the names and paths of a config that match nothing, and so may be mistyped. */
import { nearest } from '../../values/nearest.js';
import { formatPath } from '../../values/types.js';
import { foldCase } from '../names.js';
import type { SchemaRules, Shape } from '../rules.js';
import { ColumnNamer } from '../shape/column-namer.js';
import { pathKey, reservedNames } from '../shape/columns.js';
import { pathMatcher, withoutElements } from '../shape/shape.js';
import type { MappedColumn, SchemaState } from '../state.js';
import { forEachStruct, isUnseen, type Field, type StructNode } from '../tree.js';
import { takenByHints } from './flattened-hints.js';

interface Settings {
  rules: SchemaRules;
  shape: Shape;
  reader: { partitionColumns?: string[] | undefined };
}

interface Entry {
  option: string;
  text: string;
  /** What follows if it matches nothing. */
  effect: string;
  isMatched: boolean;
}

interface Place {
  path: string[];
  field: Field;
}

export interface UnmatchedNames {
  warnings: string[];
  /** For the next state: the entries whose match the stored tree does not show, such as a dropped field. */
  matched: string[] | undefined;
}

/** `root` and `map` are those of a batch that has read records, or the stored ones. `matchedDrops` matched outside `root`. */
export function unmatchedNamesOf(
  root: StructNode,
  map: MappedColumn[],
  stored: SchemaState | undefined,
  settings: Settings,
  matchedDrops: string[] = [],
): UnmatchedNames {
  const seen: Place[] = [];
  forEachStruct(root, (struct, path) => {
    // Nothing notes the sighting of a declared field that is dropped.
    for (const field of struct.fields)
      if (!isUnseen(field) || field.dropped) seen.push({ path: [...path, field.key], field });
  });
  const idOf = ({ option, text }: Entry): string => `${option} ${text}`;
  const entries = entriesOf(seen, map, settings, matchedDrops);
  const hasMatched = (entry: Entry): boolean => entry.isMatched || (stored?.matched?.includes(idOf(entry)) ?? false);
  const matched = entries.filter((entry) => entry.option !== 'schemaHints' && hasMatched(entry)).map(idOf);
  const warnings = entries
    .filter((entry) => !hasMatched(entry))
    .map(
      ({ option, text, effect }) =>
        `${option} names ${text}, which matches nothing so far, so ${effect}.` +
        (obstacleTo(text, option, seen, map, settings) ?? guessAt(text, option, seen, map)),
    );
  warnings.push(...takenByHints(map.slice(stored?.columns.length), map, settings));
  return { warnings, matched: matched.length > 0 ? matched : undefined };
}

function entriesOf(
  seen: Place[],
  map: MappedColumn[],
  { rules, shape, reader }: Settings,
  matchedDrops: string[],
): Entry[] {
  const isPath = (text: string): boolean => {
    const matches = pathMatcher(text);
    return seen.some(({ path }) => matches(path));
  };
  const helpers = [
    ...shape.derive.map(({ name }) => name),
    ...shape.explode.flatMap(({ index, key }) => [index ?? [], key ?? []].flat()),
  ];
  const droppable = new Set([...map.map(({ name }) => name), ...helpers, ...matchedDrops].map(foldCase));
  const isRenamed = (from: string): boolean => {
    const namer = new ColumnNamer({ ...shape, rename: { [from]: from } });
    return map.some(({ flattened, path }) => namer.renamed(flattened, path) !== undefined);
  };
  const entries = (option: string, effect: string, texts: string[], isMatched = isPath): Entry[] =>
    texts.map((text) => ({ option, text, effect, isMatched: isMatched(text) }));
  // The parts of an array or a map are no fields, so the field around them counts.
  const fieldOf = (path: string[]): string =>
    formatPath(path.slice(0, path.findLastIndex((segment) => !['element', 'key', 'value'].includes(segment)) + 1 || 1));
  return [
    ...entries('transform.parse', 'nothing is opened', (shape.parse ?? []).map(fieldOf)),
    ...entries(
      'transform.explode',
      'nothing is exploded',
      shape.explode.map(({ path }) => fieldOf(path)),
    ),
    ...entries('transform.rename', 'nothing is renamed', Object.keys(shape.rename), isRenamed),
    ...entries(
      'transform.drop',
      'nothing is dropped',
      shape.drop,
      (text) => droppable.has(foldCase(text)) || isPath(text),
    ),
    ...entries('partitionColumns', 'it gives no column', reader.partitionColumns ?? []),
    ...entries(
      'schemaHints',
      'its column is added empty',
      rules.hints.flatMap(({ path }) => (path[0] === rules.singleVariantColumn ? [] : fieldOf(path))),
    ),
  ];
}

function briefly(path: string[]): string {
  return formatPath(withoutElements(path));
}

/** Why a name that is spelt right still has no effect. */
function obstacleTo(
  text: string,
  option: string,
  seen: Place[],
  map: MappedColumn[],
  { rules, shape }: Settings,
): string | undefined {
  const isRename = option === 'transform.rename';
  if ((isRename || option === 'transform.drop') && reservedNames(rules, shape).map(foldCase).includes(foldCase(text)))
    return ' Landfall adds that column itself. Change the option that asks for it, such as transform.metadata or rescuedDataColumn.';
  const around = seen.filter(({ path }) => foldCase(text).startsWith(foldCase(`${briefly(path)}.`)));
  for (const { path, field } of around) {
    if (field.node.kind === 'string')
      return ` ${briefly(path)} is kept as text, so nothing in it can be named. If it holds objects, set inferColumnTypes: true or explode it.`;
    if (field.node.kind === 'variant' || (field.node.kind === 'map' && option !== 'schemaHints'))
      return ` ${briefly(path)} is a ${field.node.kind.toUpperCase()}, whose keys are data and cannot be named.`;
  }
  const matches = pathMatcher(text);
  if (!isRename || !seen.some(({ path }) => matches(path))) return undefined;
  const column = map.find((column) => around.some(({ path }) => pathKey(path) === pathKey(column.path)));
  return ` Only a column can be renamed, and ${text} is ${column ? `a part of the column ${column.name}` : 'none'}.`;
}

function guessAt(text: string, option: string, seen: Place[], map: MappedColumn[]): string {
  const spell = option === 'schemaHints' ? formatPath : briefly;
  // From each way in which a field may have been meant to the way in which this option names it.
  const meanings = new Map([
    ...seen.map(({ path }): [string, string] => [path.at(-1)!, spell(path)]).reverse(),
    ...map.map(({ name, path }): [string, string] => [name, option === 'transform.drop' ? name : spell(path)]),
    ...seen.flatMap(({ path }) => [briefly, formatPath].map((way): [string, string] => [way(path), spell(path)])),
  ]);
  const guess = nearest(
    text,
    [...meanings].flatMap(([spelling, meant]) =>
      foldCase(meant) === foldCase(text) || isSibling(text, spelling) ? [] : spelling,
    ),
  );
  return guess === undefined ? '' : ` Did you mean ${meanings.get(guess)}?`;
}

/** A long parent in common makes `cust.age` look close to `cust.name`. */
function isSibling(a: string, b: string): boolean {
  const [ours, theirs] = [a, b].map((text) => foldCase(text).split(/[._]/)) as [string[], string[]];
  if (ours.length < 2 || ours.length !== theirs.length) return false;
  return ours.some((part, at) => part !== theirs[at] && nearest(part, [theirs[at]!]) === undefined);
}

/** Undefined unless the option was off for the last batch. */
export function lateInferenceNotice(stored: SchemaState | undefined, rules: SchemaRules): string | undefined {
  if (!stored?.isUntyped || !rules.inferColumnTypes) return undefined;
  return 'inferColumnTypes is now true, but the stored columns stay as they are, and only new ones get a type. To retype a column, add a hint and run `landfall replay`. To infer all again, run `landfall reset`.';
}
