"""The types, values and names that tables are made of."""

import math
import string
import sys
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy

from support.values import quoted


@dataclass(frozen=True, eq=False)
class Kind:
    """A type, and the values that a column of it takes in turn."""

    ddl: str
    values: list
    fields: dict[str, "Kind"] = field(default_factory=dict)

    @property
    def ordered(self) -> bool:
        return not self.ddl.startswith(("ARRAY", "MAP", "STRUCT", "VARIANT"))


def _integer(ddl, bits):
    return Kind(ddl, [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1, 0, -1, 7])


def _decimal(ddl, *texts):
    return Kind(ddl, [Decimal(text) for text in texts])


def _float(*values):
    return Kind("FLOAT", [numpy.float32(value) for value in values])


def _struct(fields):
    ddl = ", ".join(f"{quoted(name)}: {kind.ddl}" for name, kind in fields.items())
    rows = [{name: kind.values[n % len(kind.values)] for name, kind in fields.items()} for n in range(9)]
    return Kind(f"STRUCT<{ddl}>", [*rows, dict.fromkeys(fields)], fields)


TOP = "\U0010ffff"
TIMES = [
    datetime.min,
    datetime.max,
    datetime(1582, 10, 4, 23, 59, 59, 999999),
    datetime(1899, 12, 31, 12),
    datetime(1969, 12, 31, 23, 59, 59, 999999),
    datetime(1970, 1, 1),
    datetime(2031, 6, 1, 12, 0, 0, 1),
]

BOOLEAN = Kind("BOOLEAN", [True, False])
INT = _integer("INT", 32)
BIGINT = Kind("BIGINT", [*_integer("BIGINT", 64).values, 2**53 + 1])
DOUBLE = Kind("DOUBLE", [math.nan, math.inf, -math.inf, -0.0, 0.0, 5e-324, sys.float_info.max, -1e21, 0.1])
DATE = Kind("DATE", [date.min, date.max, date(1582, 10, 4), date(1582, 10, 15), date(1969, 12, 31), date(2032, 2, 29)])
TIMESTAMP = Kind("TIMESTAMP", [time.replace(tzinfo=UTC) for time in TIMES])
WHOLE_DECIMAL = _decimal("DECIMAL(38,0)", "9" * 38, "-" + "9" * 38, "0", str(2**64 + 1))
# Bounds are cut at 32 characters, and Parquet's at some 250 bytes. UTF-16 and UTF-8 order the last two differently.
TEXT = Kind("STRING", ["", "a", "z" * 251, "é" * 200, TOP, TOP * 70, "a" * 31 + "😀b", "\0'\"\\\n", "😀", "Ａ"])
BINARY = Kind("BINARY", [b"", b"\0", b"\xff" * 300, b"\x80", b"text"])

# Types that every reader of Delta has.
KINDS = [
    BOOLEAN,
    _integer("TINYINT", 8),
    _integer("SMALLINT", 16),
    INT,
    BIGINT,
    DOUBLE,
    _float(math.nan, math.inf, -math.inf, -0.0, 0.0, 1e-45, 3.4028235e38, 0.1),
    # Here a zero is the least or the greatest value, so the sign of its bound shows.
    Kind("DOUBLE", [0.0, 5.0, 0.1]),
    _float(-0.0, -0.1, -16777216.0),
    _decimal("DECIMAL(9,2)", "9999999.99", "-9999999.99", "0.01", "0.00"),
    _decimal("DECIMAL(18,4)", "99999999999999.9999", "-0.0001", "1.5000"),
    WHOLE_DECIMAL,
    _decimal("DECIMAL(38,37)", "9." + "9" * 37, "-9." + "9" * 37, "1e-37", "0.1"),
    DATE,
    TIMESTAMP,
    TEXT,
    BINARY,
    Kind("ARRAY<DOUBLE>", [[], [None], DOUBLE.values]),
    Kind("ARRAY<STRUCT<`x y`: ARRAY<TIMESTAMP>>>", [[None], [{"x y": TIMESTAMP.values}, {"x y": []}]]),
    Kind("MAP<STRING, DECIMAL(38,0)>", [{}, {"": None}, dict(zip(TEXT.values, WHOLE_DECIMAL.values, strict=False))]),
    _struct({"in side": TEXT, "x.y": DOUBLE, "größe": _struct({'q"': DATE, "b": BOOLEAN})}),
]

# Types that raise the protocol.
TIMESTAMP_NTZ = Kind("TIMESTAMP_NTZ", TIMES)
VARIANT = Kind(
    "VARIANT",
    [
        {"😀": 1, "Ａ": [None, True, {"a b": "é"}], "": Decimal("1.5")},
        {f"k{n}": n for n in range(300)},
        [],
        "z" * 251,
        2**63,
        -(2**63),
        Decimal("0." + "9" * 37),
        False,
    ],
)

PARTITION_TEXTS = [
    *(string.punctuation[start::4] for start in range(4)),
    "Zürich",
    "東京😀",
    "no\u00a0break",
    "long" * 100,
    "ü" * 90,
    " padded ",
    "%41%2F",
    "tab\tline\n",
    "..",
    None,
]
PARTITION_KINDS = [BOOLEAN, BIGINT, DOUBLE, WHOLE_DECIMAL, DATE, TIMESTAMP]

NAMES = [
    *["a b", "Mass (kg)", "a.b.c", "x=1;y", "tab\tbed", "año", "東京", "😀", "select", "1st", "UPPER"],
    *['quo"te', "it's", "back`tick", "back\\slash", "a-b", "100%", "a/b", "a:b", "#", "*", "[0]"],
]
