/** The writer's schema as a graph of types. Defaults, aliases and the rules for names play no part in reading. */
import { messageOf } from '../../errors.js';
import type { Rebase } from '../../values/spark-calendar.js';
import { Damage } from './cursor.js';
import { enumType, fixedType, isCount, primitiveType, type Attributes, type AvroScalar } from './scalars.js';

export interface AvroRecord {
  kind: 'record';
  keys: string[];
  types: AvroType[];
}

export interface AvroUnion {
  kind: 'union';
  /** `member` is the field that takes the branch's values, where one type cannot hold those of all branches. */
  branches: { type: AvroType; member?: string }[];
}

export type AvroType =
  | { kind: 'null' }
  | AvroScalar
  | AvroRecord
  | AvroUnion
  | { kind: 'array'; element: AvroType }
  | { kind: 'map'; value: AvroType };

/** Keeps every walk over types and values within the stack. */
export const MAX_DEPTH = 500;
const WIDENING_UNIONS = ['integer,long', 'double,float'];

/** `rebase` is for a file in Spark's legacy calendar. */
export function parseSchema(text: string, rebase: Rebase | undefined): AvroType {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw new Damage(`the schema is not JSON: ${messageOf(error)}`);
  }
  return new SchemaParser(rebase).parse(json, '', 0);
}

function invalid(problem: string): Damage {
  return new Damage(`the schema ${problem}`);
}

class SchemaParser {
  private readonly named = new Map<string, AvroType>();
  /** What a union calls each type: a named type's full name, or else the word in `type`. */
  private readonly labels = new Map<AvroType, string>();

  constructor(private readonly rebase: Rebase | undefined) {}

  parse(json: unknown, namespace: string, depth: number): AvroType {
    if (depth > MAX_DEPTH) throw invalid(`is nested more than ${MAX_DEPTH} deep`);
    const inner = (part: unknown, space: string = namespace): AvroType => this.parse(part, space, depth + 1);
    if (Array.isArray(json)) return this.union(json.map((branch) => inner(branch)));
    if (!json) throw invalid('lacks a type');
    const attributes = (typeof json === 'object' ? json : { type: json }) as Attributes;
    const { type, fields, symbols, size } = attributes;
    if (typeof type !== 'string') return inner(typeof json === 'object' ? type : undefined);
    if (type === 'null') return { kind: 'null' };
    const primitive = primitiveType(type, attributes, this.rebase);
    if (primitive) return this.labelled(primitive, type);
    if (type === 'array') return this.labelled({ kind: 'array', element: inner(attributes.items) }, type);
    if (type === 'map') return this.labelled({ kind: 'map', value: inner(attributes.values) }, type);
    if (typeof json === 'string' || !['record', 'error', 'enum', 'fixed'].includes(type)) {
      const known = this.named.get(qualified(type, namespace)) ?? this.named.get(type);
      if (!known) throw invalid(`uses the undefined type ${type}`);
      return known;
    }

    if (typeof attributes.name !== 'string') throw invalid(`has a type ${type} with no name`);
    const name = qualified(
      attributes.name,
      typeof attributes.namespace === 'string' ? attributes.namespace : namespace,
    );
    if (type === 'fixed') {
      if (!isCount(size)) throw invalid(`gives ${name} no size`);
      return this.define(fixedType(size, attributes), name);
    }
    if (type === 'enum') {
      if (!Array.isArray(symbols) || symbols.some((symbol) => typeof symbol !== 'string'))
        throw invalid(`gives ${name} no symbols`);
      return this.define(enumType(name, symbols), name);
    }
    if (!Array.isArray(fields)) throw invalid(`gives ${name} no fields`);
    // Defined first, since its fields may refer to it.
    const record = this.define<AvroRecord>({ kind: 'record', keys: [], types: [] }, name);
    for (const field of fields as (Attributes | null)[]) {
      if (typeof field?.name !== 'string') throw invalid(`has a field of ${name} with no name`);
      record.keys.push(field.name);
      record.types.push(inner(field.type, name.slice(0, Math.max(0, name.lastIndexOf('.')))));
    }
    return record;
  }

  private define<T extends AvroType>(type: T, name: string): T {
    this.named.set(name, type);
    return this.labelled(type, name);
  }

  private labelled<T extends AvroType>(type: T, label: string): T {
    this.labels.set(type, label);
    return type;
  }

  private union(types: AvroType[]): AvroUnion {
    if (types.some(({ kind }) => kind === 'union')) throw invalid('has a union directly inside a union');
    const present = types.filter(({ kind }) => kind !== 'null');
    const kinds = present.map((type) => (type.kind === 'scalar' ? type.type.kind : type.kind));
    if (present.length < 2 || WIDENING_UNIONS.includes(kinds.sort().join()))
      return { kind: 'union', branches: types.map((type) => ({ type })) };

    // Named by type and not by position, so that a column keeps its meaning when a later file adds a branch.
    const shortName = (type: AvroType): string => this.labels.get(type)!.split('.').at(-1)!;
    const uses = new Map<string, number>();
    for (const name of present.map((type) => shortName(type).toLowerCase())) uses.set(name, (uses.get(name) ?? 0) + 1);
    const member = (type: AvroType): string =>
      `member_${uses.get(shortName(type).toLowerCase()) === 1 ? shortName(type) : this.labels.get(type)!.replaceAll('.', '_')}`;
    return {
      kind: 'union',
      branches: types.map((type) => (type.kind === 'null' ? { type } : { type, member: member(type) })),
    };
  }
}

function qualified(name: string, namespace: string): string {
  return name.includes('.') || namespace === '' ? name : `${namespace}.${name}`;
}
