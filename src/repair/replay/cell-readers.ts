import { storedMarksOf } from '../../schema/decimal-marks.js';
import { foldCase } from '../../schema/names.js';
import type { ReaderOptions } from '../../schema/rules.js';
import type { SchemaState } from '../../schema/state.js';
import { findField } from '../../schema/tree.js';
import { isNumeric } from '../../values/types.js';
import { TextValue } from '../../values/value.js';
import { WrittenNumbers, type Convention } from '../../values/written-numbers.js';
import type { CellReader } from './records.js';

/** Undefined for a format whose values have types of their own. */
export function cellReadersOf(
  reader: ReaderOptions,
  stored: SchemaState,
): { kept: CellReader; rescued: CellReader } | undefined {
  if (reader.format === 'xml') {
    const plain: CellReader = (text) => new TextValue(text, text.trim());
    return { kept: plain, rescued: plain };
  }
  if (reader.format !== 'csv' && reader.format !== 'excel') return undefined;
  const numbers = new WrittenNumbers(reader);
  const marks = new Map(storedMarksOf(stored.columns));
  const conventionOf = (key: string): Convention => {
    const mark = marks.get(foldCase(key));
    return mark === undefined || mark === 'guessed' ? '.' : mark;
  };
  // A column of numbers may have rescued 1.200 because its mark was in doubt, and that doubt has not gone.
  const heldNumbers = (key: string): boolean => isNumeric(findField(stored.root, key, false)?.node.kind ?? '');
  return {
    kept: (text, key) => numbers.read(text, conventionOf(key)),
    rescued: (text, key) => numbers.read(text, heldNumbers(key) ? 'mixed' : conventionOf(key)),
  };
}
