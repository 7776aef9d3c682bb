/** Turns DuckDB's values into text without losing a digit. */
import * as duck from '@duckdb/node-api';
import { fromDuck, isVariantType } from '../engine/duck-values.js';
import { toCompactJson } from '../values/value.js';
import { printedInterval } from './interval-text.js';

export type Dialect = 'databricks' | 'duckdb';

/** A value as JSON and as plain text, which differ only for strings. NULL is null. */
export type Cell = { text: string; kind: 'string' | 'number' | 'json' } | null;

export function cellJson(cell: Cell): string {
  if (cell === null) return 'null';
  return cell.kind === 'string' ? JSON.stringify(cell.text) : cell.text;
}

function plainCell(value: duck.DuckDBValue): Cell {
  if (value === null) return null;
  if (typeof value === 'string') return { text: value, kind: 'string' };
  if (typeof value === 'boolean') return { text: String(value), kind: 'json' };
  if (typeof value === 'number')
    return { text: Object.is(value, -0) ? '-0.0' : String(value), kind: Number.isFinite(value) ? 'number' : 'string' };
  if (typeof value === 'bigint') return { text: String(value), kind: 'number' };
  if (value instanceof duck.DuckDBDecimalValue) return { text: decimalText(value), kind: 'number' };
  if (value instanceof duck.DuckDBUnionValue) return plainCell(value.value);
  return { text: scalarText(value), kind: 'string' };
}

/** As in Databricks' clients, a result's variant column gives JSON text, in which JSON's null is not NULL. */
export function resultCell(vector: duck.DuckDBVector, row: number, dialect: Dialect): Cell {
  const cell = cellAt(vector, row, dialect);
  return cell && isVariantType(vector.type) ? { ...cell, kind: 'string' } : cell;
}

/** Walks the vectors, since the driver's own struct values lose a field named `__proto__`. */
function cellAt(vector: duck.DuckDBVector, row: number, dialect: Dialect): Cell {
  if (isVariantType(vector.type) || vector.type.typeId === duck.DuckDBTypeId.VARIANT) {
    const variant = vector.getItem(row);
    return variant === null ? null : { text: toCompactJson(fromDuck(variant, vector.type)), kind: 'json' };
  }
  if (vector instanceof duck.DuckDBStructVector) {
    if (!vector.isItemValid(row)) return null;
    const member = (name: string, at: number): string =>
      `${JSON.stringify(name)}:${cellJson(cellAt(vector.entryVectorAt(at), row, dialect))}`;
    return nested('{', vector.type.entryNames.map(member), '}');
  }
  if (vector instanceof duck.DuckDBListVector) return listCell(vector.getItemVector(row), dialect);
  if (vector instanceof duck.DuckDBArrayVector) {
    const { length } = vector.type;
    return (
      vector.getItem(row) && listCell((vector['childData'] as duck.DuckDBVector).slice(row * length, length), dialect)
    );
  }
  if (vector instanceof duck.DuckDBMapVector) {
    return mapCell(
      (vector['listVector'] as duck.DuckDBListVector).getItemVector(row) as duck.DuckDBStructVector | null,
      dialect,
    );
  }
  const value = vector.getItem(row);
  if (value instanceof duck.DuckDBIntervalValue && dialect === 'databricks')
    return { text: printedInterval(value), kind: 'string' };
  return plainCell(
    typeof value === 'number' && vector instanceof duck.DuckDBFloatVector ? shortestFloat(value) : value,
  );
}

function listCell(items: duck.DuckDBVector | null, dialect: Dialect): Cell {
  return (
    items &&
    nested(
      '[',
      Array.from({ length: items.itemCount }, (_, at) => cellJson(cellAt(items, at, dialect))),
      ']',
    )
  );
}

function mapCell(entries: duck.DuckDBStructVector | null, dialect: Dialect): Cell {
  if (!entries) return null;
  const member = (_: unknown, at: number): string =>
    `${JSON.stringify(cellAt(entries.entryVectorAt(0), at, dialect)?.text)}:${cellJson(cellAt(entries.entryVectorAt(1), at, dialect))}`;
  return nested('{', Array.from({ length: entries.itemCount }, member), '}');
}

function nested(open: string, members: string[], close: string): Cell {
  return { text: open + members.join(',') + close, kind: 'json' };
}

function shortestFloat(value: number): number {
  for (let digits = 1; digits < 10 && value !== 0; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

function decimalText({ value, scale }: duck.DuckDBDecimalValue): string {
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, '0');
  return (value < 0n ? '-' : '') + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

function scalarText(value: object & duck.DuckDBValue): string {
  if (value instanceof duck.DuckDBBlobValue) return Buffer.from(value.bytes).toString('base64');
  // The library would print this one in the machine's time zone.
  if (value instanceof duck.DuckDBTimestampTZValue)
    return isoText(new duck.DuckDBTimestampValue(value.micros).toString(), 'Z');
  const isTimestamp =
    value instanceof duck.DuckDBTimestampValue ||
    value instanceof duck.DuckDBTimestampSecondsValue ||
    value instanceof duck.DuckDBTimestampMillisecondsValue ||
    value instanceof duck.DuckDBTimestampNanosecondsValue;
  return isTimestamp ? isoText(value.toString(), '') : value.toString();
}

function isoText(text: string, zone: string): string {
  return text.replace(/^(\d+-\d\d-\d\d) (\d.*)$/, `$1T$2${zone}`);
}
