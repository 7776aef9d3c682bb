/** Avro data as the schema's values. */
import type { ScalarType } from '../../values/types.js';
import { exampleText } from '../../values/value-text.js';
import { ArrayValue, MapValue, ObjectValue, TypedValue, type Value } from '../../values/value.js';
import { OverLimit, type Cursor } from './cursor.js';
import { MAX_DEPTH, type AvroType, type AvroUnion } from './schema.js';

const STRING: ScalarType = { kind: 'string' };
/** Nulls and empty records take no bytes, so a damaged count could ask for any number of them. */
export const FREE_VALUES = 1_000_000;
const VALUES_PER_BYTE = 8;
/** Named types that use each other can spell out to any size. Past this, only the data shows the types. */
const MAX_EXAMPLE_VALUES = 100_000;

/** Reads the records of one block. */
export class RecordReader {
  private start = 0;
  private values = 0;

  constructor(
    private readonly schema: AvroType,
    private readonly cursor: Cursor,
    private readonly maxRecordSize: number,
  ) {}

  next(): ObjectValue {
    this.start = this.cursor.position;
    this.values = 0;
    const value = this.read(this.schema, 0);
    this.checkLimits(0);
    return asRow(this.schema, value);
  }

  private read(type: AvroType, depth: number): Value {
    const { cursor } = this;
    this.checkLimits(depth);
    switch (type.kind) {
      case 'null':
        return null;
      case 'scalar':
        return type.read(cursor);
      case 'record':
        return new ObjectValue(
          type.keys,
          type.types.map((field) => this.read(field, depth + 1)),
        );
      case 'union': {
        const branch = cursor.oneOf(type.branches, 'a union');
        const value = this.read(branch.type, depth);
        return branch.member ? new ObjectValue([branch.member], [memberValue(branch.type, value)]) : value;
      }
      case 'array': {
        const items: Value[] = [];
        for (let left = cursor.runLength(); left > 0; left = left - 1 || cursor.runLength())
          items.push(this.read(type.element, depth + 1));
        return new ArrayValue(items);
      }
      case 'map': {
        const map = new MapValue(STRING, [], []);
        for (let left = cursor.runLength(); left > 0; left = left - 1 || cursor.runLength())
          map.add(cursor.string(), this.read(type.value, depth + 1));
        return map;
      }
    }
  }

  private checkLimits(depth: number): void {
    const size = this.cursor.position - this.start;
    if (size > this.maxRecordSize)
      throw new OverLimit(`is larger than maxRecordSize (${this.maxRecordSize} bytes). Raise that limit.`);
    if (depth > MAX_DEPTH) throw new OverLimit(`is nested more than ${MAX_DEPTH} deep. Write long chains as arrays.`);
    if (++this.values > FREE_VALUES + size * VALUES_PER_BYTE)
      throw new OverLimit(`has over ${FREE_VALUES} values that take no bytes. Check the file for damage.`);
  }
}

/** A record with a value in every place, down to where a type holds itself. */
export function exampleOf(schema: AvroType): ObjectValue {
  const enclosing = new Set<AvroType>();
  let values = 0;
  const example = (type: AvroType): Value => {
    if (type.kind === 'null' || ++values > MAX_EXAMPLE_VALUES) return null;
    if (type.kind === 'scalar') return new TypedValue(type.type, exampleText(type.type));
    if (enclosing.has(type) || enclosing.size > MAX_DEPTH) return null;
    enclosing.add(type);
    let value: Value;
    if (type.kind === 'record') value = new ObjectValue(type.keys, type.types.map(example));
    else if (type.kind === 'array') value = new ArrayValue([example(type.element)]);
    else if (type.kind === 'map') value = new MapValue(STRING, ['a'], [example(type.value)]);
    else value = unionExample(type, example);
    enclosing.delete(type);
    return value;
  };
  return asRow(schema, example(schema));
}

function unionExample({ branches }: AvroUnion, example: (type: AvroType) => Value): Value {
  const present = branches.filter(({ type }) => type.kind !== 'null');
  if (present[0]?.member) {
    return new ObjectValue(
      present.map(({ member }) => member!),
      present.map(({ type }) => memberValue(type, example(type))),
    );
  }
  const widest =
    present.find(({ type }) => type.kind === 'scalar' && /^(?:long|double)$/.test(type.type.kind)) ?? present[0];
  return widest ? example(widest.type) : null;
}

/** A record with no fields gets no column, which would hide that its branch was chosen. */
function memberValue(type: AvroType, value: Value): Value {
  return type.kind === 'record' && type.keys.length === 0 ? new TypedValue(STRING, '{}') : value;
}

function asRow(schema: AvroType, value: Value): ObjectValue {
  const isRecord =
    schema.kind === 'union'
      ? schema.branches.every(({ type }) => type.kind === 'record' || type.kind === 'null')
      : schema.kind === 'record';
  return isRecord ? ((value as ObjectValue | null) ?? new ObjectValue()) : new ObjectValue(['value'], [value]);
}
