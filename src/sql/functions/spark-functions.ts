/** What translated SQL calls: macros, and functions that run in JavaScript. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { driver } from '../../engine/duckdb.js';
import { datePattern } from '../../values/date-pattern.js';
import { toInstant } from '../../values/time.js';
import { jsonAs, jsonAt, jsonEntries, withoutNulls } from './json-functions.js';

/** A macro must bind for every type, so each branch goes through a cast that always does. `typeof` folds away. */
const MACROS = `
  CREATE OR REPLACE TEMP MACRO landfall_json_text(x) AS
    CASE WHEN typeof(x) IN ('VARCHAR', 'JSON') THEN CAST(x AS VARCHAR) ELSE CAST(to_json(x) AS VARCHAR) END;
  CREATE OR REPLACE TEMP MACRO landfall_number(x VARCHAR) AS CAST(x AS DOUBLE), (x) AS x;
  CREATE OR REPLACE TEMP MACRO landfall_item(x, i) AS
    x[CASE WHEN NOT ends_with(typeof(x), ']') THEN i WHEN TRY_CAST(i AS BIGINT) >= 0 THEN cast_to_type(TRY_CAST(i AS BIGINT) + 1, i) END];
  CREATE OR REPLACE TEMP MACRO landfall_size(x) AS
    CAST(CASE WHEN ends_with(typeof(x), ']') THEN json_array_length(to_json(x)) ELSE len(json_keys(to_json(x))) END AS INTEGER);
  CREATE OR REPLACE TEMP MACRO landfall_whole_applies(x) AS regexp_matches(typeof(x), '^(DOUBLE|FLOAT|DECIMAL|VARCHAR|TIMESTAMP)');
  CREATE OR REPLACE TEMP MACRO landfall_whole(x) AS CASE
    WHEN typeof(x) IN ('DOUBLE', 'FLOAT') THEN printf('%.0f', trunc(TRY_CAST(x AS DOUBLE)))
    WHEN starts_with(typeof(x), 'TIMESTAMP') THEN printf('%.0f', floor(epoch(TRY_CAST(x AS TIMESTAMPTZ))))
    ELSE regexp_replace(CAST(x AS VARCHAR), '^(\\s*[+-]?\\d+)\\.\\d*\\s*$', '\\1') END;
  CREATE OR REPLACE TEMP MACRO landfall_from_seconds_applies(x) AS regexp_matches(typeof(x), '^(DOUBLE|FLOAT|DECIMAL|[A-Z]*INT(EGER)?$)');
  CREATE OR REPLACE TEMP MACRO landfall_from_seconds(x) AS to_timestamp(TRY_CAST(x AS DOUBLE));
  CREATE OR REPLACE TEMP MACRO landfall_time_text_applies(x) AS typeof(x) = 'TIMESTAMP WITH TIME ZONE';
  CREATE OR REPLACE TEMP MACRO landfall_time_text(x) AS TRY_CAST(x AS TIMESTAMP);`;

type TextFunction = (text: string, setting: string) => string | null;

/** The setting is one literal for a whole query, so it is parsed once. */
function withSettings<Settings>(work: (text: string, settings: Settings) => string | null): TextFunction {
  let last: { json: string; settings: Settings } | undefined;
  return (text, json) => {
    if (last?.json !== json) last = { json, settings: JSON.parse(json) as Settings };
    return work(text, last.settings);
  };
}

function parseTime(text: string, pattern: string): string | null {
  const clock = datePattern(pattern).parse(text);
  return (clock && toInstant(clock, 'UTC'))?.toString() ?? null;
}

const FUNCTIONS: Record<string, TextFunction> = {
  landfall_json_at: withSettings(jsonAt),
  landfall_json_entries: withSettings(jsonEntries),
  landfall_json_as: withSettings(jsonAs),
  landfall_without_nulls: withoutNulls,
  landfall_parse_time: parseTime,
};

/** Call it once, on the connection of a private database. */
export async function installSparkFunctions(connection: DuckDBConnection): Promise<void> {
  const { DuckDBScalarFunction, VARCHAR } = driver();
  for (const [name, work] of Object.entries(FUNCTIONS)) {
    const scalar = DuckDBScalarFunction.create({
      name,
      parameterTypes: Array.from({ length: work.length }, () => VARCHAR),
      returnType: VARCHAR,
      mainFunction(_, input, output): void {
        input
          .getRows()
          .forEach(([text, setting], row) =>
            output.setItem(row, text === null ? null : work(text as string, setting as string)),
          );
        output.flush();
      },
    });
    connection.registerScalarFunction(scalar);
  }
  await connection.run(`SET default_null_order = 'NULLS_FIRST_ON_ASC_LAST_ON_DESC'; ${MACROS}`);
}
