/** Thrift's compact protocol, for editing: a value stays in bytes until asked for, so unknown fields survive a rewrite. */
import { pushVarint } from './thrift.js';

const [TRUE, FALSE, BYTE, INT32, INT64, DOUBLE, BINARY, LIST, SET, STRUCT] = [1, 2, 3, 5, 6, 7, 8, 9, 10, 12];
/** In the header of a list, this size says that the real one follows. */
const LONG_LIST = 15;

interface Field {
  type: number;
  bytes: Buffer;
  start: number;
  end: number;
}

class Cursor {
  constructor(
    private readonly bytes: Buffer,
    public at: number,
  ) {}

  /** Passes over a struct, and notes its fields if given a place for them. */
  struct(fields?: Map<number, Field>): void {
    for (let id = 0, header = this.byte(); header !== 0; header = this.byte()) {
      id = header >> 4 ? id + (header >> 4) : this.integer();
      const type = header & 15;
      const start = this.at;
      // A boolean field is all in its header.
      if (type > FALSE) this.skip(type);
      fields?.set(id, { type, bytes: this.bytes, start, end: this.at });
    }
  }

  list(onItem: (type: number) => void): void {
    const header = this.byte();
    for (let left = header >> 4 === LONG_LIST ? this.varint() : header >> 4; left > 0; left--) onItem(header & 15);
  }

  integer(): number {
    const zigzag = this.varint();
    return zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
  }

  varint(): number {
    for (let value = 0, weight = 1; ; weight *= 128) {
      const byte = this.byte();
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
  }

  private skip(type: number): void {
    if (type === STRUCT) this.struct();
    else if (type === LIST || type === SET) this.list((item) => this.skip(item));
    else if (type > BYTE && type < DOUBLE) this.varint();
    else {
      const length = type === BINARY ? this.varint() : type === DOUBLE ? 8 : 1;
      this.at += length;
      if (!(this.at <= this.bytes.length)) throw new RangeError('it ends too soon');
    }
  }

  private byte(): number {
    const byte = this.bytes[this.at++];
    if (byte === undefined) throw new RangeError('it ends too soon');
    return byte;
  }
}

/** A struct's fields, by id. A struct that is taken out of another is a copy: set it again after a change. */
export class ThriftFields {
  /** Where it ended in the bytes that it was read from. */
  readonly end: number;
  private readonly fields = new Map<number, Field>();

  constructor(bytes: Buffer, start: number = 0) {
    const cursor = new Cursor(bytes, start);
    cursor.struct(this.fields);
    this.end = cursor.at;
  }

  has(id: number): boolean {
    return this.fields.has(id);
  }

  boolean(id: number): boolean | undefined {
    const field = this.fields.get(id);
    return field && field.type === TRUE;
  }

  integer(id: number): number | undefined {
    return this.cursor(id)?.integer();
  }

  text(id: number): string | undefined {
    const cursor = this.cursor(id);
    if (!cursor) return undefined;
    const length = cursor.varint();
    return this.fields.get(id)!.bytes.toString('utf8', cursor.at, cursor.at + length);
  }

  struct(id: number): ThriftFields | undefined {
    const field = this.fields.get(id);
    return field && new ThriftFields(field.bytes, field.start);
  }

  integers(id: number): number[] {
    const items: number[] = [];
    const cursor = this.cursor(id);
    cursor?.list(() => items.push(cursor.integer()));
    return items;
  }

  structs(id: number): ThriftFields[] {
    const items: ThriftFields[] = [];
    const cursor = this.cursor(id);
    cursor?.list(() => {
      const item = new ThriftFields(this.fields.get(id)!.bytes, cursor.at);
      items.push(item);
      cursor.at = item.end;
    });
    return items;
  }

  delete(...ids: number[]): void {
    for (const id of ids) this.fields.delete(id);
  }

  setBoolean(id: number, value: boolean): void {
    this.set(id, value ? TRUE : FALSE, []);
  }

  setInt32(id: number, value: number): void {
    this.set(id, INT32, [varint(value * 2)]);
  }

  setInt64(id: number, value: number): void {
    this.set(id, INT64, [varint(value * 2)]);
  }

  setText(id: number, value: string): void {
    this.set(id, BINARY, textBytes(value));
  }

  setTexts(id: number, items: string[]): void {
    this.set(id, LIST, [...listHeader(BINARY, items.length), ...items.flatMap(textBytes)]);
  }

  setStruct(id: number, value: ThriftFields): void {
    this.set(id, STRUCT, [value.toBytes()]);
  }

  setStructs(id: number, items: ThriftFields[]): void {
    this.set(id, LIST, [...listHeader(STRUCT, items.length), ...items.map((item) => item.toBytes())]);
  }

  toBytes(): Buffer {
    const parts = [...this.fields].flatMap(([id, { type, bytes, start, end }]) => [
      Buffer.of(type),
      varint(id * 2),
      bytes.subarray(start, end),
    ]);
    return Buffer.concat([...parts, Buffer.of(0)]);
  }

  private set(id: number, type: number, parts: Buffer[]): void {
    const bytes = Buffer.concat(parts);
    this.fields.set(id, { type, bytes, start: 0, end: bytes.length });
  }

  private cursor(id: number): Cursor | undefined {
    const field = this.fields.get(id);
    return field && new Cursor(field.bytes, field.start);
  }
}

function listHeader(type: number, length: number): Buffer[] {
  return [Buffer.of((LONG_LIST << 4) | type), varint(length)];
}

function textBytes(text: string): Buffer[] {
  return [varint(Buffer.byteLength(text)), Buffer.from(text)];
}

/** Nothing that is written here is negative, so a number's zigzag form is its double. */
function varint(value: number): Buffer {
  const bytes: number[] = [];
  pushVarint(bytes, value);
  return Buffer.from(bytes);
}
