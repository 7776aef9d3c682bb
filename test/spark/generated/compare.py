"""Compares what an engine read with the generator's values."""

import json
from decimal import Decimal, localcontext

import numpy
import pyarrow
import pyarrow.compute
from pyspark.sql.types import VariantVal

from generated.life import Life, stored_name
from support.values import quoted


def spark_rows(life: Life, site) -> pyarrow.Table:
    variants = [stored_name(column.name) for column in life.columns if column.kind.ddl == "VARIANT"]
    frame = site.frame("SELECT * FROM $T")
    items = [
        f"to_json({quoted(name)}) AS {quoted(name)}" if name in variants else quoted(name) for name in frame.columns
    ]
    return frame.selectExpr(*items).toArrow()


def assert_input_rows(life: Life, read: pyarrow.Table):
    assert sorted(read["id"].to_pylist()) == sorted(life.rows)
    assert read["_rescued_data"].drop_null().to_pylist() == []
    for column in life.columns:
        name, ddl = stored_name(column.name), column.kind.ddl
        found = _values(read, name)
        if ddl == "VARIANT":
            found = {id: _parse_variant(value) for id, value in found.items()}
        wanted = {id: row[column.name] for id, row in life.rows.items() if row.get(column.name) is not None}
        has_keys = ddl.startswith(("MAP", "VARIANT"))
        wrong = {
            id: {"found": found.get(id), "wanted": wanted.get(id)}
            for id in found.keys() | wanted.keys()
            if _exact(found.get(id), has_keys) != _exact(wanted.get(id), has_keys)
        }
        assert not wrong, f"{name} {ddl}: {dict(list(wrong.items())[:3])}"
    if life.layout == "derived":
        assert _values(read, "twice") == {id: id * 2 for id in life.rows}


def _values(table: pyarrow.Table, name: str) -> dict:
    present = pyarrow.compute.is_valid(table[name])
    ids, values = table["id"].filter(present), table[name].filter(present)
    return dict(zip(ids.to_pylist(), values.to_pylist(maps_as_pydicts="strict"), strict=True))


def _parse_variant(value):
    """Spark gives a variant as JSON, and delta-rs as its bytes."""
    with localcontext(prec=38):
        text = value if isinstance(value, str) else VariantVal(value["value"], value["metadata"]).toJson()
    return json.loads(text, parse_float=Decimal)


def _exact(value, has_keys: bool):
    """A form in which NaN equals NaN, but -0.0 is not 0.0, and True is not 1. A struct may lack a NULL field."""
    match value:
        case bool():
            return ("boolean", value)
        case float() | numpy.float32():
            return ("float", repr(float(value)))
        case list():
            return [_exact(item, has_keys) for item in value]
        case dict() if has_keys:
            return {key: _exact(item, has_keys) for key, item in value.items()}
        case dict():
            return {stored_name(key): _exact(item, has_keys) for key, item in value.items() if item is not None}
    return value
