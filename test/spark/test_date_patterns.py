"""Every pattern letter that the manual lists, at each width, read and printed by Landfall and by Spark."""

import json
import re
from datetime import UTC, datetime

import pytest

from support.differences import documented
from support.site import PROJECT
from support.spark import spark, spark_settings
from support.values import to_sql

FIRST, END = -62_135_596_800 * 10**6, 253_402_300_800 * 10**6
WITHOUT_ANSI = {"spark.sql.ansi.enabled": "false"}


def listed_fields() -> list[str]:
    section = (PROJECT / "docs/schema.md").read_text().split("## Date patterns")[1].split("\n#")[0]
    cells = " ".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE))
    ranges = re.findall(r"`(\w+)`(?: to `(\w+)`)?", cells)
    return [first[0] * width for first, last in ranges for width in range(len(first), len(last or first) + 1)]


FIELDS = listed_fields()
ONLY_PRINTED = "QqF"

OFFSETS = """Z z +01 -0130 +01:30 +005328 -04:56:02 +1 -00:00 +00 +18:00 +18:01 +19:00 +01:60 UTC GMT UT GMT+1 GMT-01
    GMT+1:30 GMT+01:30 GMT+01:30:15 UTC+01:00 UT+01:00 gmt+01:00""".split()  # noqa: SIM905
REGIONS = """Europe/Oslo europe/oslo Europe/Olso America/Argentina/Buenos_Aires America/Port-au-Prince
    US/Pacific Japan Iran EST5EDT XYZ pst""".split()  # noqa: SIM905
ZONE_TABLE = re.findall(r"\['[\w/]+', '([A-Z ]*)'(?:, '(.+?)')?\]", (PROJECT / "src/values/zone-names.ts").read_text())
NAMES = [name for short, _ in ZONE_TABLE for name in short.split()]
LONG_NAMES = [f"{long} Standard Time" for _, long in ZONE_TABLE if long] + [
    *("Pacific Daylight Time", "Central European Summer Time", "Coordinated Universal Time", "Greenwich Mean Time")
]
UNCLEAR_NAMES = ["IST", "BST", "GST"]
# The clocks of Los Angeles skip the first, and show the second twice.
SKIPPED, TWICE = "2024-03-10 02:30", "2024-11-03 01:30"
HOURS = ["0", "00", "1", "01", "11", "12", "13", "23", "24", "25", "001", ""]

# The letters, a pattern with {} in the place of each of their fields, and texts with {} in the place of each value.
FAMILIES = [
    ("y", "dd/MM/{}", "29/02/{}", ["2024", "2023", "1900", "24", "00", "4", "024", "0004", "02024", "002024", "0000"]),
    ("y", "dd/MM/{}", "31/12/{}", ["9999", "99", "1582", "+10000", "12024", "-2024", "+2024"]),
    ("ML", "dd/{}/yyyy", "30/{}/2024", ["3", "03", "003", "0", "12", "13", "2", "Mar", "MARCH", "may", "Sep", "Mär"]),
    ("d", "{}/MM/yyyy", "{}/10/1582", ["5", "05", "005", "10", "31", "32", "0", "00", " 5", "-5", "٥"]),
    ("D", "yyyy/{}", "2024/{}", ["5", "05", "005", "0005", "60", "366", "367", "0", "000"]),
    ("Hk", "dd/MM/yyyy {}:mm", "15/03/2024 {}:30", HOURS),
    ("hKHk", "dd/MM/yyyy {}:mm a", "15/03/2024 {}:30 AM", HOURS),
    ("hKHk", "dd/MM/yyyy {}:mm a", "15/03/2024 {}:30 pm", HOURS),
    ("a", "dd/MM/yyyy hh {}", "15/03/2024 12 {}", ["AM", "PM", "am", "P", "p.m."]),
    ("m", "dd/MM/yyyy HH:{}", "15/03/2024 10:{}", ["0", "00", "7", "07", "59", "60"]),
    ("s", "dd/MM/yyyy HH:mm:{}", "31/12/1969 23:59:{}", ["0", "00", "7", "07", "59", "60"]),
    ("S", "dd/MM/yyyy HH:mm:ss.{}", "31/12/1969 23:59:59.{}", ["", "5", "05", "999", "000001", "1234560", "999999999"]),
    ("XxZOVz", "dd/MM/yyyy HH:mm {}", "31/01/2024 10:15 {}", OFFSETS),
    ("Vz", "dd/MM/yyyy HH:mm {}", "31/01/2024 10:15 {}", REGIONS + NAMES + LONG_NAMES + UNCLEAR_NAMES),
    ("z", "dd/MM/yyyy HH:mm {}", "01/07/2024 10:15 {}", REGIONS + NAMES + LONG_NAMES),
    ("V", "dd/MM/yyyy HH:mm {}", "31/01/2024 10:15 {}", ["Etc/GMT+5", "Etc/UTC"]),
    ("Vz", "yyyy-MM-dd HH:mm {}", "{} America/Los_Angeles", [SKIPPED, TWICE, "1850-01-01 00:00", "2100-07-01 00:00"]),
    ("X", "dd/MM/yyyy HH:mm {}", "{}", ["01/01/0001 00:00 +01:00", "31/12/9999 23:30 -01:00"]),
    ("G", "dd/MM/yyyy {}", "15/03/2024 {}", ["AD", "ad", "Anno Domini", "BC", "CE"]),
]
WHOLE_PATTERNS = {
    "HH:mm:ss": ["10:15:30", "24:00:00", "10:15", " 10:15:30", "10:15:30 "],
    "yyyy-MM-dd HH:mm z": [f"{TWICE} PST", f"{TWICE} PDT"],
    "mm:ss": ["15:30"],
    "yyyy": ["2024"],
    "MMM yyyy": ["Mar 2024"],
    "MMM d HH:mm:ss": ["Mar 5 10:15:30", "Mar  5 10:15:30", "Feb 29 10:15:30"],
    "yyyyMMdd": ["20240315", "2024315", "20241315"],
    "yyMMddHHmmss": ["240315101530"],
    "yyyyMMdd Hmm": ["20240315 930", "20240315 1930"],
    "yyyy.MM.dd['T'HH:mm[:ss]]": ["2024.03.15", "2024.03.15T10:15", "2024.03.15t10:15:30", "2024.03.15T", "2024x03x15"],
    "[dd/MM/yyyy][yyyyMMdd]": ["15/03/2024", "20240315"],
    "yyyy 'o''clock' '' (MM) 年": ["2024 o'clock ' (03) 年"],
    "dd/MM/yyyy DDD": ["15/03/2024 075", "15/03/2024 015"],
    "MM/yyyy DDD": ["03/2024 075", "03/2024 015"],
    "dd/MM/yyyy MMM": ["15/03/2024 Mar", "15/03/2024 Apr"],
    "dd/MM/yyyy HH hh a": ["15/03/2024 15 03 PM", "15/03/2024 15 04 PM"],
    "dd/MM/yyyy HH:mmXXX'['VV']'": ["01/07/2024 10:15+02:00[Europe/Oslo]"],
}
FAMILY_CASES = [
    (pattern.format(field), text.format(value))
    for letters, pattern, text, values in FAMILIES
    for field in FIELDS
    if field[0] in letters
    for value in values
]
CASES = list(dict.fromkeys(FAMILY_CASES + [(key, text) for key, texts in WHOLE_PATTERNS.items() for text in texts]))


def test_every_listed_field_is_compared():
    assert {"yyyyyy", "VV", "OOOO", "F"} < set(FIELDS)
    compared = {run for pattern, _ in CASES for run, _ in re.findall(r"((\w)\2*)", re.sub("'.*?'", " ", pattern))}
    # Spark reads no weekday, so test_weekdays compares with what it prints.
    assert [field for field in FIELDS if field not in compared and field[0] not in ONLY_PRINTED + "E"] == []


def difference(text: str, ours: int | None, sparks: int | None) -> str | None:
    """The admitted difference that explains two counts of microseconds, in SQL and in readers alike."""
    if ours is None and not FIRST <= sparks < END:
        return documented("Far years")
    if ours is None and text.split()[-1] in UNCLEAR_NAMES:
        return documented("Zone names")
    if text == f"{TWICE} PST" and ours == sparks + 3600 * 10**6:
        return documented("Zone names")
    return None


def both(site, rows: list[dict], schema: str, query: str) -> tuple[list[tuple], list[tuple]]:
    """What Landfall and Spark answer about the same rows, which the query calls t."""
    site.configure(source={"schema": schema})
    site.load(*rows)
    spark().read.schema(schema).json(str(site.landing)).createOrReplaceTempView("t")
    with spark_settings(WITHOUT_ANSI):
        return site.query(query), [tuple(row) for row in spark().sql(query).collect()]


def test_reading_in_sql(site):
    patterns = list(dict.fromkeys(pattern for pattern, _ in CASES))
    rows = [{"id": at, "p": patterns.index(pattern), "s": text} for at, (pattern, text) in enumerate(CASES)]
    readings = [
        "CASE p " + " ".join(f"WHEN {at} THEN {name}(s, {to_sql(each)})" for at, each in enumerate(patterns)) + " END"
        for name in ("to_timestamp", "to_timestamp_ntz", "to_date")
    ]
    micros = ", ".join(
        f"CAST(unix_micros(CAST({each} AS TIMESTAMP)) AS STRING) c{at}" for at, each in enumerate(readings)
    )
    ours, sparks = both(site, rows, "id INT, p INT, s STRING", f"SELECT {micros} FROM t ORDER BY id")
    assert sum(row[0] is not None for row in sparks) > len(CASES) / 4
    wrong = [
        (pattern, text, our_row, spark_row)
        for (pattern, text), our_row, spark_row in zip(CASES, ours, sparks, strict=True)
        if any(
            a != b and not (b and difference(text, a and int(a), int(b)))
            for a, b in zip(our_row, spark_row, strict=True)
        )
    ]
    assert wrong == []


TIMES = [
    *("0001-01-01T00:00:00", "0987-03-09T00:05:06.012345", "1582-10-10T12:00:00", "1969-12-31T23:59:59.999999"),
    *("2000-02-29T11:59:59.5", "2024-06-07T13:00:00.000001", "2024-09-08T01:02:03.04", "9999-12-31T23:59:59.999999"),
]


def test_printing(site):
    patterns = [*FIELDS, *WHOLE_PATTERNS, "", "'%Y' 100%", "EEE, d MMM yyyy h:mm a z", "yyyy-mm-DD", "'S' SSS'['"]
    calls = [(pattern, column) for pattern in patterns for column in ("ts", "ntz", "dt")]
    columns = ", ".join(f"date_format({column}, {to_sql(pattern)}) c{at}" for at, (pattern, column) in enumerate(calls))
    rows = [{"id": at, "ts": f"{time}Z", "ntz": time, "dt": time[:10]} for at, time in enumerate(TIMES)]
    schema = "id INT, ts TIMESTAMP, ntz TIMESTAMP_NTZ, dt DATE"
    ours, sparks = both(site, [*rows, {"id": -1}], schema, f"SELECT {columns} FROM t ORDER BY id")
    assert dict(zip(calls, zip(*ours, strict=True), strict=True)) == dict(
        zip(calls, zip(*sparks, strict=True), strict=True)
    )


def test_weekdays(site):
    patterns = [f"{field} dd/MM/yyyy" for field in FIELDS if field[0] == "E"]
    days = [time[:10] for time in TIMES]
    for pattern in patterns:
        texts = spark().sql("SELECT " + ", ".join(f"date_format(DATE'{day}', '{pattern}')" for day in days)).first()
        site.land(*({"p": pattern, "s": text, "day": day} for text, day in zip(texts, days, strict=True)))
    site.configure(source={"schema": "p STRING, s STRING, day DATE"})
    site.run()
    read = " ".join(f"WHEN '{pattern}' THEN to_date(s, '{pattern}')" for pattern in patterns)
    assert site.query(f"SELECT count_if(day = CASE p {read} END) FROM t") == [(len(patterns) * len(days),)]


def read_by_both(site, texts: list[str], type: str, options: dict) -> list[tuple[int | None, int | None]]:
    """The microseconds that Landfall's reader and Spark's find in each text. What Landfall leaves out, it rescues."""
    schema = f"id INT, v {type}"
    site.configure(source={"format": "csv", "sep": "|", "schemaHints": schema, **options})
    site.landing.mkdir()
    (site.landing / "a.csv").write_text("id|v\n" + "".join(f"{at}|{text}\n" for at, text in enumerate(texts)))
    site.run()
    micros = "CAST(unix_micros(CAST(v AS TIMESTAMP)) AS STRING)"
    ours = site.query(f"SELECT {micros}, _rescued_data FROM t ORDER BY id")
    assert [rescued and json.loads(rescued)["v"] for _, rescued in ours] == [
        None if value else text for text, (value, _) in zip(texts, ours, strict=True)
    ]
    frame = spark().read.schema(schema).options(header=True, sep="|", **options).csv(str(site.landing))
    sparks = frame.orderBy("id").selectExpr(micros).collect()
    return [(a and int(a), b and int(b)) for (a, _), (b,) in zip(ours, sparks, strict=True)]


def is_lossy(type: str, pattern: str, text: str) -> bool:
    """Whether Spark gets its value by dropping or guessing a part of the text."""
    has_zone, has_time = (re.search(letters, re.sub("'.*?'", "", pattern)) for letters in ("[XxZOVz]", "[HhKk]"))
    return bool(
        text.endswith(".999999999")
        or text.startswith(SKIPPED)
        or re.fullmatch(r"dd/MM/y(yy)?", pattern)
        or (type == "DATE" and has_time)
        or (type == "TIMESTAMP_NTZ" and has_zone)
    )


READERS = [("TIMESTAMP", "timestampFormat"), ("TIMESTAMP_NTZ", "timestampNTZFormat"), ("DATE", "dateFormat")]


@pytest.mark.parametrize("has_era", [False, True], ids=["without an era", "with one"])
@pytest.mark.parametrize(("type", "option"), READERS)
def test_reading_in_readers(site, type, option, has_era):
    # One pattern holds all, each as an optional part after its number. In Spark, G changes what y means in all parts.
    cases = [(pattern, text) for pattern, text in CASES if "y" in pattern and ("G" in pattern) == has_era]
    patterns = list(dict.fromkeys(pattern for pattern, _ in cases))
    options = {option: "".join(f"['<{at}>'{each}]" for at, each in enumerate(patterns)), "timeZone": "UTC"}
    values = read_by_both(site, [f"<{patterns.index(pattern)}>{text}" for pattern, text in cases], type, options)
    assert sum(ours is not None for ours, _ in values) > len(cases) / 20
    sparks_readings = {(text, sparks) for (_, text), (_, sparks) in zip(cases, values, strict=True)}

    def is_admitted(pattern: str, text: str, ours: int | None, sparks: int | None) -> bool:
        if sparks is None:
            # Spark finds the same time under another width or letter.
            is_same = (text, ours) in sparks_readings or text.split()[-1] in ("+1", "+18:00")
            return is_same and bool(documented("Other spellings"))
        if ours is None and is_lossy(type, pattern, text):
            return bool(documented("Inexact times"))
        return bool(difference(text, ours, sparks))

    pairs = zip(cases, values, strict=True)
    assert [(*case, *pair) for case, pair in pairs if pair[0] != pair[1] and not is_admitted(*case, *pair)] == []


@pytest.mark.parametrize("zone", ["America/Los_Angeles", "PST", "Australia/Lord_Howe", "-03:30"])
def test_the_time_zone_of_a_reader(site, zone):
    clocks = [SKIPPED, TWICE, "2024-04-07 01:45", "2024-07-01 00:00", "1850-01-01 00:00", "2100-07-01 00:00"]
    texts = [f"{clock}:00 in{offset}" for clock in clocks for offset in ("", "+01:00")]
    options = {"timestampFormat": "yyyy-MM-dd HH:mm:ss 'in'[XXX]", "timeZone": zone}
    values = dict(zip(texts, read_by_both(site, texts, "TIMESTAMP", options), strict=True))
    if zone in ("America/Los_Angeles", "PST") and documented("Inexact times"):
        assert values.pop(f"{SKIPPED}:00 in")[0] is None
    assert {text: pair for text, pair in values.items() if pair[0] != pair[1] or pair[0] is None} == {}


def test_offsets_with_seconds_as_spark_writes_them(site):
    instant = datetime(1850, 1, 1, tzinfo=UTC)
    writer = spark().sql(f"SELECT {to_sql(instant)} AS v").write
    writer.options(timeZone="America/Los_Angeles", timestampFormat="yyyy-MM-dd'T'HH:mm:ss.SSSXXXXX").json(
        str(site.landing)
    )
    assert "-07:52:58" in "".join(file.read_text() for file in site.landing.glob("*.json"))
    site.configure(source={"schemaHints": "v TIMESTAMP"})
    site.run()
    assert site.query("SELECT unix_seconds(v) FROM t") == [(instant.timestamp(),)]
