/** The scalars of a scanned record that missed their columns, and the form in which they are rescued. */
import type { StructNode } from '../../schema/tree.js';
import { Byte } from '../../values/json-bytes.js';
import { ArrayValue, ObjectValue, type ScalarValue, type Value } from '../../values/value.js';
import { SlotKind, type Slot } from '../staging/slots.js';
import { skipSpace, stringAt, stringEnd, valueEnd } from './json-tokens.js';

export interface Misfit {
  /** Where the value starts in the record's bytes. */
  at: number;
  path: readonly string[];
  value: ScalarValue;
}

/** The source path of each slot. Those inside a map are left out, and so to the parser. */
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

/** The valid record at `start`, cut down to the misfits, which are in the order of the text. */
export function onlyMisfits(bytes: Buffer, start: number, misfits: readonly Misfit[]): ObjectValue {
  let at = start;
  let found = 0;

  /** Moves past a value, unless it holds the last misfit. Null if it holds none. */
  function take(): Value {
    const opening = bytes[at];
    if (opening !== Byte.OpenBrace && opening !== Byte.OpenBracket) {
      const value = misfits[found]!.at === at ? misfits[found++]!.value : null;
      at = valueEnd(bytes, at);
      return value;
    }
    const keys: string[] = [];
    const values: Value[] = [];
    at = skipSpace(bytes, at + 1);
    for (let position = 0; found < misfits.length && bytes[at] !== opening + 2; position++) {
      const keyStart = at;
      const keyEnd = opening === Byte.OpenBrace ? stringEnd(bytes, at) : undefined;
      if (keyEnd !== undefined) at = skipSpace(bytes, skipSpace(bytes, keyEnd) + 1);
      const value = take();
      if (value !== null) {
        if (keyEnd !== undefined) keys.push(stringAt(bytes, keyStart, keyEnd));
        else while (values.length < position) values.push(null);
        values.push(value);
      }
      at = skipSpace(bytes, at);
      if (bytes[at] === Byte.Comma) at = skipSpace(bytes, at + 1);
    }
    at++;
    if (values.length === 0) return null;
    return opening === Byte.OpenBrace ? new ObjectValue(keys, values) : new ArrayValue(values);
  }
  return take() as ObjectValue;
}
