"""Files that Spark wrote in its hybrid Julian calendar keep their dates."""

import pytest

from support.spark import spark_settings

# Before 1582 the calendars differ, and before 1900 so do Java's two sets of time zone rules.
DAYS = ["0001-01-02", "1000-03-01", "1582-10-04", "1582-10-15", "1883-01-01", "1899-12-30", "2031-06-01"]
AS_NUMBERS = """id, unix_date(d) AS d, unix_micros(t) AS t, unix_date(s.d) AS sd, unix_micros(s.t) AS st,
    unix_micros(a[0]) AS a, unix_date(m['k']) AS m"""


@pytest.mark.parametrize(
    ("physical", "zone"),
    [("INT96", "UTC"), ("INT96", "America/Los_Angeles"), ("TIMESTAMP_MICROS", "Asia/Kolkata")],
)
def test_query_optimize_and_reload_keep_the_dates(site, physical, zone):
    site.configure(
        {"schemaHints": "d DATE, t TIMESTAMP, s STRUCT<d: DATE, t: TIMESTAMP>"}, transform={"flatten": False}
    )
    site.load({"id": 100, "d": "0001-01-01", "t": "0001-01-01T00:00:00Z"})
    site.sql("ALTER TABLE $T ADD COLUMNS (a ARRAY<TIMESTAMP>, m MAP<STRING, DATE>)")
    legacy = {
        "spark.sql.parquet.datetimeRebaseModeInWrite": "LEGACY",
        "spark.sql.parquet.int96RebaseModeInWrite": "LEGACY",
        "spark.sql.parquet.outputTimestampType": physical,
        "spark.sql.session.timeZone": zone,
    }
    values = ", ".join(f"({id}, DATE'{day}', TIMESTAMP'{day} 12:34:56.789012Z')" for id, day in enumerate(DAYS))
    with spark_settings(legacy):
        site.sql(
            "INSERT INTO $T (id, d, t, s, a, m) "
            f"SELECT /*+ COALESCE(1) */ id, d, t, struct(d, t), array(t), map('k', d) FROM VALUES {values} v(id, d, t)"
        )
    rows = site.rows(AS_NUMBERS)
    assert rows[0][1:3] == (-719161, -62135465103210988)
    assert site.query(f"SELECT {AS_NUMBERS} FROM t ORDER BY id") == rows

    compacted = site.copy_table(site.folder / "compacted")
    compacted.landfall("optimize")
    assert len(compacted.log.files()) == 1
    assert compacted.rows(AS_NUMBERS) == rows

    # Spark merges our row into a legacy file, which the reload must then rewrite.
    with spark_settings(legacy):
        site.sql("OPTIMIZE $T")
    site.landfall("reload", "1.json")
    assert site.rows(AS_NUMBERS) == rows
