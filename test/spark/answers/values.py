"""One form for the values of both engines, and what counts as the same."""

import json
import math
import re
from dataclasses import dataclass
from decimal import Context, Decimal

import numpy
from pyspark.sql import types

ERROR = "<error>"
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")


@dataclass
class Answer:
    """A type as Spark names it, and a value for each row. Without a type, the engine refused the SQL."""

    type: str | None
    values: list
    refusal: str = ""


class Floating(str):
    """The digits of a FLOAT or DOUBLE. As text, NaN equals itself and -0.0 is not 0.0."""

    __repr__ = str.__str__


def parse(text: str):
    return json.loads(text, parse_float=Decimal, parse_int=Decimal, object_pairs_hook=_keeping_twins)


def _keeping_twins(pairs: list) -> dict:
    """Two columns of a join can have one name."""
    return {f"{key}:1" if key in dict(pairs[:at]) else key: value for at, (key, value) in enumerate(pairs)}


def plain(value, type):
    """Takes a value of either engine's JSON."""
    if value is None:
        return None
    match type:
        case types.ArrayType():
            return [plain(item, type.elementType) for item in value]
        case types.StructType():
            return tuple(plain(item, field.dataType) for item, field in zip(value.values(), type.fields, strict=True))
        case types.MapType():
            keyed = isinstance(type.keyType, types.NumericType)
            return {
                plain(key, type.keyType) if keyed else key: plain(item, type.valueType) for key, item in value.items()
            }
        case types.FloatType():
            return Floating(numpy.float32(str(value)))
        case types.DoubleType():
            return Floating(float(value))
        case types.NumericType():
            return int(value) if isinstance(type, types.IntegralType) else Decimal(value)
        case types.TimestampType() | types.TimestampNTZType():
            return re.sub(r"(\.0+|(?<=[1-9])0+)$" if "." in value else "$", "", value.removesuffix("Z"))
    return value


def _leaves_agree(agree, ours, theirs) -> bool:
    if isinstance(ours, list | tuple) and isinstance(theirs, list | tuple):
        return len(ours) == len(theirs) and all(_leaves_agree(agree, *pair) for pair in zip(ours, theirs, strict=True))
    if isinstance(ours, dict) and isinstance(theirs, dict):
        return _leaves_agree(agree, list(ours.items()), list(theirs.items()))
    return ours == theirs or (isinstance(ours, str) and isinstance(theirs, str) and agree(ours, theirs))


def _are_close(ours: str, theirs: str) -> bool:
    both = isinstance(ours, Floating) and isinstance(theirs, Floating)
    return both and float(ours) != float(theirs) and math.isclose(float(ours), float(theirs), rel_tol=1e-14)


def _is_cut_to_34_digits(ours, theirs) -> bool:
    return isinstance(ours, Decimal) and Context(prec=34).plus(ours) == theirs


def _spell_the_same_numbers(ours: str, theirs: str) -> bool:
    return NUMBER.sub(lambda n: repr(float(n[0])), ours) == NUMBER.sub(lambda n: repr(float(n[0])), theirs)


def _print_the_same_floats(ours: str, theirs: str) -> bool:
    def read(text, as_float):
        return re.sub(r"\d\.\d+E-?\d+", lambda number: str(as_float(number[0])), text)

    with numpy.errstate(over="ignore"):
        is_single = "inf" not in read(theirs, numpy.float32) and not re.search(r"\.\d{10}", theirs)
        return any(read(ours, kind) == read(theirs, kind) for kind in [float, *[numpy.float32] * is_single])


FAR_YEAR = re.compile(r"(?<![\d-])(?:[+-]\d{4,}|\d{5,}|0000)-\d\d-\d\d|\(BC\)")
# By the rows of docs/spark-differences.md: whether a difference between two values is the one that it admits.
ADMITTED = {
    "Last digit": lambda ours, theirs: _leaves_agree(_are_close, ours, theirs) or _is_cut_to_34_digits(ours, theirs),
    "Large floats": lambda ours, theirs: _leaves_agree(_print_the_same_floats, ours, theirs),
    "JSON numbers": lambda ours, theirs: _leaves_agree(_spell_the_same_numbers, ours, theirs),
    "Far years": lambda _, theirs: bool(FAR_YEAR.search(repr(theirs))),
    "No error": lambda _, theirs: theirs == ERROR,
    "An error": lambda ours, _: ours == ERROR,
    "Large sums": lambda *_: False,
    "Days between dates": lambda ours, theirs: theirs == f"INTERVAL '{ours}' DAY",
}
