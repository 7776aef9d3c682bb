/** Finds the names and paths of a config that match nothing, and so may be slips of the pen. */
import { ConfigError } from '../errors.js';
import { nearest } from '../values/nearest.js';
import { formatPath, formatType } from '../values/types.js';
import { leavesOf, pathKey, renamer, reservedNames } from './columns.js';
import { foldCase } from './names.js';
import type { SchemaRules, Shape } from './rules.js';
import { pathMatcher, samePath } from './shape.js';
import type { MappedColumn, SchemaState } from './state.js';
import { forEachStruct, NOT_SEEN, type Field, type StructNode } from './tree.js';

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

export interface Slips {
  warnings: string[];
  /** For the next state: the entries whose match the stored tree does not show, such as a dropped field. */
  matched: string[] | undefined;
}

/** `root` and `map` are those of a batch that has read records, or the stored ones. `matchedDrops` matched outside `root`. */
export function slipsOf(
  root: StructNode,
  map: MappedColumn[],
  stored: SchemaState | undefined,
  settings: Settings,
  matchedDrops: string[] = [],
): Slips {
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
    ...Object.keys(shape.derive),
    ...shape.explode.flatMap(({ index, key }) => [index ?? [], key ?? []].flat()),
  ];
  const droppable = new Set([...map.map(({ name }) => name), ...helpers, ...matchedDrops].map(foldCase));
  const isRenamed = (from: string): boolean => {
    const renamed = renamer({ ...shape, rename: { [from]: from } });
    return map.some(({ flattened, path }) => renamed(flattened, path) !== undefined);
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
  return formatPath(path.filter((segment, at) => at === 0 || segment !== 'element'));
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

/** A hint by a flattened name cannot be told from a real field's until the nested field comes. */
function takenByHints(added: MappedColumn[], map: MappedColumn[], { rules, shape }: Settings): string[] {
  return rules.hints.flatMap(({ path: hinted, type }) => {
    const holder = hinted.length === 1 ? map.find(({ path }) => samePath(path, hinted)) : undefined;
    const wanted = (path: string[]): string =>
      foldCase(path.filter((segment) => segment !== 'element').join(shape.separator));
    const late = added.find(({ path }) => holder && path.length > 1 && wanted(path) === foldCase(holder.name));
    if (!holder || !late) return [];
    return (
      `${formatPath(late.path)} gets the column ${late.name}, since schemaHints gives ${holder.name} to a field of that very name. ` +
      `If the hint means ${formatPath(late.path)}, write it as "${formatPath(late.path)} ${formatType(type)}" and run \`landfall reset\`.`
    );
  });
}

/** Such a hint would add an empty column beside the real one, for good. `rescued` has the paths that were rescued so far. */
export function refuseHintsByColumnName(
  root: StructNode,
  map: MappedColumn[],
  { rules, shape }: Omit<Settings, 'reader'>,
  rescued: string[] = [],
): void {
  const unseen = leavesOf(root, shape).filter(({ field, dropped }) => !dropped && isUnseen(field));
  const unseenKeys = new Set(unseen.map(({ path }) => pathKey(path)));
  const renamed = renamer(shape);
  for (const { path, wanted, type } of unseen) {
    const own = map.find((column) => pathKey(column.path) === pathKey(path));
    const meant = map.find(
      (column) =>
        !unseenKeys.has(pathKey(column.path)) &&
        !samePath(column.path, path) &&
        [column.flattened, column.name].some((name) => foldCase(name) === foldCase(wanted)),
    );
    const isHinted = rules.hints.some((hint) => foldCase(hint.path.at(-1)!) === foldCase(path.at(-1)!));
    // A dotted hint is a source path already.
    const isColumnName = isHinted && foldCase(path.at(-1)!) === foldCase(wanted);
    if (!own || !meant || !isColumnName || rescued.includes(formatPath(path))) continue;
    if (renamed(own.flattened, []) !== undefined && own.flattened !== meant.flattened) continue;
    throw new ConfigError(
      `schemaHints names ${formatPath(path)}, but hints take source paths, and the column ${meant.name} comes from ${formatPath(meant.path)}. ` +
        `Write the hint as "${formatPath(meant.path)} ${formatType(type)}". ` +
        `If records will also have a field ${formatPath(path)}, its column would be ${own.flattened}; confirm that by naming it, with transform.rename: {${own.flattened}: another_name}.`,
    );
  }
}

/** Undefined unless the option was off for the last batch. */
export function lateInferenceNotice(stored: SchemaState | undefined, rules: SchemaRules): string | undefined {
  if (!stored?.isUntyped || !rules.inferColumnTypes) return undefined;
  return 'inferColumnTypes is now true, but the stored columns stay as they are, and only new ones get a type. To retype a column, add a hint and run `landfall replay`. To infer all again, run `landfall reset`.';
}

function isUnseen({ firstSeen }: Field): boolean {
  return firstSeen?.order === NOT_SEEN;
}
