/** Values as Spark writes them: as text, and as JSON. */
import { quoteString } from '../../engine/sql.js';
import { intervalText } from './intervals.js';
import { EACH, fieldAt, ifPresent, mapped, scripted, unless } from './scripted.js';
import type { SqlType } from './sql-type.js';
import { fromVariant } from './variants.js';

/** The clock of a date or time in UTC, as DuckDB's TIMESTAMP. Its own casts go through ICU, which is slow. */
export function clockOf(value: string, { kind }: SqlType): string {
  return kind === 'timestamp' ? `make_timestamp(epoch_us(${value}))` : `CAST(${value} AS TIMESTAMP)`;
}

export function instantOf(clock: string): string {
  return `make_timestamptz(epoch_us(${clock}))`;
}

/** The clock after a count of units since 1970. */
export function clockAfter(count: string, unitMicros: number = 1): string {
  return `make_timestamp(${count} * ${unitMicros})`;
}

const joined = (open: string, texts: string, separator: string, close: string): string =>
  `('${open}' || array_to_string(${texts}, '${separator}') || '${close}')`;

export function textOf(value: string, type: SqlType): string {
  const inner = (each: string, eachType: SqlType): string => `coalesce(${textOf(each, eachType)}, 'null')`;
  switch (type.kind) {
    case 'string':
      return type.isForeign ? `CAST(${value} AS VARCHAR)` : value;
    case 'variant':
      return fromVariant(value, { kind: 'string' }, false);
    case 'binary':
      return `coalesce(TRY(decode(${value})), ${scripted('decode', `hex(${value})`, "'UTF-8'")})`;
    case 'float':
    case 'double':
      return unless(
        `abs(${value}) >= 1e-3 AND abs(${value}) < 1e7`,
        `CAST(${value} AS VARCHAR)`,
        scripted('java_number', value),
      );
    case 'decimal':
      // DuckDB leaves out the 0 before the point if the type has no digit there.
      return `CAST(${type.precision === type.scale && type.scale < 38 ? `CAST(${value} AS DECIMAL(38,${type.scale}))` : value} AS VARCHAR)`;
    case 'timestamp':
      return `CAST(${clockOf(value, type)} AS VARCHAR)`;
    case 'interval':
      return intervalText(value, type);
    case 'array':
      return joined('[', mapped(value, inner(EACH, type.element)), ', ', ']');
    case 'map': {
      const entry = `${inner(`${EACH}.key`, type.key)} || ' -> ' || ${inner(`${EACH}.value`, type.value)}`;
      return joined('{', mapped(`map_entries(${value})`, entry), ', ', '}');
    }
    case 'struct':
      return ifPresent(
        [value],
        joined('{', `[${type.fields.map((field, at) => inner(fieldAt(value, at), field.type)).join(', ')}]`, ', ', '}'),
      );
    default:
      return `CAST(${value} AS VARCHAR)`;
  }
}

export interface JsonStyle {
  /** Each gets SQL for a clock, and gives SQL for its text. */
  timestamp(clock: string): string;
  timestampNtz(clock: string): string;
  date(clock: string): string;
  keepsNulls: boolean;
  sortsKeys: boolean;
}

export function jsonOf(value: string, type: SqlType, style: JsonStyle): string {
  const quoted = (text: string): string => `CAST(to_json(${text}) AS VARCHAR)`;
  const inner = (each: string, eachType: SqlType): string => `coalesce(${jsonOf(each, eachType, style)}, 'null')`;
  switch (type.kind) {
    case 'variant':
      return `landfall_variant_json(${value})`;
    case 'binary':
      return quoted(`base64(${value})`);
    case 'float':
    case 'double':
      return unless(`isfinite(${value})`, textOf(value, type), quoted(scripted('java_number', value)));
    case 'decimal':
      return textOf(value, type);
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz':
      return quoted(style[type.kind === 'timestamp_ntz' ? 'timestampNtz' : type.kind](clockOf(value, type)));
    case 'array':
      return joined('[', mapped(value, inner(EACH, type.element)), ',', ']');
    case 'map': {
      const key = textOf(`${EACH}.key`, type.key);
      // Spark names a struct key by its row, in square brackets.
      const name = type.key.kind === 'struct' ? `('[' || replace(${key}[2:-2], ', ', ',') || ']')` : key;
      const entries = style.sortsKeys ? `list_sort(map_entries(${value}))` : `map_entries(${value})`;
      return joined('{', mapped(entries, `${quoted(name)} || ':' || ${inner(`${EACH}.value`, type.value)}`), ',', '}');
    }
    case 'struct': {
      const fields = type.fields.map((field, at) => ({ ...field, value: fieldAt(value, at) }));
      if (style.sortsKeys) fields.sort((a, b) => (a.name < b.name ? -1 : 1));
      const members = fields.map(({ name, type: fieldType, value: field }) => {
        const json = style.keepsNulls ? inner(field, fieldType) : jsonOf(field, fieldType, style);
        return `${quoteString(`${JSON.stringify(name)}:`)} || ${json}`;
      });
      return ifPresent([value], `'{' || concat_ws(',', ${members.join(', ')}) || '}'`);
    }
    default:
      return quoted(value);
  }
}
