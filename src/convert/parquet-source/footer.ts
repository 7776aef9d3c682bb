/** Reads a Parquet footer, for what DuckDB does not tell, and rewrites the types that it would round or refuse. */
import {
  CONVERTED,
  ELEMENT,
  ENTRY,
  FILE,
  LOGICAL,
  PHYSICAL,
  REPETITION,
  TIMESTAMP,
  UNIT,
} from '../../parquet/format.js';
import { ThriftFields } from '../../parquet/thrift-fields.js';
import { MAX_DECIMAL_DIGITS } from '../../values/numbers.js';

export interface FileLeaf {
  path: string[];
  int96: boolean;
  /** A nanosecond timestamp in UTC, which DuckDB would cut to microseconds. */
  utcNanos: boolean;
  /** A timestamp with a converted type and no logical one. The format says that it is in UTC; DuckDB gives it no zone. */
  impliedUtc?: boolean;
  /** A millisecond timestamp, and its type. DuckDB's microseconds do not reach as far. */
  millis?: 'timestamp' | 'timestamp_ntz' | undefined;
  /** The scale of a decimal beyond 38 digits, which DuckDB would read as a double. */
  wideScale: number | undefined;
  /** Of Arrow's null type, which has no values. DuckDB takes it for INT. */
  isTypeless?: boolean | undefined;
}

/** The times that DuckDB is to hand over as they are stored. */
export interface RawTimes {
  int96: boolean;
  millis: boolean;
}

/** What it takes to find the values in a leaf's pages. */
export interface PageLayout {
  column: string;
  physical: number;
  /** The bytes of one value, where all have the same number. */
  width: number | undefined;
  hasRepetitionLevels: boolean;
  hasDefinitionLevels: boolean;
}

export interface Footer {
  fields: ThriftFields;
  /** The schema in `fields` is no longer the file's. */
  edited: boolean;
  leaves: FileLeaf[];
  /** One for each leaf. */
  layouts: PageLayout[];
  metadata: Map<string, string>;
}

const INT96_BYTES = 12;
const WIDTHS = { [PHYSICAL.int32]: 4, [PHYSICAL.int64]: 8, [PHYSICAL.float]: 4, [PHYSICAL.double]: 8 };

/** Throws if damaged. */
export function readFooter(bytes: Buffer, raw: RawTimes): Footer {
  const fields = new ThriftFields(bytes);
  const entries = fields.structs(FILE.metadata);
  const metadata = new Map(entries.map((entry) => [entry.text(ENTRY.key) ?? '', entry.text(ENTRY.value) ?? '']));
  const footer: Footer = { fields, edited: false, leaves: [], layouts: [], metadata };
  const elements = fields.structs(FILE.schema);
  let next = 0;
  const visitChildren = (parent: ThriftFields, parentPath: string[], above: number[]): void => {
    for (let left = parent.integer(ELEMENT.children) ?? 0; left > 0; left--) {
      const element = elements[++next];
      if (!element) throw new RangeError('the schema is incomplete');
      const path = [...parentPath, element.text(ELEMENT.name) ?? ''];
      const repetitions = [...above, element.integer(ELEMENT.repetition) ?? REPETITION.required];
      if (element.integer(ELEMENT.children) || !element.has(ELEMENT.physical)) {
        if (listKeysOfBareMap(element, elements[next + 1])) footer.edited = true;
        visitChildren(element, path, repetitions);
      } else {
        const leaf = leafOf(element, path);
        footer.leaves.push(leaf);
        footer.layouts.push(layoutOf(element, path, repetitions));
        if (keepDigits(element, leaf, raw)) footer.edited = true;
      }
    }
  };
  if (!elements[0]) throw new RangeError('the schema is incomplete');
  visitChildren(elements[0], [], []);
  if (footer.edited) fields.setStructs(FILE.schema, elements);
  return footer;
}

function leafOf(element: ThriftFields, path: string[]): FileLeaf {
  const time = element.struct(ELEMENT.logical)?.struct(LOGICAL.timestamp);
  const converted = element.integer(ELEMENT.converted);
  const isMillis = time ? time.struct(TIMESTAMP.unit)?.has(UNIT.millis) : converted === CONVERTED.timestampMillis;
  const isWide = (element.integer(ELEMENT.precision) ?? 0) > MAX_DECIMAL_DIGITS;
  return {
    path,
    int96: element.integer(ELEMENT.physical) === PHYSICAL.int96,
    utcNanos: Boolean(time?.boolean(TIMESTAMP.adjusted) && time.struct(TIMESTAMP.unit)?.has(UNIT.nanos)),
    impliedUtc: !time && (converted === CONVERTED.timestampMillis || converted === CONVERTED.timestampMicros),
    millis: isMillis ? (time?.boolean(TIMESTAMP.adjusted) === false ? 'timestamp_ntz' : 'timestamp') : undefined,
    wideScale: isWide ? (element.integer(ELEMENT.scale) ?? 0) : undefined,
    isTypeless: element.struct(ELEMENT.logical)?.has(LOGICAL.unknown),
  };
}

function layoutOf(element: ThriftFields, path: string[], repetitions: number[]): PageLayout {
  const physical = element.integer(ELEMENT.physical)!;
  return {
    column: path.join('.'),
    physical,
    width: physical === PHYSICAL.fixedBytes ? element.integer(ELEMENT.length) : WIDTHS[physical],
    hasRepetitionLevels: repetitions.includes(REPETITION.repeated),
    hasDefinitionLevels: repetitions.some((repetition) => repetition !== REPETITION.required),
  };
}

/** Takes away the type that would make DuckDB round or overflow. True if there was one. */
function keepDigits(element: ThriftFields, leaf: FileLeaf, raw: RawTimes): boolean {
  if (leaf.int96 && raw.int96) {
    element.setInt32(ELEMENT.physical, PHYSICAL.fixedBytes);
    element.setInt32(ELEMENT.length, INT96_BYTES);
  } else if (leaf.utcNanos) {
    const logical = element.struct(ELEMENT.logical)!;
    const time = logical.struct(LOGICAL.timestamp)!;
    time.setBoolean(TIMESTAMP.adjusted, false);
    logical.setStruct(LOGICAL.timestamp, time);
    element.setStruct(ELEMENT.logical, logical);
  } else if (leaf.wideScale !== undefined || (leaf.millis && raw.millis))
    element.delete(ELEMENT.converted, ELEMENT.scale, ELEMENT.precision, ELEMENT.logical);
  else return false;
  return true;
}

/** DuckDB refuses a map without values, but its pages are those of a list of its keys. True if the group was such a map. */
function listKeysOfBareMap(group: ThriftFields, entry: ThriftFields | undefined): boolean {
  const converted = group.integer(ELEMENT.converted);
  // Old writers put MAP_KEY_VALUE in the place of MAP.
  const isMap =
    converted === CONVERTED.map ||
    converted === CONVERTED.mapKeyValue ||
    group.struct(ELEMENT.logical)?.has(LOGICAL.map);
  if (!isMap || group.integer(ELEMENT.children) !== 1) return false;
  if (entry?.integer(ELEMENT.repetition) !== REPETITION.repeated || entry.integer(ELEMENT.children) !== 1) return false;
  group.delete(ELEMENT.logical);
  group.setInt32(ELEMENT.converted, CONVERTED.list);
  entry.delete(ELEMENT.converted, ELEMENT.logical);
  return true;
}
