"""Columns of ordinary and edge values. Each also has NULL, and a twin such as i2 with its values in another order."""

import re

from support.values import to_sql

ROWS = 200


def column(type: str, values: str | list[str]) -> tuple[str, list[str]]:
    """Takes words that Spark casts to the type, or a list of expressions."""
    return type, [f"'{word}'" for word in values.split()] if isinstance(values, str) else values


def texts(*values: str) -> tuple[str, list[str]]:
    return "STRING", [to_sql(value) for value in values]


TIMES = (
    "1970-01-01T00:00:00 2024-01-31T10:15:30.123456 2024-02-29T23:59:59.999999 2024-03-10T02:30:00 2023-12-31T12:00:00 "
    "2024-11-03T01:30:00 1969-12-31T23:59:59.5 1900-01-01T00:00:00 0001-01-01T00:00:00 9999-12-31T23:59:59.999999"
)
COLUMNS = {
    "bo": column("BOOLEAN", "true false"),
    "ti": column("TINYINT", "0 1 -1 7 100 127 -128"),
    "si": column("SMALLINT", "0 1 -1 255 20000 32767 -32768"),
    "i": column("INT", "0 1 -1 2 -7 15 25 1000 16777217 2147483647 -2147483648"),
    # Small enough for a length, a position or a count.
    "n": column("INT", "0 1 2 3 5 12 -1 -2 -5"),
    "l": column("BIGINT", "0 1 -1 -15 1700000000 9007199254740993 9223372036854775807 -9223372036854775808"),
    "f": column(
        "FLOAT", "0 -0.0 1 -1.5 0.1 1.005 2.5 -0.001 16777216 1e-7 3.4028235e38 1.4e-45 NaN Infinity -Infinity"
    ),
    "d": column(
        "DOUBLE",
        "0 -0.0 1 -1 0.5 2.5 -3.5 0.1 1.005 2.675 -0.001 0.00005 5.551115123125783e-17 0.49999999999999994 12345678.9 "
        "9007199254740992 1e19 1.7976931348623157e308 4.9e-324 NaN Infinity -Infinity",
    ),
    "de": column("DECIMAL(10,2)", "0 1 -1 0.01 -0.05 2.5 -3.5 1.15 99999999.99 -99999999.99"),
    "wide": column("DECIMAL(38,18)", "0 1 -0.5 0.000000000000000001 1.005 3 12345678901234567890.123456789012345678"),
    "s": texts(
        "", " ", "a", "abc", "ABC", " Hello World ", "a,b,,c", "Zürich", "東京", "ß", "👍 é", "a\r\nb\n", "12", "%_\\"
    ),
    # Text that is, or nearly is, a number or a boolean.
    "sn": texts(
        *[
            "0",
            "1",
            "-7",
            "+5",
            " 12 ",
            "007",
            "12.7",
            "-0.0",
            ".5",
            "5.",
            "1e3",
            "7E-9",
            "0.005",
            "1.5d",
            "1,000",
            "0x1F",
        ],
        *[
            "300",
            "9007199254740993",
            "99999999999999999999",
            "1e39",
            "1e400",
            "NaN",
            "-inf",
            "n/a",
            "",
            "true",
            "Y",
            "1_000",
        ],
    ),
    # Text that is, or nearly is, a time.
    "st": texts(
        *["2024-01-31", "2024-1-5", "2024-01", "2024", "2024-02-30", " 2024-01-31 ", "2024-01-31 10:15:30", "20240131"],
        *["2024-01-31T10:15:30.123456789Z", "2024-01-31 10:15:30+05:30", "2024-01-31 10:15:30 Europe/Paris", "n/a", ""],
        *["2024-01-31 24:00:00", "2024-01-31T10", "2024-01-31 10:15", "31/01/2024", "0001-01-01", "2024-01-31 junk"],
    ),
    "bi": column("BINARY", ["x''", "x'00'", "x'616263'", "x'C3BC'", "x'FF80'"]),
    "dt": column(
        "DATE", "1970-01-01 2024-01-31 2024-02-29 2023-02-28 2024-03-31 2021-01-03 1969-12-31 0001-01-01 9999-12-31"
    ),
    "ts": column("TIMESTAMP", TIMES),
    "ntz": column("TIMESTAMP_NTZ", TIMES),
    "ai": column(
        "ARRAY<INT>",
        [
            "array()",
            "array(NULL)",
            "array(1)",
            "array(3, 1, 2)",
            "array(1, NULL, 1, 2)",
            "array(1, 2)",
            "array(1, NULL)",
        ],
    ),
    "ad": column(
        "ARRAY<DOUBLE>",
        ["array()", "array(1.5, NULL, 'NaN'::DOUBLE, -1)", "array('NaN'::DOUBLE, -0.0D, 'NaN'::DOUBLE)"],
    ),
    "astr": column("ARRAY<STRING>", ["array()", "array('')", "array('b', 'A', NULL, 'é', 'b')", "array('abc', '12')"]),
    "aa": column(
        "ARRAY<ARRAY<INT>>", ["array()", "array(array(1), array(), array(NULL, 2), array(1))", "array(NULL, array(1))"]
    ),
    "r": column(
        "STRUCT<k: INT, v: STRING>",
        ["struct(1, 'x')", "struct(NULL, 'y')", "struct(1, NULL)", "struct(2, 'a')", "struct(NULL, NULL)"],
    ),
    "ar": column(
        "ARRAY<STRUCT<k: INT, v: STRING>>",
        [
            "array()",
            "array(struct(1, 'x'), struct(NULL, 'y'), struct(1, NULL), NULL, struct(1, 'x'))",
            "array(struct(2, 'b'))",
        ],
    ),
    "m": column("MAP<STRING, INT>", ["map()", "map('a', 1)", "map('b', NULL, 'a', 2, '', 3)"]),
}
INTEGERS = "ti si i l"
NUMBERS = f"{INTEGERS} f d de wide"
SCALARS = f"bo {NUMBERS} s bi dt ts ntz"


def selected(columns: dict, sql: str) -> list[str]:
    """The columns that the SQL names. The first rows hold each value in turn, and the others mix them by a hash."""
    words = set(re.findall(r"\w+", sql))
    items = ["CAST(id AS INT) AS id"]
    for base, (type, values) in columns.items():
        every = ", ".join(f"CAST({value} AS {type})" for value in [*values, "NULL"])
        count = len(values) + 1
        for name in sorted(words & {base, f"{base}2"}):
            items.append(f"array({every})[int(if(id < {count}, id, pmod(hash(id, '{name}'), {count})))] AS {name}")
    return items
