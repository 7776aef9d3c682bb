/** `key=value` folders below the source path, as fields of every record in the file. */
import type { ColumnBuffer } from '../../parquet/column-buffer.js';
import { READ_TEXT } from '../../schema/decode/notation.js';
import { fitScalar, isRounded } from '../../schema/fit/fit-scalar.js';
import type { Learner } from '../../schema/infer/learner.js';
import { foldCase, freeName } from '../../schema/names.js';
import type { SchemaRules } from '../../schema/rules.js';
import { fieldPosition, isScalarNode } from '../../schema/tree.js';
import type { Cell } from '../../values/types.js';
import { isNested, ObjectValue, textOf, type TextValue } from '../../values/value.js';
import { SlotKind, type Slot } from '../staging/slots.js';
import type { ScanSettings } from './piece.js';

const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';

interface FolderRules {
  settings: Pick<ScanSettings, 'reader' | 'rootFolders'>;
  schema: { lastFolderKeys?: string[] | undefined };
}

/** Undefined when the path has none. A key that repeats, as `m` does for month and minute, becomes `m_2`. */
export function folderValuesOf(path: string, { settings, schema }: FolderRules): ObjectValue | undefined {
  const wanted = settings.reader.partitionColumns?.map(foldCase);
  const folders = keyedFolders((settings.rootFolders ?? '') + path);
  const keys = folders.map(({ key }) => foldCase(key));
  const values = new ObjectValue();
  for (const [at, { key, text }] of folders.entries()) {
    const isRepeat = keys.indexOf(foldCase(key)) < at && !schema.lastFolderKeys?.includes(foldCase(key));
    const name = isRepeat ? freeName(key, (folded) => keys.includes(folded)) : key;
    keys.push(foldCase(name));
    if (wanted && !wanted.includes(foldCase(key)) && !wanted.includes(foldCase(name))) continue;
    if (text !== '' && text !== HIVE_NULL) values.add(name, READ_TEXT.folder(unescaped(text)));
  }
  return values.keys.length > 0 ? values : undefined;
}

/** In lower case. */
export function repeatedFolderKeys(path: string): string[] {
  return keyedFolders(path)
    .map(({ key }) => foldCase(key))
    .filter((key, at, all) => all.indexOf(key) < at);
}

function keyedFolders(path: string): { key: string; text: string }[] {
  return path
    .split('/')
    .slice(0, -1)
    .flatMap((folder) => {
      const equals = folder.indexOf('=');
      return equals > 0 ? { key: unescaped(folder.slice(0, equals)), text: folder.slice(equals + 1) } : [];
    });
}

/** Hive escapes with %XX. A percent sign that starts no such escape is plain text. */
function unescaped(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** The folder's value comes last, so it wins over a different one in the record, which is then rescued. */
export function withFolderValues(record: ObjectValue, folders: ObjectValue, caseSensitive: boolean): ObjectValue {
  const fold = caseSensitive ? String : foldCase;
  const joined = new ObjectValue([...record.keys], [...record.values]);
  folders.keys.forEach((key, at) => {
    const value = folders.values[at] as TextValue;
    const entry = record.keys.findLastIndex((other) => fold(other) === fold(key));
    const own = record.values[entry] ?? null;
    if (own === null || isNested(own) || textOf(own) !== value.text) joined.add(record.keys[entry] ?? key, value);
  });
  return joined;
}

export type FolderCells = { column: ColumnBuffer; cell: Cell }[];

/** For the fast path. Undefined if a folder's value would change the schema or need rescue. */
export function folderCells(
  folders: ObjectValue,
  root: Slot,
  learner: Learner,
  rules: SchemaRules,
): FolderCells | undefined {
  const cells: FolderCells = [];
  for (const [at, key] of folders.keys.entries()) {
    const value = folders.values[at] as TextValue;
    const slot = root.children[fieldPosition(learner.schema.root, key, rules.caseSensitive)];
    if (slot?.kind === SlotKind.Dropped) continue;
    if (!slot?.column || !isScalarNode(slot.node) || learner.learnsFrom(slot.node, value)) return undefined;
    const cell = fitScalar(slot.node, value, rules);
    if (cell === undefined || isRounded(slot.node, value) || slot.awaitsSighting()) return undefined;
    cells.push({ column: slot.column, cell });
  }
  return cells;
}

/** Puts the cells in place of the nulls that the scanned row has there. False if the record had a value of its own. */
export function fillFolderCells(cells: FolderCells): boolean {
  for (const { column, cell } of cells) {
    if (column.definitions[column.count - 1] === column.maxDefinition) return false;
    column.redefineLast(column.maxDefinition);
    column.cell(cell);
  }
  return true;
}
