/** The scalars of a scanned record that have the wrong type for their columns, and so are rescued. */
import { withElement } from '../../schema/fit/rescued-data.js';
import type { StructNode } from '../../schema/tree.js';
import { Byte } from '../../values/json-bytes.js';
import { ObjectValue, type ArrayValue, type ScalarValue, type Value } from '../../values/value.js';
import { SlotKind, type Slot } from '../staging/slots.js';
import { skipSpace, stringAt, stringEnd, valueEnd } from './json-tokens.js';

export interface Mismatch {
  /** Where the value starts in the record's bytes. */
  at: number;
  path: readonly string[];
  value: ScalarValue;
}

/** The source path of each slot. Slots inside a map get none, which leaves their mismatches to the parser. */
export function pathsBelow(
  slot: Slot,
  path: string[] = [],
  paths: Map<Slot, string[]> = new Map(),
): Map<Slot, string[]> {
  paths.set(slot, path);
  if (slot.kind === SlotKind.Array) pathsBelow(slot.children[0]!, [...path, 'element'], paths);
  if (slot.kind === SlotKind.Struct)
    (slot.node as StructNode).fields.forEach(({ key }, at) => pathsBelow(slot.children[at]!, [...path, key], paths));
  return paths;
}

/** The valid record at `start`, cut down to the mismatches, which are in the order of the text. */
export function onlyMismatches(bytes: Buffer, start: number, mismatches: readonly Mismatch[]): ObjectValue {
  let at = start;
  let found = 0;

  /** Moves past a value, unless it holds the last mismatch. Null if it holds none. */
  function take(): Value {
    const opening = bytes[at];
    if (opening !== Byte.OpenBrace && opening !== Byte.OpenBracket) {
      const value = mismatches[found]!.at === at ? mismatches[found++]!.value : null;
      at = valueEnd(bytes, at);
      return value;
    }
    let object: ObjectValue | null = null;
    let array: ArrayValue | null = null;
    at = skipSpace(bytes, at + 1);
    for (let position = 0; found < mismatches.length && bytes[at] !== opening + 2; position++) {
      const keyStart = at;
      const keyEnd = opening === Byte.OpenBrace ? stringEnd(bytes, at) : undefined;
      if (keyEnd !== undefined) at = skipSpace(bytes, skipSpace(bytes, keyEnd) + 1);
      const value = take();
      if (value !== null) {
        if (keyEnd === undefined) array = withElement(array, position, value);
        else (object ??= new ObjectValue()).add(stringAt(bytes, keyStart, keyEnd), value);
      }
      at = skipSpace(bytes, at);
      if (bytes[at] === Byte.Comma) at = skipSpace(bytes, at + 1);
    }
    at++;
    return object ?? array;
  }
  return take() as ObjectValue;
}
