/** Thrift's compact protocol, as far as Parquet's page headers and footer need it. */

export type ThriftValue = boolean | number | string | Uint8Array | Int64 | ThriftValue[] | ThriftStruct;

/** By field id. A plain number is an i32. */
export interface ThriftStruct {
  [id: number]: ThriftValue | undefined;
}

export class Int64 {
  constructor(readonly value: number) {}
}

const enum Type {
  True = 1,
  False = 2,
  Int32 = 5,
  Int64 = 6,
  Binary = 8,
  List = 9,
  Struct = 12,
}

export function encodeThrift(struct: ThriftStruct): Buffer {
  const bytes: number[] = [];
  write(bytes, struct);
  return Buffer.from(bytes);
}

export function pushVarint(bytes: number[], value: number): void {
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push((value % 128) + 128);
  bytes.push(value);
}

function typeOf(value: ThriftValue): Type {
  if (typeof value === 'boolean') return value ? Type.True : Type.False;
  if (typeof value === 'number') return Type.Int32;
  if (typeof value === 'string' || value instanceof Uint8Array) return Type.Binary;
  if (value instanceof Int64) return Type.Int64;
  return Array.isArray(value) ? Type.List : Type.Struct;
}

/** Numbers are never negative here, so their zigzag form is their double. A boolean is all in its field's header. */
function write(bytes: number[], value: ThriftValue): void {
  if (typeof value === 'boolean') return;
  if (typeof value === 'number') pushVarint(bytes, value * 2);
  else if (value instanceof Int64) pushVarint(bytes, value.value * 2);
  else if (typeof value === 'string') write(bytes, Buffer.from(value));
  else if (value instanceof Uint8Array) {
    pushVarint(bytes, value.length);
    for (const byte of value) bytes.push(byte);
  } else if (Array.isArray(value)) {
    bytes.push((Math.min(value.length, 15) << 4) | typeOf(value[0] ?? {}));
    if (value.length >= 15) pushVarint(bytes, value.length);
    for (const item of value) write(bytes, item);
  } else writeFields(bytes, value);
}

function writeFields(bytes: number[], struct: ThriftStruct): void {
  let previousId = 0;
  for (const [key, field] of Object.entries(struct) as [string, ThriftValue | undefined][]) {
    if (field === undefined) continue;
    bytes.push(((Number(key) - previousId) << 4) | typeOf(field));
    previousId = Number(key);
    write(bytes, field);
  }
  bytes.push(0);
}
