/** Reads the dates and timestamps of data files that Spark wrote in its legacy calendar, as Spark reads them. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { fileList, quoteString } from '../../engine/sql.js';
import { ELEMENT, ENTRY, FILE, PHYSICAL } from '../../parquet/format.js';
import type { ThriftFields } from '../../parquet/thrift-fields.js';
import { DAY_MICROS, FIRST_ZONED_DAY, legacyCalendarOf, shiftsOf, type Shift } from '../../values/spark-calendar.js';
import { isTimeZone } from '../../values/time.js';

/** What a file's footer says. Plain data, by which files are grouped. */
export interface Calendar {
  hasLegacyDates: boolean;
  hasLegacyTimestamps: boolean;
  /** The writer's, which Spark notes from 3.2 on. */
  zone: string | undefined;
}

/** One query, which spares most tables a reading of their footers one by one. Spark too compares versions as text. */
export async function mayBeLegacy(connection: DuckDBConnection, files: string[]): Promise<boolean> {
  if (files.length === 0) return false;
  const result = await connection
    .runAndReadAll(
      `SELECT 1 FROM parquet_kv_metadata(${fileList(files)})
     WHERE key IN ('org.apache.spark.legacyDateTime', 'org.apache.spark.legacyINT96')
       OR (key = 'org.apache.spark.version' AND value < '3.1.0') LIMIT 1`,
    )
    .catch(() => undefined);
  // Reading the footers one by one names the file that is damaged.
  return result === undefined || result.currentRowCount > 0;
}

export function calendarOf(footer: ThriftFields): Calendar {
  const entries = new Map(footer.structs(FILE.metadata).map((entry) => [entry.text(ENTRY.key), entry]));
  const metadata = (key: string): string | undefined => entries.get(key) && (entries.get(key)!.text(ENTRY.value) ?? '');
  const hasInt96 = footer.structs(FILE.schema).some((each) => each.integer(ELEMENT.physical) === PHYSICAL.int96);
  const dates = legacyCalendarOf('dateTime', metadata);
  const timestamps = hasInt96 ? legacyCalendarOf('int96', metadata) : dates;
  const zone = timestamps?.zone;
  return {
    hasLegacyDates: dates !== undefined,
    hasLegacyTimestamps: timestamps !== undefined,
    zone: zone !== undefined && isTimeZone(zone) ? zone : undefined,
  };
}

export function gregorianDate(date: string, { hasLegacyDates }: Calendar): string {
  return hasLegacyDates ? `(${date} + ${shiftAt(`${date} - DATE '1970-01-01'`, shiftsOf('days', 'UTC'))})` : date;
}

/**
 * Where the file names no zone, Spark takes its session's, and a query here takes UTC. A rewrite would store that guess
 * for good, so it is refused.
 */
export function gregorianTimestamp(timestamp: string, calendar: Calendar, forRewrite: boolean): string {
  if (!calendar.hasLegacyTimestamps) return timestamp;
  const micros = `epoch_us(${timestamp})`;
  if (calendar.zone !== undefined || !forRewrite)
    return `make_timestamptz(${micros} + ${shiftAt(micros, shiftsOf('micros', calendar.zone ?? 'UTC'))})`;
  const refusal =
    "A data file has timestamps before 1900 in Spark's legacy calendar and names no time zone, so a rewrite could change them. Run OPTIMIZE with Spark first, in the zone that wrote them.";
  return `CASE WHEN ${micros} < ${BigInt(FIRST_ZONED_DAY) * DAY_MICROS} THEN error(${quoteString(refusal)}) ELSE ${timestamp} END`;
}

function shiftAt(number: string, shifts: Shift[]): string {
  const cases = shifts.slice(0, -1).map(({ from, by }) => `WHEN ${number} >= ${from} THEN ${by}`);
  return `CASE ${cases.join(' ')} ELSE ${shifts.at(-1)!.by} END`;
}
