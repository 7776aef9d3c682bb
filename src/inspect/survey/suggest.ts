/** What a sample of records suggests for a config. Pure. */
import { localDatePatterns } from '../../values/local-dates.js';
import { EPOCH_FORMATS, readEpoch, type EpochFormat } from '../../values/read-time.js';
import { parseDate, parseWallClock } from '../../values/time.js';
import { formatPath } from '../../values/types.js';
import {
  ArrayValue,
  childrenOf,
  isNested,
  MapValue,
  ObjectValue,
  textOf,
  TextValue,
  type Value,
} from '../../values/value.js';

export interface Suggestions {
  /** Each as `schemaHints` spells it. */
  hints: { hint: string; why: string }[];
  /** The patterns that read every date that is not ISO: two if day and month cannot be told apart. */
  dateFormats: string[];
  /** For the numbers that are hinted as times. */
  timestampFormat?: EpochFormat;
  /** Source paths of the outermost arrays. */
  arrays: string[];
  /** The keys of the records. */
  fields: string[];
  /** How many columns and nested fields they would make, with the suggested hints. */
  leaves: number;
}

const TIME_NAME = /time|date|epoch|created|updated|modified|(?:^|[_\W])(?:at|ts|on|when)(?:$|[_\W])/i;
const [YEAR_2000, YEAR_2100] = [946_684_800_000_000n, 4_102_444_800_000_000n];
/** Numbers, dates, UUIDs, hashes and addresses. */
const DATA_KEY = /^\d[\d:.T_-]*$|^[\da-f-]{16,}$|@.+\./i;
const MANY_KEYS = 20;

export function suggest(records: ObjectValue[]): Suggestions {
  const found: Suggestions = {
    hints: [],
    dateFormats: [],
    arrays: [],
    fields: [...fieldsOf(records).keys()],
    leaves: 0,
  };
  const visit = (path: string[], values: Value[], inArray: boolean): void => {
    const hint = (type: string, why: string): void =>
      void found.hints.push({ hint: `${formatPath(path)} ${type}`, why });
    if (values.length === 0) return;
    if (values.every((value) => value instanceof ArrayValue)) {
      const items = values.flatMap(childrenOf).filter((item) => item !== null);
      if (!inArray && items.length > 0) found.arrays.push(formatPath(path));
      visit([...path, 'element'], items, true);
    } else if (values.every((value) => value instanceof ObjectValue)) {
      if (values[0] instanceof MapValue) return;
      const fields = fieldsOf(values);
      if (path.length > 0 && keysAreData(fields, values.length)) hint('MAP<STRING, STRING>', 'its keys look like data');
      else for (const [key, children] of fields) visit([...path, key], children, inArray);
    } else if (!values.some(isNested)) {
      found.leaves++;
      const epoch = epochFormatOf(path.at(-1)!, values);
      if (epoch && (found.timestampFormat ??= epoch) === epoch)
        return hint('TIMESTAMP', 'counts from 1970, which need timestampFormat too');
      const texts = values.map((value) => (value instanceof TextValue ? value.reading : value));
      if (!texts.every((text) => typeof text === 'string')) return;
      // Without leading zeros, one pattern can serve several columns.
      const patterns = localDatePatterns(texts)
        .filter((pattern) => pattern.endsWith('yyyy'))
        .map((pattern) => pattern.replace('dd', 'd').replace('MM', 'M'));
      const shared = patterns.filter((each) => found.dateFormats.length === 0 || found.dateFormats.includes(each));
      if (shared.length > 0) {
        found.dateFormats = shared;
        hint('DATE', `dates such as ${texts[0]}, which need dateFormat too`);
      } else if (typeof values[0] === 'string') {
        // Cells and XML text become dates without a hint.
        if (texts.every((text) => parseDate(text) !== undefined)) hint('DATE', 'ISO dates');
        else if (texts.every((text) => parseWallClock(text) !== undefined)) hint('TIMESTAMP', 'ISO times');
      }
    }
  };
  visit([], records, false);
  return found;
}

function fieldsOf(objects: ObjectValue[]): Map<string, Value[]> {
  const fields = new Map<string, Value[]>();
  for (const { keys, values } of objects) {
    keys.forEach((key, at) => {
      if (!fields.has(key)) fields.set(key, []);
      if (values[at] !== null) fields.get(key)!.push(values[at]!);
    });
  }
  return fields;
}

function keysAreData(fields: Map<string, Value[]>, objects: number): boolean {
  if (fields.size > 1 && [...fields.keys()].every((key) => DATA_KEY.test(key))) return true;
  const counts = [...fields.values()].map(({ length }) => length);
  return fields.size >= MANY_KEYS && counts.some(Boolean) && counts.every((count) => count <= objects / 4);
}

/** The unit in which every number is a time of this century. Only a name such as `created_at` makes that likely. */
function epochFormatOf(name: string, values: Value[]): EpochFormat | undefined {
  if (!TIME_NAME.test(name.replace(/(?<=[a-z])(?=[A-Z])/g, '_'))) return undefined;
  return EPOCH_FORMATS.find((format) =>
    values.every((value) => {
      const time = value === null || isNested(value) ? undefined : readEpoch(textOf(value).trim(), format);
      return time !== undefined && time >= YEAR_2000 && time < YEAR_2100;
    }),
  );
}
