/** Reads the schema in a Parquet footer, for what DuckDB does not tell, and rewrites the types that it would round. */
import { MAX_DECIMAL_DIGITS } from '../../values/numbers.js';

export interface FileLeaf {
  path: string[];
  int96: boolean;
  /** A nanosecond timestamp in UTC, which DuckDB would cut to microseconds. */
  utcNanos: boolean;
  /** The scale of a decimal beyond 38 digits, which DuckDB would read as a double. */
  wideScale: number | undefined;
}

/** A field of a struct in Thrift's compact protocol. */
interface Field {
  type: number;
  header: number;
  start: number;
  end: number;
  value: unknown;
}
type Struct = Map<number, Field>;

const [TRUE, FALSE, BYTE, DOUBLE, BINARY, LIST, SET, STRUCT] = [1, 2, 3, 7, 8, 9, 10, 12];
const [PHYSICAL, NAME, CHILDREN, CONVERTED, SCALE, PRECISION, LOGICAL] = [1, 4, 5, 6, 7, 8, 10];
const [SCHEMA, INT96, TIMESTAMP, ADJUSTED, UNIT, NANOS] = [2, 3, 8, 1, 2, 3];

const [INT32, TYPE_LENGTH, FIXED_BYTES, INT96_BYTES] = [5, 2, 7, 12];

class Thrift {
  private at = 0;
  constructor(private readonly bytes: Buffer) {}

  struct(last: number = Infinity): Struct {
    const fields: Struct = new Map();
    for (let id = 0; id !== last;) {
      const header = this.at;
      const byte = this.bytes.readUInt8(this.at++);
      if (byte === 0) break;
      id = byte >> 4 ? id + (byte >> 4) : this.varint() / 2;
      const [type, start] = [byte & 15, this.at];
      const value = type <= FALSE ? type === TRUE : this.value(type);
      fields.set(id, { type, header, start, end: this.at, value });
    }
    return fields;
  }

  private value(type: number): unknown {
    if (type === STRUCT) return this.struct();
    if (type === LIST || type === SET) {
      const byte = this.bytes.readUInt8(this.at++);
      const items: unknown[] = [];
      for (let left = byte >> 4 === 15 ? this.varint() : byte >> 4; left > 0; left--) items.push(this.value(byte & 15));
      return items;
    }
    if (type > BYTE && type < DOUBLE) return this.varint() / 2;
    const length = type === BINARY ? this.varint() : type === DOUBLE ? 8 : 1;
    if (this.at + length > this.bytes.length) throw new RangeError('the footer ends too soon');
    return this.bytes.toString('utf8', this.at, (this.at += length));
  }

  private varint(): number {
    for (let value = 0, weight = 1; ; weight *= 128) {
      const byte = this.bytes.readUInt8(this.at++);
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
  }
}

function get<T>(struct: Struct | undefined, id: number): T | undefined {
  return struct?.get(id)?.value as T | undefined;
}

/** `plain` is the footer without the annotations that would make DuckDB round, if it has any. Throws if damaged. */
export function readFooter(footer: Buffer, int96AsBytes: boolean): { leaves: FileLeaf[]; plain: Buffer | undefined } {
  const elements = get<Struct[]>(new Thrift(footer).struct(SCHEMA), SCHEMA) ?? [];
  const leaves: FileLeaf[] = [];
  const parts: Buffer[] = [];
  let copied = 0;
  let next = 1;
  const replace = (start: number, end: number, bytes: Buffer[]): void => {
    parts.push(footer.subarray(copied, start), ...bytes);
    copied = end;
  };
  const visit = (element: Struct | undefined, path: string[]): void => {
    if (!element) throw new RangeError('the schema is incomplete');
    if (get(element, CHILDREN) || !element.has(PHYSICAL)) {
      for (let left = get<number>(element, CHILDREN) ?? 0; left > 0; left--) {
        const child = elements[next++];
        visit(child, [...path, get<string>(child, NAME) ?? '']);
      }
      return;
    }
    const time = get<Struct>(get(element, LOGICAL), TIMESTAMP);
    const utcNanos = get(time, ADJUSTED) === true && Boolean(get<Struct>(time, UNIT)?.has(NANOS));
    const wide = (get<number>(element, PRECISION) ?? 0) > MAX_DECIMAL_DIGITS;
    const wideScale = wide ? (get<number>(element, SCALE) ?? 0) : undefined;
    const int96 = get(element, PHYSICAL) === INT96;
    leaves.push({ path, int96, utcNanos, wideScale });
    if (int96 && int96AsBytes) {
      const { start, end } = element.get(PHYSICAL)!;
      // Field ids count from the one before, so an added length is followed by the physical type once more.
      const length = element.get(TYPE_LENGTH);
      if (length) replace(start, length.end, [Buffer.of(FIXED_BYTES * 2, 0x10 | INT32, INT96_BYTES * 2)]);
      else
        replace(start, end, [
          Buffer.of(FIXED_BYTES * 2, 0x10 | INT32, INT96_BYTES * 2, INT32, PHYSICAL * 2, FIXED_BYTES * 2),
        ]);
    } else if (utcNanos) {
      const { header } = time!.get(ADJUSTED)!;
      replace(header, header + 1, [Buffer.of((footer[header]! & 0xf0) | FALSE)]);
    } else if (wide) {
      const fields = [...element];
      const kept = fields
        .filter(([id]) => id < CONVERTED)
        .flatMap(([id, { type, start, end }]) => [Buffer.of(type, id * 2), footer.subarray(start, end)]);
      replace(fields[0]![1].header, fields.at(-1)![1].end, kept);
    }
  };
  visit(elements[0], []);
  return { leaves, plain: parts.length > 0 ? Buffer.concat([...parts, footer.subarray(copied)]) : undefined };
}
