/**
 * Lays the source tree out as staged columns. Flattening happens here: a flattened struct has no group of its own, and
 * its leaves stand in the row, or in the element of the exploded array around them.
 */
import { VARIANT_FIELDS } from '../../engine/sql.js';
import { ColumnBuffer } from '../../parquet/column-buffer.js';
import {
  groupElement,
  leafElement,
  listElement,
  mapElement,
  physicalOf,
  Repetition,
  type Elements,
} from '../../parquet/schema-elements.js';
import type { Shape } from '../../schema/rules.js';
import { explodes, keepsEmpty } from '../../schema/shape/explode.js';
import {
  isScalarNode,
  NOT_SEEN,
  scalarTypeOf,
  typeOf,
  type Field,
  type SourceNode,
  type StructNode,
} from '../../schema/tree.js';
import type { ScalarType } from '../../values/types.js';
import type { KeyTable } from '../scan/key-table.js';

export const enum SlotKind {
  String,
  Integer,
  Double,
  Boolean,
  OtherScalar,
  Struct,
  Array,
  Map,
  /** Its two children hold the metadata and the value. */
  Variant,
  /** Has no type yet, and so no column. */
  Vacant,
  Dropped,
}

/** Where the values of one node go. One class for all kinds keeps the scanner's property reads monomorphic. */
export class Slot {
  kind = SlotKind.Vacant;
  /** It is a scalar that has a column. */
  isScalar = false;
  /** The definition level of a value that is present. For an array or map, of one that is empty. */
  definition: number;
  /** The repetition level of an array's or map's later entries. */
  repetition = 0;
  /** A scalar's values, a map's keys, or the positions in an exploded array. */
  column: ColumnBuffer | undefined = undefined;
  /** The keys of an object that is exploded by them. */
  entryKeys: ColumnBuffer | undefined = undefined;
  /** `transform.parse` names it, so a string here holds JSON. */
  opens = false;
  /** Every column at or below this slot. */
  columns: ColumnBuffer[] = [];
  /** A struct's fields, or the one slot of an array's elements or a map's values. */
  children: Slot[] = [];
  /** -1 unless it is an exploded array. */
  explode = -1;
  /** The children that hold an exploded array. */
  exploding: Slot[] = [];
  /** How many output rows a null or empty value here makes, and how many the last scanned value made. */
  rowsIfEmpty = 1;
  rows = 1;
  /** The scanner's number for the last object that had this field. It shows repeated and missing keys. */
  filledIn = 0;
  /** The slot's field, while it may be a hinted one that no record has shown yet. */
  unseen: Field | undefined = undefined;
  /** An object in this place would be flattened. Set only where there is no type yet. */
  spreads = false;
  /** The keys that the scanner has met in this struct. */
  keys: KeyTable<Slot> | undefined = undefined;

  constructor(
    readonly node: SourceNode,
    readonly nullDefinition: number,
  ) {
    this.definition = nullDefinition;
  }

  /** True until the learner has met this hinted field. The record that shows it first decides the column's place and name. */
  awaitsSighting(): boolean {
    if (this.unseen?.firstSeen?.order !== NOT_SEEN) this.unseen = undefined;
    return this.unseen !== undefined;
  }

  /** Writes a null, or with `definition` an empty array or map. */
  writeNull(repetition: number, definition: number = this.nullDefinition): void {
    const { columns } = this;
    for (let at = 0; at < columns.length; at++) columns[at]!.entry(repetition, definition);
    this.rows = this.rowsIfEmpty;
  }
}

/** Staged names of what the writer adds to each row. */
export const FILE = 'file';
export const RESCUED = 'rescued';
export const CORRUPT = 'corrupt';
export const KEEP = 'keep';
export const POSITION = 'position';
export const ENTRY_KEY = 'key';

/** Where in a staged row something is: in the row itself, or in the element of an explode. */
export interface StagedPlace {
  name: string;
  within: number | undefined;
}

export interface Layout {
  root: Slot;
  /** Landfall's own columns: the position of the row's file in the batch, and the row's notes. */
  own: Record<typeof FILE | typeof RESCUED | typeof CORRUPT | typeof KEEP, ColumnBuffer>;
  columns: ColumnBuffer[];
  schema: Elements;
  /** For each node that becomes a table column or is exploded. Outer explodes come first. */
  places: Map<SourceNode, StagedPlace & { slot: Slot }>;
}

interface Position {
  path: string[];
  repetition: number;
  definition: number;
}

interface Built {
  slot: Slot;
  elements: Elements[];
}

const TOP: Position = { path: [], repetition: 0, definition: 0 };

/** The leaves and schema of a column of a data file. */
export function layOutColumn(node: SourceNode, name: string): { leaves: ColumnBuffer[]; elements: Elements } {
  const { slot, elements } = buildNested(node, name, TOP);
  return { leaves: slot.columns, elements: elements[0]! };
}

export function layOut(root: StructNode, shape: Shape): Layout {
  const places: Layout['places'] = new Map();

  const buildSpread = (node: SourceNode, at: Position, within: number | undefined): Built => {
    if (node.kind === 'struct' && node.flat) {
      const built = buildStruct(new Slot(node, at.definition), node, (child) => buildSpread(child, at, within));
      built.slot.exploding = built.slot.children.filter(
        (child) => child.kind !== SlotKind.Dropped && explodes(child.node),
      );
      built.slot.rowsIfEmpty = Number(keepsEmpty(node, shape));
      return built;
    }
    const name = `c${places.size}`;
    const place = { name, within, slot: new Slot(node, at.definition) };
    places.set(node, place);
    if (node.kind === 'unknown') return { slot: Object.assign(place.slot, { spreads: shape.flatten }), elements: [] };
    if (node.kind !== 'array' || node.explode === undefined) {
      const built = buildNested(node, name, at);
      place.slot = built.slot;
      return built;
    }

    const inside = { ...entriesOf(at, name, 'list'), path: [...at.path, name, 'list', 'element'] };
    const element = buildSpread(node.element, inside, node.explode);
    const position = leaf(POSITION, { kind: 'long' }, inside, Repetition.Required);
    const slot = collection(place.slot, SlotKind.Array, inside, position.column, element.slot);
    const key = node.keyed ? leaf(ENTRY_KEY, { kind: 'string' }, inside, Repetition.Optional) : undefined;
    if (key) slot.columns.splice(1, 0, (slot.entryKeys = key.column));
    slot.explode = node.explode;
    slot.rowsIfEmpty = Number(keepsEmpty(node, shape));
    return {
      slot,
      elements: [
        listElement(
          name,
          groupElement('element', Repetition.Required, [
            position.elements,
            ...(key ? [key.elements] : []),
            ...element.elements,
          ]),
        ),
      ],
    };
  };

  const data = buildSpread(root, TOP, undefined);
  const file = leaf(FILE, { kind: 'integer' }, TOP, Repetition.Required);
  const rescued = leaf(RESCUED, { kind: 'string' }, TOP, Repetition.Optional);
  const corrupt = leaf(CORRUPT, { kind: 'string' }, TOP, Repetition.Optional);
  const keep = leaf(KEEP, { kind: 'boolean' }, TOP, Repetition.Required);
  const own = [file, rescued, corrupt, keep];
  return {
    root: data.slot,
    own: { file: file.column, rescued: rescued.column, corrupt: corrupt.column, keep: keep.column },
    columns: [...data.slot.columns, ...own.map(({ column }) => column)],
    schema: groupElement('schema', undefined, [...data.elements, ...own.map(({ elements }) => elements)]),
    places,
  };
}

/** A value that is stored whole, under the names that the table gives its parts. */
function buildNested(node: SourceNode, name: string, at: Position): Built {
  const slot = new Slot(node, at.definition);
  const typed = typeOf(node) !== undefined;
  if (node.kind === 'struct') {
    slot.definition++;
    const inside = { ...at, path: [...at.path, name], definition: slot.definition };
    const { elements } = buildStruct(slot, node, (child, childName) => buildNested(child, childName, inside));
    return { slot, elements: typed ? [groupElement(name, Repetition.Optional, elements)] : [] };
  }
  if (node.kind === 'array') {
    const inside = entriesOf(at, name, 'list');
    const element = buildNested(node.element, 'element', inside);
    collection(slot, SlotKind.Array, inside, undefined, element.slot);
    return { slot, elements: element.elements.map((elements) => listElement(name, elements)) };
  }
  if (node.kind === 'map' && typed) {
    const inside = entriesOf(at, name, 'key_value');
    const key = leaf('key', scalarTypeOf(node.key), inside, Repetition.Required);
    const value = buildNested(node.value, 'value', inside);
    collection(slot, SlotKind.Map, inside, key.column, value.slot);
    return { slot, elements: [mapElement(name, key.elements, value.elements[0]!)] };
  }
  if (node.kind === 'variant') {
    const binary = (): SourceNode => ({ kind: 'binary' });
    const fields = Object.values(VARIANT_FIELDS).map((key) => ({ key, name: key, node: binary() }));
    const { slot: parts, elements } = buildNested({ kind: 'struct', fields }, name, at);
    const { definition, children, columns } = parts;
    return { slot: Object.assign(slot, { kind: SlotKind.Variant, definition, children, columns }), elements };
  }
  if (!isScalarNode(node) || !typed) return { slot, elements: [] };
  const { column, elements } = leaf(name, scalarTypeOf(node), at, Repetition.Optional);
  const isChecked = node.neverEmpty || node.maxLength !== undefined;
  slot.kind = isChecked ? SlotKind.OtherScalar : (SCALAR_KINDS[node.kind] ?? SlotKind.OtherScalar);
  slot.isScalar = true;
  slot.definition++;
  slot.column = column;
  slot.columns = [column];
  return { slot, elements: [elements] };
}

const SCALAR_KINDS: Partial<Record<ScalarType['kind'], SlotKind>> = {
  string: SlotKind.String,
  long: SlotKind.Integer,
  integer: SlotKind.Integer,
  double: SlotKind.Double,
  boolean: SlotKind.Boolean,
};

function buildStruct(slot: Slot, struct: StructNode, build: (node: SourceNode, name: string) => Built): Built {
  const children = struct.fields.map((field): Built => {
    if (field.dropped)
      return { slot: Object.assign(new Slot(field.node, 0), { kind: SlotKind.Dropped }), elements: [] };
    const built = build(field.node, field.name);
    built.slot.unseen = field;
    return built;
  });
  slot.kind = SlotKind.Struct;
  slot.children = children.map((child) => child.slot);
  slot.columns = slot.children.flatMap((child) => child.columns);
  return { slot, elements: children.flatMap((child) => child.elements) };
}

function collection(slot: Slot, kind: SlotKind, inside: Position, column: ColumnBuffer | undefined, child: Slot): Slot {
  slot.kind = kind;
  slot.definition++;
  slot.repetition = inside.repetition;
  slot.column = column;
  slot.children = [child];
  slot.columns = column ? [column, ...child.columns] : child.columns;
  return slot;
}

/** One definition level says that the collection is there, a second that it has an entry. */
function entriesOf(at: Position, name: string, group: string): Position {
  return { path: [...at.path, name, group], repetition: at.repetition + 1, definition: at.definition + 2 };
}

function leaf(
  name: string,
  type: ScalarType,
  at: Position,
  repetition: Repetition,
): { column: ColumnBuffer; elements: Elements } {
  const definition = at.definition + (repetition === Repetition.Optional ? 1 : 0);
  return {
    column: new ColumnBuffer(physicalOf(type), [...at.path, name], at.repetition, definition),
    elements: leafElement(name, type, repetition),
  };
}
