/** A Parquet file's types as Delta's, and its values as the schema's. */
import type * as Duck from '@duckdb/node-api';
import { variantFrom } from '../../engine/duck-values.js';
import { UnreadableFileError } from '../../formats/reader.js';
import { JsonProblem, parseDocuments } from '../../values/json-parser.js';
import type { Rebase } from '../../values/spark-calendar.js';
import type { ScalarType, SimpleKind } from '../../values/types.js';
import {
  dateText,
  decimalText,
  doubleText,
  exampleText,
  floatText,
  signedBigEndian,
  timestampText,
} from '../../values/value-text.js';
import {
  ArrayValue,
  isNested,
  MapValue,
  ObjectValue,
  toCompactJson,
  TypedValue,
  type Value,
} from '../../values/value.js';
import { decodeVariant } from '../../values/variant/decode.js';
import type { FileLeaf } from './footer.js';
import { int96Nanos } from './int96.js';

export interface FileScalar {
  kind: 'scalar';
  type: ScalarType;
  /** DuckDB's name of the type. */
  duck: string;
  leaf: FileLeaf;
  /** A double would not hold every value. */
  inexact?: boolean;
  /** Only the path through values gives what the column should hold. */
  irregular?: boolean;
  /** An INT96 with a value that DuckDB's own reading would change. */
  needsBytes?: boolean;
  /** Present if the file's calendar is not, or may not be, the table's. */
  rebase?: Rebase | undefined;
}
export interface FileStruct {
  kind: 'struct';
  fields: { key: string; duckName: string; type: FileType }[];
}
export type FileType =
  FileScalar | FileStruct | { kind: 'array'; element: FileType } | { kind: 'map'; key: FileType; value: FileType };

const KINDS: Record<string, SimpleKind> = {
  BOOLEAN: 'boolean',
  TINYINT: 'byte',
  SMALLINT: 'short',
  INTEGER: 'integer',
  BIGINT: 'long',
  UTINYINT: 'short',
  USMALLINT: 'integer',
  UINTEGER: 'long',
  FLOAT: 'float',
  DOUBLE: 'double',
  BLOB: 'binary',
  DATE: 'date',
  TIMESTAMP: 'timestamp_ntz',
  TIMESTAMP_NS: 'timestamp_ntz',
  'TIMESTAMP WITH TIME ZONE': 'timestamp',
};
const TEXT_TYPES = /^(?:VARCHAR|JSON|UUID|ENUM|INTERVAL|TIME\b|TIME_NS|"?NULL|SQLNULL)/;

/** `leaves` are used up, in the order that DuckDB's types have them too. */
export function fileStruct(
  names: readonly string[],
  types: readonly Duck.DuckDBType[],
  leaves: FileLeaf[],
): FileStruct {
  const fields = names.map((duckName, at) => {
    // DuckDB adds a number to a name that differs from another only in case.
    const path = leaves[0]?.path ?? [];
    const bare = duckName.replace(/(?:_\d+)$/, '');
    const renamed = !path.includes(duckName) && path.includes(bare);
    return { key: renamed ? bare : duckName, duckName, type: fileType(types[at]!, leaves) };
  });
  return { kind: 'struct', fields };
}

function fileType(type: Duck.DuckDBType, leaves: FileLeaf[]): FileType {
  if ('entryNames' in type) return fileStruct(type.entryNames, type.entryTypes, leaves);
  if ('keyType' in type)
    return { kind: 'map', key: fileType(type.keyType, leaves), value: fileType(type.valueType, leaves) };
  if ('valueType' in type) return { kind: 'array', element: fileType(type.valueType, leaves) };
  const [duck, leaf] = [type.toString(), leaves.shift()!];
  const scalar = (mapped: ScalarType): FileScalar => ({ kind: 'scalar', type: mapped, duck, leaf });
  if (leaf.wideScale !== undefined) return { ...scalar({ kind: 'string' }), irregular: true };
  if (leaf.int96 && duck === 'BLOB') return { ...scalar({ kind: 'timestamp' }), irregular: true };
  if (leaf.millis && duck === 'BIGINT') return { ...scalar({ kind: leaf.millis }), irregular: true };
  if (leaf.int96 || leaf.utcNanos || leaf.impliedUtc) return scalar({ kind: 'timestamp' });
  if ('scale' in type) return scalar({ kind: 'decimal', precision: type.width, scale: type.scale });
  if (duck === 'UBIGINT') return scalar({ kind: 'decimal', precision: 20, scale: 0 });
  if (KINDS[duck]) return scalar({ kind: KINDS[duck] });
  if (TEXT_TYPES.test(duck)) return { ...scalar({ kind: 'string' }), irregular: duck !== 'VARCHAR' && duck !== 'UUID' };
  throw new UnreadableFileError(
    `The column ${leaf.path[0]} has the type ${duck}, which Landfall cannot read. Write it as text or binary.`,
  );
}

export function scalarsOf(type: FileType): FileScalar[] {
  if (type.kind === 'struct') return type.fields.flatMap((field) => scalarsOf(field.type));
  if (type.kind === 'array') return scalarsOf(type.element);
  return type.kind === 'map' ? [...scalarsOf(type.key), ...scalarsOf(type.value)] : [type];
}

export function exampleOf(type: FileType): Value {
  if (type.kind === 'struct')
    return new ObjectValue(
      type.fields.map(({ key }) => key),
      type.fields.map((field) => exampleOf(field.type)),
    );
  if (type.kind === 'array') return new ArrayValue([exampleOf(type.element)]);
  if (type.kind === 'map')
    return new MapValue(keyType(type.key), [keyText(exampleOf(type.key))], [exampleOf(type.value)]);
  if (type.leaf.isTypeless) return null;
  const inexact = type.type.kind === 'long' ? '9007199254740993' : '0.0';
  return new TypedValue(type.type, type.inexact ? inexact : exampleText(type.type));
}

export function valueOf(type: FileType, value: Duck.DuckDBValue): Value {
  if (value === null) return null;
  switch (type.kind) {
    case 'struct': {
      const { entries } = value as Duck.DuckDBStructValue;
      const values = type.fields.map((field) => valueOf(field.type, entries[field.duckName] ?? null));
      return new ObjectValue(
        type.fields.map(({ key }) => key),
        values,
      );
    }
    case 'array':
      return new ArrayValue((value as Duck.DuckDBListValue).items.map((item) => valueOf(type.element, item)));
    case 'map': {
      const { entries } = value as Duck.DuckDBMapValue;
      const keys = entries.map((entry) => keyText(valueOf(type.key, entry.key)));
      return new MapValue(
        keyType(type.key),
        keys,
        entries.map((entry) => valueOf(type.value, entry.value)),
      );
    }
    default:
      if (type.type.kind === 'variant') return asParsed(decodeVariant(variantFrom(value)));
      return new TypedValue(type.type, scalarText(type, value));
  }
}

/** As a reader of JSON would give it, so that an object keeps its nulls. */
function asParsed(value: Value): Value {
  const parsed = isNested(value) ? parseDocuments(toCompactJson(value)) : [value];
  return parsed instanceof JsonProblem ? value : parsed[0]!;
}

function keyType(key: FileType): ScalarType {
  return key.kind === 'scalar' ? key.type : { kind: 'string' };
}

function keyText(key: Value): string {
  return key instanceof TypedValue ? key.text : toCompactJson(key);
}

function scalarText(scalar: FileScalar, value: NonNullable<Duck.DuckDBValue>): string {
  const { type, duck, leaf, rebase } = scalar;
  if (typeof value === 'number') return type.kind === 'float' ? floatText(value) : doubleText(value);
  if (typeof value === 'bigint' && leaf.millis) return timeText(scalar, value * 1_000_000n);
  if (typeof value !== 'object') return String(value);
  if ('bytes' in value) {
    const bytes = Buffer.from(value.bytes);
    if (leaf.int96) return timeText(scalar, int96Nanos(bytes));
    if (leaf.wideScale === undefined) return bytes.toString('base64');
    return decimalText(signedBigEndian(bytes), leaf.wideScale);
  }
  if ('scale' in value) return decimalText(value.value, value.scale);
  if (duck === 'DATE') {
    const { days } = value as Duck.DuckDBDateValue;
    return dateText(rebase ? rebase.days(days) : days);
  }
  if (!duck.startsWith('TIMESTAMP')) return String(value);
  const nanos = 'nanos' in value ? value.nanos : (value as Duck.DuckDBTimestampValue).micros * 1000n;
  return timeText(scalar, nanos);
}

function timeText({ type, leaf, rebase }: FileScalar, nanos: bigint): string {
  const isInstant = type.kind === 'timestamp' || leaf.utcNanos || leaf.int96;
  return timestampText(rebasedNanos(nanos, rebase)) + (isInstant ? 'Z' : '');
}

function rebasedNanos(nanos: bigint, rebase: Rebase | undefined): bigint {
  if (!rebase) return nanos;
  const belowMicro = ((nanos % 1000n) + 1000n) % 1000n;
  return rebase.micros((nanos - belowMicro) / 1000n) * 1000n + belowMicro;
}
