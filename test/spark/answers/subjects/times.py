"""Dates and times: reading, making, taking apart and arithmetic. test_date_patterns.py has the patterns."""

from answers.cases import Case, each, refused
from answers.columns import column, texts

COLUMNS = {
    "yr": column("INT", "2024 2023 1970 1582 1 9999 2024 2000 0 10000 -1"),
    "mo": column("INT", "1 2 2 3 10 11 12 0 13"),
    "dy": column("INT", "1 3 10 28 29 31 0 32"),
    "hr": column("INT", "0 1 2 12 23 24 -1"),
    "mi": column("INT", "0 30 59 30 60 -1"),
    "sec": column("DECIMAL(10,7)", "0 1.5 30 59.999999 1.0000005 59.9999999 60 60.5 -1"),
    "epoch": column("BIGINT", "0 -1 1700000000 1700000000123 -62135596800 253402300799 253402300800 -62135596801"),
    "zone": texts(
        *["UTC", "Europe/Paris", "America/Los_Angeles", "Asia/Kolkata", "PST", "EST", "IST", "BST", "CET", "Z"],
        *["+05:30", "-8", "+1:2", "+00:53:28", "GMT+1", "UTC-03:30", "UT+2", "Etc/GMT+5", "Mars/Olympus", ""],
    ),
    "unit": texts(
        *["YEAR", "yyyy", "yy", "quarter", "Month", "mon", "mm", "week", "day", "dd", "hour", "minute", "second"],
        *["millisecond", "microsecond", "years", "decade", " day", ""],
    ),
    "wd": texts("MO", "tue", "Wednesday", "TH", "fri", "SAT", "sunday", "tues", "month", " mo", "m", ""),
}
UNITS = "YEAR QUARTER MONTH WEEK DAY DAYOFYEAR HOUR MINUTE SECOND MILLISECOND MICROSECOND"
FIELDS = "yr, mo, dy, hr, mi, sec"
SPAN = "make_dt_interval(n, i, n2, de)"

EXPRESSIONS = [
    *each("{}() > DATE'2020-01-01'", "current_timestamp now current_date curdate localtimestamp"),
    *each("typeof({}())", "now current_date localtimestamp"),
    "current_timezone()",
    "unix_timestamp() > 1600000000",
    # Reading
    *each("{}({})", "to_date to_timestamp to_timestamp_ntz try_to_timestamp", "st dt ts ntz"),
    *each("{}({})", "to_timestamp try_to_timestamp", "l d de"),
    *each("{}(yr)", "to_date to_timestamp_ntz to_timestamp_ltz"),
    *each("{}(st)", "to_timestamp_ltz try_to_date"),
    *each("{}({}, 'yyyy-MM-dd')", "to_date try_to_date to_timestamp to_timestamp_ntz unix_timestamp", "st ts"),
    "to_date(yr * 10000 + mo * 100 + dy, 'yyyyMMdd')",
    *each("unix_timestamp({})", "st dt ts ntz"),
    "to_unix_timestamp(st)",
    # Making
    "make_date(yr, mo, dy)",
    "make_date(string(yr), de, n)",
    *each(f"{{}}({FIELDS})", "make_timestamp make_timestamp_ltz make_timestamp_ntz"),
    *each(f"try_{{}}({FIELDS})", "make_timestamp make_timestamp_ltz make_timestamp_ntz"),
    *each("{}(2024, 3, 10, 2, 30, sec, zone)", "make_timestamp make_timestamp_ltz try_make_timestamp"),
    "make_timestamp(yr, 11, 3, 1, 30, 0, zone)",
    "make_timestamp(2024, 1, 1, hr, mi, 0)",
    *each("make_timestamp(2024, 1, 1, 0, 0, {})", ["n", "double(sec)", "string(sec)"]),
    *each("{}(dt)", "make_timestamp try_make_timestamp"),
    *each("date_from_unix_date({})", "i si"),
    *each("timestamp_seconds({})", "epoch l f d de wide"),
    *each("{}({})", "timestamp_millis timestamp_micros", "epoch l i"),
    # Printing
    *each("from_unixtime({})", "epoch i d de sn"),
    "from_unixtime(i, 'dd.MM.yy h a')",
    *each("date_format({}, 'yyyy-MM-dd HH:mm:ss.SSS')", "st dt ts ntz"),
    *refused("date_format(ts, unit)", "to_date(st, unit)"),
    # Taking apart
    *each("{}({})", "unix_seconds unix_millis unix_micros", "ts"),
    "unix_date(dt)",
    *each("{}({})", "year quarter month weekofyear day dayofyear dayofweek weekday dayname monthname", "dt ts"),
    *each("{}({})", "year dayofmonth hour minute second dayname", "st ntz"),
    *each("{}({})", "hour minute second", "dt ts"),
    *each("extract({} FROM ts)", "YEAR YEAROFWEEK QTR MON W D DOW DOW_ISO DOY H M S"),
    *each("extract({} FROM {})", "YEAR HOUR SECOND", "dt ntz st"),
    *each("{}('{}', ts)", "date_part datepart", "years secs"),
    *each(f"extract({{}} FROM {SPAN})", "DAY HOUR MINUTE SECOND"),
    *each("extract({} FROM ts - ts2)", "DAY HOUR MINUTE SECOND"),
    *each("extract({} FROM INTERVAL 1 DAY - INTERVAL '0:00:01.5' HOUR TO SECOND)", "DAY HOUR SECOND"),
    *each("extract({} FROM make_ym_interval(n, mo))", "YEAR MONTH"),
    *each("extract({} FROM make_interval(n, mo, 0, n2, mi, hr, de))", "YEAR MONTH DAY HOUR MINUTE SECOND"),
    # Intervals
    *each("{} + make_interval(n, n2, mo, dy, hr, mi, sec)", "dt ts ntz"),
    *each("{} + make_dt_interval(n, hr, mi, sec)", "dt ts ntz"),
    *each("{} - make_ym_interval(n, n2)", "dt ts"),
    *each("ts + {}()", "make_interval make_dt_interval make_ym_interval"),
    "dt + make_interval(0, n)",
    "dt + make_dt_interval(n)",
    "ts + make_dt_interval(0, de, '7')",
    "try_make_interval(i, i2) IS NULL",
    *each("string({})", [SPAN, "make_ym_interval(n, mo)"]),
    f"{SPAN} > INTERVAL 1 HOUR",
    "extract(DAY FROM dt - dt2)",
    "from_utc_timestamp(TIMESTAMP'2024-07-01', zone)",
    # Arithmetic
    *each("{}({}, n)", "date_add date_sub add_months", "dt ts st"),
    *each("{}(dt, {})", "dateadd date_sub add_months", "ti i"),
    *each("date_add(dt, {})", ["'7'", "NULL"]),
    *each("add_months(DATE'2024-01-31', {})", "de sn"),
    *each("timestampadd({}, n, ts)", UNITS),
    *each("timestampadd({}, {}, TIMESTAMP_NTZ'2024-01-31')", "SECOND MICROSECOND", "l de"),
    *each("{}(MONTH, 1, {})", "dateadd date_add", "dt ntz st"),
    *each("timestampdiff({}, ts, ts2)", UNITS.replace("DAYOFYEAR", "")),
    *each("datediff({}, dt, {})", "MONTH DAY", "dt2 ntz"),
    "timediff(MONTH, DATE'2023-12-31', st)",
    "date_diff(WEEK, ntz, ntz2)",
    *each("{}({})", "datediff date_diff months_between", ["dt, dt2", "ts, ts2", "st, ntz"]),
    "months_between(ts, ts2, bo)",
    *each("last_day({})", "dt ts st"),
    *each("next_day({}, wd)", "dt ts"),
    *each("trunc({}, unit)", "dt ts"),
    "trunc(st, 'MM')",
    *each("date_trunc(unit, {})", "dt ts ntz"),
    *each("date_trunc('{}', {})", "week MM", "ts st"),
    "date_trunc('none', ts)",
    *each("{}({}, zone)", "from_utc_timestamp to_utc_timestamp", "ts ntz dt st"),
    *each("convert_timezone({}, ntz)", ["zone", "'Asia/Tokyo', zone"]),
    "convert_timezone(zone, '+01:00', nvl(ntz, TIMESTAMP_NTZ'2024-03-31 02:30:00'))",
    *each("convert_timezone('PST', {})", "ts st"),
    # Only Databricks has time_bucket.
    Case(
        "time_bucket(INTERVAL 15 MINUTES, ts)",
        spark_sql="timestamp_micros(unix_micros(ts) - pmod(unix_micros(ts), 900000000))",
    ),
    Case("time_bucket(INTERVAL 3 MONTHS, ts)", spark_sql="date_trunc('QUARTER', ts)"),
]
