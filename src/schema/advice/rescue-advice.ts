/** What would keep rescued values in columns. */
import { INTEGER_BITS } from '../../values/numbers.js';
import { readsNumbers, type TimeRules } from '../../values/read-time.js';
import { formatPath, formatType, isScalar, sameType, type DataType } from '../../values/types.js';
import { isNested, textOf, type Value } from '../../values/value.js';
import { coveringType } from '../../values/widening.js';
import { parsePath } from '../ddl.js';
import { samePath } from '../shape/shape.js';
import { findField, typeOf, type SourceNode } from '../tree.js';

/** Stands for the paths past the limit of a tally. No real path is spelt so. */
export const OTHER_PATHS = '(other fields)';

export interface RescueAdvice {
  /** Text for `schemaHints`; null where no hint helps. */
  hint: string | null;
  advice: string;
}

const BEYOND_HINTS: Record<string, string> = {
  'repeated key':
    'A record has this key twice, or in two spellings, and a column holds one value. Mend the writer, or set readerCaseSensitive: true if the spellings differ in case.',
  'surplus cell':
    'Rows have more cells than there are columns. Check sep, quote and the header, then run `landfall reload`.',
  attribute:
    'The column has the text of these XML elements, and their attributes are rescued. To give them columns, hint the field as a STRUCT of the text (_VALUE) and the attributes, then run `landfall replay`. Or set excludeAttribute: true.',
  'too many columns':
    "The schema reached maxColumns. If an object's keys are data, hint it as MAP<STRING, STRING>; if its shape varies, as VARIANT; or raise maxColumns. Then run `landfall replay`.",
  'too long':
    "The values are longer than the table's VARCHAR(n) or CHAR(n), or than the 16 MB of a VARIANT. Lengthen the column with another engine, or hint a VARIANT as STRING, then run `landfall replay`.",
  'not JSON':
    'transform.parse names this field, and these values hold no JSON object or array. The rescued data has them as they were written.',
  'bad type wrapper':
    'These values are not what typedJson expects, or are numbers that no column holds, such as a decimal NaN. The rescued data has them as they were written.',
  'inexact variant':
    'The VARIANT has the nearest thing to these values: a number of over 38 digits as a string, and the last of two equal keys. The rescued data has them as they were written.',
};

const TIME_OPTIONS: Record<string, string> = {
  date: 'dateFormat',
  timestamp: 'timestampFormat',
  timestamp_ntz: 'timestampNTZFormat',
};

/** A type for the values of both. */
export function holdingType(a: DataType, b: DataType): DataType {
  if (a.kind === 'variant') return a;
  if (!isScalar(a) || !isScalar(b)) return { kind: 'string' };
  const bothBinaryNumbers = [a, b].every(({ kind }) => kind in INTEGER_BITS || kind === 'float' || kind === 'double');
  return coveringType(a, b) ?? { kind: bothBinaryNumbers ? 'double' : 'string' };
}

/** `fitting` holds the rescued values; `root` is today's schema, and `exploded` has the paths of today's explodes. */
export function adviceFor(
  path: string,
  reason: string,
  fitting: DataType,
  root: SourceNode | undefined,
  exploded: string[][],
): RescueAdvice {
  const beyondHints = BEYOND_HINTS[reason];
  if (beyondHints) return { hint: null, advice: beyondHints };
  if (path === OTHER_PATHS)
    return { hint: null, advice: 'There are too many fields to count one by one. Query the rescued data to see them.' };
  const segments = parsePath(path);
  const array = exploded.find((each) => samePath(each.slice(0, segments.length), segments));
  if (array) {
    return {
      hint: null,
      advice: `transform.explode found no array at ${formatPath(array)} in these records. For an object whose keys are data, give the explode a \`key\`. Otherwise correct its path or the files. Then run \`landfall reload\`.`,
    };
  }
  const node = segments.reduce(childOf, root);
  const stored = node && typeOf(node);
  if (!stored) {
    return {
      hint: `${path} ${formatType(fitting)}`,
      advice: 'Add the hint to give the field a column, then run `landfall replay` to fill it.',
    };
  }
  if (reason === 'rounded' && stored.kind === 'double') {
    return {
      hint: `${path} ${formatType(withRoomForDoubles(fitting))}`,
      advice:
        'Its DOUBLE column has only the nearest number. For every digit, add the hint, then run `landfall replay`.',
    };
  }
  const timeOption = reason === 'type mismatch' ? TIME_OPTIONS[stored.kind] : undefined;
  if (timeOption && ['long', 'double'].includes(fitting.kind)) {
    return {
      hint: null,
      advice:
        `It is stored as ${formatType(stored)}, and these values are numbers, which could be dates or counts from 1970. ` +
        `${numberFormats(timeOption)}, then run \`landfall replay\`. ` +
        'To keep a pattern that is set, put each in brackets: "[dd/MM/yyyy HH:mm][yyyyMMdd]".',
    };
  }
  // The only integers that miss a DOUBLE are those that it would round.
  const wouldRound = reason === 'type mismatch' && stored.kind === 'double' && fitting.kind === 'long';
  const type: DataType = wouldRound ? { kind: 'string' } : holdingType(stored, fitting);
  if (sameType(type, stored) || (reason === 'new field' && !isScalar(stored))) {
    return {
      hint: null,
      advice: `It is stored as ${formatType(stored)} now. \`landfall replay\` moves any rescued value that fits into it.`,
    };
  }
  const limit =
    [stored.kind, fitting.kind].includes('long') && type.kind === 'double'
      ? ' For integers beyond 2^53, use STRING.'
      : '';
  const pattern =
    timeOption && fitting.kind === 'string'
      ? ` If the values are times in another form, set ${timeOption} to their pattern instead of the hint.`
      : '';
  return {
    hint: `${path} ${formatType(type)}`,
    advice: `It is stored as ${formatType(stored)}. Add the hint, then run \`landfall replay\` to retype it.${limit}${pattern}`,
  };
}

/** For a value that missed its column. Undefined unless it is a whole number in a time column that has no format for one. */
export function adviceForDigits(
  root: SourceNode,
  path: readonly string[],
  value: NonNullable<Value>,
  rules: TimeRules,
): string | undefined {
  const kind = path.reduce(childOf, root)?.kind;
  if (kind !== 'date' && kind !== 'timestamp' && kind !== 'timestamp_ntz') return undefined;
  if (isNested(value) || !/^\d+$/.test(textOf(value)) || readsNumbers(kind, rules)) return undefined;
  return `${formatPath(path)} has numbers that could be dates or counts from 1970. ${numberFormats(TIME_OPTIONS[kind]!)}`;
}

function numberFormats(option: string): string {
  return `Set ${option} to a pattern such as yyyyMMdd, or to epochSeconds (10 digits today), epochMillis (13) or epochMicros (16)`;
}

/** The column's other values are not known, and a double may have 17 digits on either side of its point. */
function withRoomForDoubles(fitting: DataType): DataType {
  if (fitting.kind !== 'decimal') return { kind: 'string' };
  const scale = Math.max(fitting.scale, 18);
  return fitting.precision - fitting.scale + scale > 38
    ? { kind: 'string' }
    : { kind: 'decimal', precision: 38, scale };
}

function childOf(node: SourceNode | undefined, segment: string): SourceNode | undefined {
  if (node?.kind === 'struct') return (findField(node, segment, true) ?? findField(node, segment, false))?.node;
  if (node?.kind === 'array') return segment === 'element' ? node.element : childOf(node.element, segment);
  return node?.kind === 'map' && (segment === 'key' || segment === 'value') ? node[segment] : undefined;
}
