/**
 * The fast path: walks a JSON record's bytes along the schema and writes its values into column buffers, building no
 * objects. It gives up on any record that is broken, would change the schema or has more to rescue than scalars of the
 * wrong type. What it does write is exactly what the parser and the fit rules would have written.
 */
import { fitScalar, isRounded } from '../../schema/fit/fit-scalar.js';
import { fitVariant } from '../../schema/fit/fit-variant.js';
import { welcomesFields, type Learner } from '../../schema/infer/learner.js';
import { typesNestedValues, type SchemaRules } from '../../schema/rules.js';
import { fieldPosition, type MapNode, type ScalarNode, type StructNode } from '../../schema/tree.js';
import { Byte } from '../../values/json-bytes.js';
import { parseDocuments } from '../../values/json-parser.js';
import { Numeral, type ScalarValue } from '../../values/value.js';
import { SlotKind, type Slot } from '../staging/slots.js';
import { writeValue } from '../staging/stage.js';
import { copyAsText, copyDouble, copyInteger, copyString } from './json-scalars.js';
import { booleanEnd, emptyEnd, isNull, skipSpace, stringAt, stringEnd, vacantEnd, valueEnd } from './json-tokens.js';
import { hashOf, KeyTable, type Key } from './key-table.js';
import { pathsBelow, type Mismatch } from './mismatches.js';
import { flagOpened, OpenedText } from './opened-text.js';

const GIVE_UP = -1;

export class JsonScanner {
  /** Of the last record. Their columns have NULL. */
  readonly mismatches: Mismatch[] = [];
  private paths: Map<Slot, string[]> | undefined;
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(new ArrayBuffer(0));
  private offsets: readonly number[] | undefined;
  private objects = 0;
  /** One for each level of strings inside strings. */
  private readonly texts: OpenedText[] = [];
  private depth = 0;
  private readonly canScan: boolean;

  constructor(
    private readonly root: Slot,
    private readonly learner: Learner,
    private readonly rules: SchemaRules,
    parse: readonly string[][] = [],
  ) {
    this.canScan = parse.every((path) => flagOpened(root, path, rules.caseSensitive));
  }

  /** Returns how many output rows the record makes. After -1 the columns may hold a part of it. */
  scan(bytes: Buffer, start: number, end: number, offsets: readonly number[] | undefined): number {
    if (!this.canScan) return GIVE_UP;
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    this.offsets = offsets;
    if (this.mismatches.length > 0) this.mismatches.length = 0;
    return bytes[start] === Byte.OpenBrace && this.struct(this.root, start, 0) === end ? this.root.rows : GIVE_UP;
  }

  /** This and the methods below return the position after the value. */
  private value(slot: Slot, at: number, repetition: number): number {
    const { bytes } = this;
    const first = bytes[at];
    if (first === Byte.LowerN) {
      slot.writeNull(repetition);
      return isNull(bytes, at) ? at + 4 : GIVE_UP;
    }
    if (slot.opens && first !== Byte.OpenBrace && first !== Byte.OpenBracket) return this.opened(slot, at, repetition);
    if (!slot.isScalar) return this.nested(slot, at, repetition);

    const column = slot.column!;
    column.entry(repetition, slot.definition);
    let end = GIVE_UP;
    if (slot.kind === SlotKind.String)
      end = first === Byte.Quote ? copyString(bytes, this.view, at, column) : copyAsText(bytes, at, column);
    else if (slot.kind === SlotKind.Integer) end = copyInteger(bytes, at, column);
    else if (slot.kind === SlotKind.Double) end = copyDouble(bytes, at, column);
    else if (slot.kind === SlotKind.Boolean && (end = booleanEnd(bytes, at)) >= 0)
      column.boolean(first === Byte.LowerT);
    return end >= 0 ? end : this.uncommonScalar(slot, at);
  }

  /** Scans the object or array inside a string as if it stood in the string's place. */
  private opened(slot: Slot, at: number, repetition: number): number {
    const { bytes, view } = this;
    const text = (this.texts[this.depth] ??= new OpenedText());
    const end = bytes[at] === Byte.Quote ? text.read(bytes, at) : GIVE_UP;
    const start = end < 0 ? GIVE_UP : skipSpace(text.bytes, 0);
    if (text.bytes[start] !== Byte.OpenBrace && text.bytes[start] !== Byte.OpenBracket) return GIVE_UP;
    this.bytes = text.bytes;
    this.view = text.view;
    this.depth++;
    const inner = this.value(slot, start, repetition);
    this.depth--;
    this.bytes = bytes;
    this.view = view;
    return inner >= 0 && skipSpace(text.bytes, inner) === text.length ? end : GIVE_UP;
  }

  private uncommonScalar(slot: Slot, at: number): number {
    const { bytes } = this;
    const first = bytes[at];
    const end = first === Byte.OpenBrace || first === Byte.OpenBracket ? GIVE_UP : valueEnd(bytes, at);
    if (end < 0) return GIVE_UP;
    let value: ScalarValue;
    if (first === Byte.Quote) value = stringAt(bytes, at, end);
    else if (first === Byte.LowerT || first === Byte.LowerF) value = first === Byte.LowerT;
    else value = new Numeral(bytes.toString('latin1', at, end));

    const node = slot.node as ScalarNode;
    if (this.learner.learnsFrom(node, value)) return GIVE_UP;
    const cell = fitScalar(node, value, this.rules);
    if (cell === undefined) return node.maxLength === undefined && this.setAside(slot, at, value) ? end : GIVE_UP;
    if (isRounded(node, value)) return GIVE_UP;
    slot.column!.cell(cell);
    return end;
  }

  private setAside(slot: Slot, at: number, value: ScalarValue): boolean {
    const path = (this.paths ??= pathsBelow(this.root)).get(slot);
    // A mismatch is known by its place in the record's own bytes.
    if (path === undefined || this.depth > 0) return false;
    this.mismatches.push({ at, path, value });
    slot.column!.redefineLast(slot.nullDefinition);
    return true;
  }

  private nested(slot: Slot, at: number, repetition: number): number {
    const first = this.bytes[at];
    switch (slot.kind) {
      case SlotKind.Struct:
        return first === Byte.OpenBrace ? this.struct(slot, at, repetition) : GIVE_UP;
      case SlotKind.Array:
        return first === (slot.entryKeys ? Byte.OpenBrace : Byte.OpenBracket)
          ? this.array(slot, at, repetition)
          : GIVE_UP;
      case SlotKind.Map:
        return first === Byte.OpenBrace ? this.map(slot, at, repetition) : GIVE_UP;
      case SlotKind.Variant:
        return this.variant(slot, at, repetition);
      case SlotKind.Dropped:
        return valueEnd(this.bytes, at);
      default:
        return slot.node.kind === 'unknown' ? this.vacant(slot, at) : GIVE_UP;
    }
  }

  private variant(slot: Slot, at: number, repetition: number): number {
    const end = valueEnd(this.bytes, at);
    const parsed = end < 0 ? undefined : parseDocuments(this.bytes.toString('utf8', at, end));
    const variant = Array.isArray(parsed) ? fitVariant(parsed[0]!, this.rules) : undefined;
    if (!variant?.isExact) return GIVE_UP;
    writeValue(slot, [variant.metadata, variant.value], repetition);
    return end;
  }

  private vacant(slot: Slot, at: number): number {
    const opensAll = typesNestedValues(this.rules);
    return vacantEnd(this.bytes, at, { arrays: opensAll, objects: opensAll || slot.spreads });
  }

  private struct(slot: Slot, at: number, repetition: number): number {
    const { bytes, view } = this;
    const object = ++this.objects;
    const keys = (slot.keys ??= this.keyTableOf(slot));
    let previous: Key<Slot> | undefined;
    let filled = 0;
    at = skipSpace(bytes, at + 1);
    for (let more = bytes[at] !== Byte.CloseBrace; more;) {
      let key = previous === undefined ? keys.first : previous.next;
      if (key === undefined || !key.standsAt(view, bytes.length, at)) {
        key = keys.lookUp(bytes, view, at);
        if (key === undefined) return GIVE_UP;
        if (previous === undefined) keys.first = key;
        else previous.next = key;
      }
      previous = key;
      at = skipSpace(bytes, at + key.length);
      if (bytes[at] !== Byte.Colon) return GIVE_UP;
      at = skipSpace(bytes, at + 1);

      const { field } = key;
      if (field === undefined) at = this.valueWithoutField(slot, at);
      else if (field.filledIn === object) return GIVE_UP;
      else if (field.unseen !== undefined && field.awaitsSighting() && !isNull(bytes, at)) return GIVE_UP;
      else {
        field.filledIn = object;
        filled++;
        at = this.value(field, at, repetition);
      }
      if (at < 0) return GIVE_UP;
      at = skipSpace(bytes, at);
      more = bytes[at] === Byte.Comma;
      if (more) at = skipSpace(bytes, at + 1);
      else if (bytes[at] !== Byte.CloseBrace) return GIVE_UP;
    }
    if (filled < slot.children.length) {
      for (const field of slot.children) if (field.filledIn !== object) field.writeNull(repetition);
    }
    slot.rows = 1;
    for (let index = 0; index < slot.exploding.length; index++) slot.rows *= slot.exploding[index]!.rows;
    return at + 1;
  }

  private keyTableOf({ node, children }: Slot): KeyTable<Slot> {
    return new KeyTable((key) => children[fieldPosition(node as StructNode, key, this.rules.caseSensitive)]);
  }

  private valueWithoutField(struct: Slot, at: number): number {
    if (isNull(this.bytes, at)) return at + 4;
    // A learner notes even an empty value, since the field may get a column later in the batch.
    return welcomesFields(struct.node, this.learner.schema.inferring, this.rules) ? GIVE_UP : emptyEnd(this.bytes, at);
  }

  private array(slot: Slot, at: number, repetition: number): number {
    const { bytes } = this;
    const { entryKeys } = slot;
    const closing = entryKeys ? Byte.CloseBrace : Byte.CloseBracket;
    at = skipSpace(bytes, at + 1);
    if (bytes[at] === closing) {
      slot.writeNull(repetition, slot.definition);
      return at + 1;
    }
    const element = slot.children[0]!;
    const positions = slot.column;
    let position = positions === undefined ? 0 : (this.offsets?.[slot.explode] ?? 0);
    for (slot.rows = 0; ; repetition = slot.repetition) {
      if (positions !== undefined) {
        positions.entry(repetition, slot.definition + 1);
        positions.int64(position++);
      }
      if (entryKeys !== undefined) {
        entryKeys.entry(repetition, slot.definition + 2);
        // The fit rules decide on an empty key, which not every column takes.
        if (
          bytes[at] !== Byte.Quote ||
          bytes[at + 1] === Byte.Quote ||
          (at = copyString(bytes, this.view, at, entryKeys)) < 0
        )
          return GIVE_UP;
        if (bytes[(at = skipSpace(bytes, at))] !== Byte.Colon) return GIVE_UP;
        at = skipSpace(bytes, at + 1);
      }
      if ((at = this.value(element, at, repetition)) < 0) return GIVE_UP;
      if (positions !== undefined) slot.rows += element.exploding.length > 0 || element.explode >= 0 ? element.rows : 1;
      at = skipSpace(bytes, at);
      if (bytes[at] !== Byte.Comma) return bytes[at] === closing ? at + 1 : GIVE_UP;
      at = skipSpace(bytes, at + 1);
    }
  }

  private map(slot: Slot, at: number, repetition: number): number {
    const { bytes } = this;
    at = skipSpace(bytes, at + 1);
    if (bytes[at] === Byte.CloseBrace) {
      slot.writeNull(repetition, slot.definition);
      return at + 1;
    }
    const { key } = slot.node as MapNode;
    if (key.kind !== 'string' || key.maxLength !== undefined) return GIVE_UP;
    const keys = slot.column!;
    const hashes = new Set<number>();
    for (; ; repetition = slot.repetition) {
      keys.entry(repetition, slot.definition + 1);
      const keyEnd = bytes[at] === Byte.Quote ? stringEnd(bytes, at) : GIVE_UP;
      if (keyEnd < 0 || copyString(bytes, this.view, at, keys) < 0) return GIVE_UP;
      const hash = hashOf(bytes, at, keyEnd);
      if (hashes.has(hash)) return GIVE_UP;
      hashes.add(hash);
      at = skipSpace(bytes, keyEnd);
      if (bytes[at] !== Byte.Colon || (at = this.value(slot.children[0]!, skipSpace(bytes, at + 1), repetition)) < 0)
        return GIVE_UP;
      at = skipSpace(bytes, at);
      if (bytes[at] !== Byte.Comma) return bytes[at] === Byte.CloseBrace ? at + 1 : GIVE_UP;
      at = skipSpace(bytes, at + 1);
    }
  }
}
