"""Files that Spark, pandas and Polars write with their defaults load as Spark reads them, in value and in type."""

import json
import math
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import pandas
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from support.spark import spark, spark_settings

# Spark has the code for Avro, but only a jar of its own registers the short name.
SPARK_FORMATS = {"avro": "org.apache.spark.sql.avro.AvroFileFormat"}
NON_FINITE = [math.nan, math.inf, -math.inf]
TIMES = [
    datetime(2024, 2, 29, 23, 59, 59, 999999),
    datetime(1970, 1, 1),
    datetime(1969, 12, 31, 23, 59, 59, 1000),
    datetime(1900, 1, 1, 12),
    datetime(2262, 1, 1, 0, 0, 1),
]
TEXTS = ["plain", "", " padded ", "a,b;c", "Zürich 👍", "007", "null", "NaN", "tab\there", "<a>&amp;", "it's", "#1"]
SCALARS = {
    "bool": (pa.bool_(), [True, False]),
    "tiny": (pa.int8(), [-128, 127, 0]),
    "small": (pa.int16(), [-32768, 32767]),
    "int": (pa.int32(), [-(2**31), 2**31 - 1]),
    "long": (pa.int64(), [-(2**63), 2**63 - 1, 2**53 + 1]),
    "float": (pa.float32(), [0.1, -0.0, 62710.0625, 5.1819557e25, 3.4028235e38, 1e-45, 16777216, 1e10, *NON_FINITE]),
    "double": (pa.float64(), [0.1 + 0.2, -0.0, 2e23, 1.7976931348623157e308, 5e-324, 1e7, 1e-5, 100, *NON_FINITE]),
    "money": (pa.decimal128(9, 2), [Decimal("-9999999.99"), Decimal("0.00"), Decimal("1.10")]),
    "wide": (pa.decimal128(38, 18), [Decimal("9" * 20 + "." + "9" * 18), Decimal("1E-18"), Decimal(0)]),
    "text": (pa.string(), [*TEXTS, 'say "hi"', "back\\slash", "two\nlines"]),
    "day": (pa.date32(), [date(2024, 2, 29), date(1, 1, 1), date(9999, 12, 31), date(1582, 10, 4), date(1969, 12, 31)]),
    "instant": (pa.timestamp("us", "UTC"), [time.replace(tzinfo=UTC) for time in TIMES]),
    "wall": (pa.timestamp("us"), TIMES),
}
OTHERS = {
    "bytes": (pa.binary(), [b"hello", b"", b"\x00\xff\xfe"]),
    "list": (pa.list_(pa.int64()), [[1, None, 3], [], [None]]),
    "pair": (pa.struct({"a": pa.int64(), "b": pa.string()}), [{"a": 1, "b": "x"}, {"a": None, "b": None}]),
    "pairs": (pa.list_(pa.struct({"a": pa.float64()})), [[{"a": 1.5}, None], []]),
    "map": (pa.map_(pa.string(), pa.int64()), [[("a", 1), ("b", 2)], []]),
}
EVERY = SCALARS | OTHERS
ROWS = 16
WITH_MICROS = "map('timestampFormat', '{0}XXX', 'timestampNTZFormat', '{0}')".format("yyyy-MM-dd HH:mm:ss.SSSSSS")


def without(columns, *names):
    return {name: column for name, column in columns.items() if name not in names}


def table_of(columns) -> pa.Table:
    """Each column has its edge values, and then NULLs."""
    padded = {name: pa.array(values + [None] * (ROWS - len(values)), type) for name, (type, values) in columns.items()}
    return pa.table({"id": range(ROWS), **padded})


def spark_frame(table: pa.Table, folder: Path):
    pq.write_table(table, folder / "edges.parquet")
    return spark().read.parquet(str(folder / "edges.parquet")).coalesce(1)


def read(site, format, schema=None, **options):
    reader = spark().read.format(SPARK_FORMATS.get(format, format)).options(**options)
    return (reader.schema(schema) if schema else reader).load(str(site.landing))


def load(site, format, **source):
    """The table's data files, which Spark reads in a tenth of the time that it takes over Delta's log."""
    source = {"format": format, "rescuedDataColumn": "_rescued_data", **source}
    site.configure(source, transform={"flatten": False, "metadata": []})
    site.run()
    return spark().read.parquet(*map(str, site.table.rglob("part-*.parquet")))


def cells(frame) -> dict:
    """By id and column. Their text tells -0.0 from 0.0, and makes NaN equal to itself."""
    texts = frame.selectExpr("id", *(f"to_json(array(`{name}`), {WITH_MICROS})" for name in frame.columns))
    rows = texts.collect()
    assert len({id for id, *_ in rows}) == len(rows)
    return {(id, name): text for id, *row in rows for name, text in zip(frame.columns, row, strict=True)}


def assert_alike(ours, sparks, rescued=()):
    """Every cell is Spark's or is rescued, and only the columns that are named rescue any."""
    notes = ours.select("id", "_rescued_data").dropna().collect()
    aside = {(id, name) for id, text in notes for name in json.loads(text) if name != "_file_path"}
    assert {name for _, name in aside} == set(rescued)
    ours = ours.drop("_rescued_data")
    assert dict(ours.dtypes) == dict(sparks.dtypes)
    assert without(cells(ours), *aside) == without(cells(sparks), *aside)


def write(writer: str, format: str, table: pa.Table, site, **options):
    if writer == "spark":
        frame = spark_frame(table, site.folder)
        return frame.write.format(SPARK_FORMATS.get(format, format)).options(**options).save(str(site.landing))
    site.landing.mkdir()
    file = site.landing / f"a.{format}"
    if writer == "polars":
        return getattr(polars.from_arrow(table), f"write_{'ndjson' if format == 'json' else format}")(file)
    # Without an option, pandas writes JSON as one object of columns, and CSV with a column that has no name.
    layout = {"json": {"orient": "records", "lines": True}, "csv": {"index": False}}.get(format, {})
    return getattr(table.to_pandas(), f"to_{format}")(file, **layout)


@pytest.mark.parametrize(
    ("writer", "format", "columns"),
    [
        ("spark", "parquet", EVERY),
        ("spark", "avro", EVERY),
        ("pandas", "parquet", without(EVERY, "map")),
        ("polars", "parquet", EVERY),
        ("polars", "avro", without(EVERY, "map", "tiny", "small", "instant", "money", "wide")),
    ],
)
def test_a_file_with_types_of_its_own(site, writer, format, columns):
    write(writer, format, table_of(columns), site)
    assert_alike(load(site, format), read(site, format))


INTEGERS = ["tiny", "small", "int", "long"]
IN_XML = EVERY | {
    # Spark's reader fails on the least of each.
    "int": (pa.int32(), [1 - 2**31, 2**31 - 1]),
    "long": (pa.int64(), [1 - 2**63, 2**63 - 1]),
    # Without the values that are written as an empty element, which is NULL here.
    "text": (pa.string(), TEXTS[2:]),
    "pair": (OTHERS["pair"][0], [{"a": 1, "b": "x"}]),
}


@pytest.mark.parametrize(
    ("writer", "format", "columns", "rescued"),
    [
        ("spark", "json", EVERY, []),
        # In CSV and XML, Spark writes bytes as [68 65], which it does not read back.
        ("spark", "csv", SCALARS | {"bytes": OTHERS["bytes"]}, ["bytes"]),
        ("spark", "xml", IN_XML, ["bytes"]),
        # pandas makes floats of integers beside a NULL, and writes inf. Spark reads NULL for both.
        ("pandas", "csv", SCALARS, [*INTEGERS, "float", "double"]),
        # It also rounds numbers, the largest to beyond a DOUBLE, and writes times as milliseconds.
        (
            "pandas",
            "json",
            without(EVERY, "bytes", "map", "day", "instant"),
            [*INTEGERS, "list", "pair", "double", "money", "wide", "wall"],
        ),
        ("polars", "csv", SCALARS, ["float", "double"]),
        ("polars", "json", without(EVERY, "bytes", "map"), []),
    ],
)
def test_a_text_file_under_its_schema(site, writer, format, columns, rescued):
    table = table_of(columns)
    options = {"rowTag": "row"} if format == "xml" else {}
    write(writer, format, table, site, **options)
    schema = spark_frame(table, site.folder).schema.toDDL()
    dialect = {"multiLine": True} if format == "csv" else {}
    if format == "csv" and writer != "spark":
        dialect |= {"header": True, "escape": '"'}
    ours = load(site, format, schema=schema, **options)
    assert_alike(ours, read(site, format, schema, **options, **dialect), rescued)


@pytest.mark.parametrize("writer", ["spark", "polars"])
def test_inferred_json(site, writer):
    write(writer, "json", table_of(without(EVERY, "bytes", "map")), site)
    # A DOUBLE cannot hold 38 digits, which Spark drops. Polars writes a decimal as text.
    assert_alike(load(site, "json"), read(site, "json"), ["wide"] if writer == "spark" else [])


def test_random_floats_as_spark_prints_them(site):
    """Over every magnitude, and where Java 17 prints a last digit that is not the nearest."""
    numbers = ["rand(1) * pow(10, id % 76 - 38)", "rand(2) * 1e7", "rand(3) * 1e26"]
    columns = [f"{type}({sql}) AS {type}{at}" for type in ("float", "double") for at, sql in enumerate(numbers)]
    frame = spark().range(0, 10_000, 1, 1).selectExpr("id", *columns)
    frame.write.json(str(site.landing))
    ours = load(site, "json", schema=frame.schema.toDDL().replace(" NOT NULL", ""))
    assert ours.orderBy("id").collect() == [(*row, None) for row in frame.collect()]


TEXT_CODECS = ["none", "gzip", "bzip2", "deflate", "snappy", "lz4"]
CODECS = {
    "json": TEXT_CODECS,
    "csv": TEXT_CODECS,
    "text": TEXT_CODECS,
    "xml": TEXT_CODECS,
    "parquet": ["none", "snappy", "gzip", "zstd", "lz4", "lz4_raw"],
    "avro": ["uncompressed", "snappy", "deflate", "bzip2", "xz", "zstandard"],
}


@pytest.mark.parametrize("format", CODECS)
def test_each_codec_of_spark(site, format):
    """A file of several blocks with a value that is longer than one, and a file of no rows."""
    value = "array_join(transform(sequence(0, if(id = 50, 9000, 30)), at -> md5(id || at)), ' ') AS value"
    frame = spark().range(0, 100, 1, 1).selectExpr(value)
    options = {"rowTag": "row"} if format == "xml" else {}
    for codec in CODECS[format]:
        for rows in (frame, frame.limit(0)):
            writer = rows.write.format(SPARK_FORMATS.get(format, format)).mode("append")
            writer.options(compression=codec, **options).save(str(site.landing / f"codec={codec}"))
    header = {"header": False, "schema": "value STRING, codec STRING"} if format == "csv" else {}
    ours = load(site, format, **options, **header).selectExpr("codec", "md5(value)").collect()
    written = [digest for (digest,) in frame.selectExpr("md5(value)").collect()]
    assert sorted(ours) == sorted((codec, digest) for codec in CODECS[format] for digest in written)


def test_a_randomised_bzip2_block_is_refused_by_name(site):
    spark().sql("SELECT repeat('abcdefgh', 20000)").write.text(str(site.landing), compression="bzip2")
    site.configure({"format": "text"})
    assert "has a randomised block" in site.run(exits=3).stderr


def test_each_codec_of_pandas(site):
    site.landing.mkdir()
    for id, suffix in enumerate(["gz", "bz2", "xz", "zip", "tar", "tar.gz"]):
        pandas.DataFrame({"id": [id]}).to_csv(site.landing / f"a.csv.{suffix}", index=False)
    assert sorted(load(site, "csv").select("id").collect()) == [(id,) for id in range(6)]


@pytest.mark.parametrize("format", ["parquet", "avro"])
def test_bytes_and_text_under_each_others_type(site, format):
    """Spark's Avro reader refuses both, so its casts give the answer."""
    table = table_of(
        {"bytes": (pa.binary(), [b"hello", "é👍".encode(), b"\xff"]), "text": (pa.string(), ["test", "é"])}
    )
    write("spark", format, table, site)
    sparks = read(site, format).selectExpr("id", "string(bytes) AS bytes", "binary(text) AS text")
    assert_alike(load(site, format, schema="id LONG, bytes STRING, text BINARY"), sparks, ["bytes"])


@pytest.mark.parametrize("writer", ["pandas", "polars"])
def test_the_null_type_settles_nothing(site, writer):
    empty = {"id": [1], "v": [None], "list": [[]], "pair": [{"a": 1, "b": None}]}
    write(writer, "parquet", pa.table(empty), site)
    load(site, "parquet")
    pq.write_table(pa.table({"id": [2], "v": ["x"], "list": [["y"]], "pair": [{"a": 1, "b": "z"}]}), site.landing / "b")
    site.run()
    pq.write_table(pa.table(empty | {"id": [3]}), site.landing / "c")
    site.run()
    assert site.query("SELECT v, list, pair.b, _rescued_data FROM t ORDER BY id") == [
        (None, None, None, None),
        ("x", ["y"], "z", None),
        (None, [], None, None),
    ]


@pytest.mark.parametrize("format", ["parquet", "avro"])
def test_options_with_sparks_names(site, format):
    """One file has no word of its calendar, and one says that it is the legacy one. Their columns differ."""
    old = {"day": (pa.date32(), [date(1001, 1, 1)])}
    write("polars", format, table_of(old), site)
    with spark_settings({f"spark.sql.{format}.datetimeRebaseModeInWrite": "LEGACY"}):
        later = spark().sql("SELECT 99L AS id, DATE'1001-01-01' AS day, 'x' AS more")
        later.write.format(SPARK_FORMATS.get(format, format)).mode("append").save(str(site.landing))
    options = {"datetimeRebaseMode": "CORRECTED", "int96RebaseMode": "CORRECTED", "mergeSchema": True}
    # Spark merges only the schemas of Parquet.
    sparks = read(site, format, later.schema if format == "avro" else None, **options)
    assert_alike(load(site, format, **options), sparks)


@pytest.mark.parametrize("format", ["parquet", "avro"])
def test_sparks_other_options_are_refused(site, format):
    options = {"datetimeRebaseMode": "LEGACY", "int96RebaseMode": "EXCEPTION", "avroSchema": "{}"}
    options |= dict.fromkeys(
        ["positionalFieldMatching", "enableStableIdentifiersForUnionType", "ignoreExtension"], True
    )
    site.configure({"format": format, **options})
    said = site.landfall("validate", exits=2).stderr
    assert [name for name in options if name not in said] == []
