/** What the JSON scanner needs for `transform.parse`: the slots that it names, and the JSON inside their strings. */
import { fieldPosition, type StructNode } from '../../schema/tree.js';
import { Byte } from '../../values/json-bytes.js';
import { SlotKind, type Slot } from '../staging/slots.js';
import { stringAt, stringEnd } from './json-tokens.js';

/** Flags the slot at the path. False if the path leads into a value that is stored whole, where no slot can tell of it. */
export function flagOpened(slot: Slot, path: readonly string[], caseSensitive: boolean): boolean {
  const [segment, ...rest] = path;
  if (slot.kind === SlotKind.Dropped) return true;
  if (segment === undefined) return (slot.opens = true);
  if (slot.kind === SlotKind.Array)
    return flagOpened(slot.children[0]!, segment === 'element' ? rest : path, caseSensitive);
  if (slot.kind !== SlotKind.Struct) return slot.node.kind === 'unknown';
  const child = slot.children[fieldPosition(slot.node as StructNode, segment, caseSensitive)];
  return child === undefined || flagOpened(child, rest, caseSensitive);
}

/** By the letter after the backslash; 0 for `u`, and for those that are no escape. */
const UNESCAPED = new Uint8Array(256);
for (const letter of '"\\/bfnrt')
  UNESCAPED[letter.charCodeAt(0)] = (JSON.parse(`"\\${letter}"`) as string).charCodeAt(0);

/** The content of one JSON string at a time, with a zero byte after it. */
export class OpenedText {
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = new DataView(new ArrayBuffer(0));
  length = 0;

  /** `at` is the opening quote. Returns the position after the string, or -1 if it is not valid. */
  read(source: Buffer, at: number): number {
    const { bytes } = this;
    const room = bytes.length - 1;
    for (let from = at + 1, out = 0; out < room; out++) {
      let byte = source[from++]!;
      if (byte === Byte.Quote) {
        bytes[(this.length = out)] = 0;
        return from;
      }
      if (byte === Byte.Backslash) byte = UNESCAPED[source[from++]!]!;
      else if (byte < Byte.Space) break;
      if (!byte) break;
      bytes[out] = byte;
    }
    return this.readSlowly(source, at);
  }

  /** For a string with a \u escape, and for one that is longer than any before it. */
  private readSlowly(source: Buffer, at: number): number {
    const end = stringEnd(source, at);
    const text = end < 0 ? undefined : stringAt(source, at, end);
    if (!text?.isWellFormed()) return -1;
    if (this.bytes.length <= end - at) {
      this.bytes = Buffer.alloc(2 * (end - at));
      this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    }
    this.bytes[(this.length = this.bytes.write(text))] = 0;
    return end;
  }
}
