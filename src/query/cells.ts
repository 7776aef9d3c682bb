/** Turns DuckDB's values into text without losing a digit. */
import * as duck from '@duckdb/node-api';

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

/** By type, so that a FLOAT is shown with a FLOAT's digits at any depth. */
export function toCell(value: duck.DuckDBValue, type: duck.DuckDBType): Cell {
  if (value === null) return null;
  const json = (inner: duck.DuckDBValue | undefined, innerType: duck.DuckDBType): string =>
    cellJson(toCell(inner ?? null, innerType));
  switch (type.typeId) {
    case duck.DuckDBTypeId.FLOAT:
      return plainCell(shortestFloat(value as number));
    case duck.DuckDBTypeId.LIST:
    case duck.DuckDBTypeId.ARRAY:
      return nested(
        '[',
        (value as duck.DuckDBListValue).items.map((item) => json(item, type.valueType)),
        ']',
      );
    case duck.DuckDBTypeId.STRUCT: {
      const { entries } = value as duck.DuckDBStructValue;
      return nested(
        '{',
        type.entryNames.map((name, at) => `${JSON.stringify(name)}:${json(entries[name], type.entryTypes[at]!)}`),
        '}',
      );
    }
    case duck.DuckDBTypeId.MAP: {
      const member = (entry: duck.DuckDBMapEntry): string =>
        `${JSON.stringify(toCell(entry.key, type.keyType)?.text)}:${json(entry.value, type.valueType)}`;
      return nested('{', (value as duck.DuckDBMapValue).entries.map(member), '}');
    }
    default:
      return plainCell(value);
  }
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
