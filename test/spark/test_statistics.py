"""Which columns have statistics. The generated tables judge their values."""

import json

import pytest

ALWAYS = {"_source_file", "_ingested_at"}
RECORD = {"id": 1, "s": {"x": 2, "y": 3}, "list": [4], "z": 5}


def bounded(add: dict) -> set[str]:
    def paths(bounds):
        for name, bound in bounds.items():
            yield from (f"{name}.{path}" for path in paths(bound)) if isinstance(bound, dict) else [name]

    return set(paths(json.loads(add["stats"]).get("minValues", {})))


@pytest.mark.parametrize(
    ("property", "value", "columns"),
    [
        ("delta.dataSkippingNumIndexedCols", "0", set()),
        ("delta.dataSkippingNumIndexedCols", "2", {"id", "s.x"}),
        ("delta.dataSkippingNumIndexedCols", "4", {"id", "s.x", "s.y"}),
        ("delta.dataSkippingNumIndexedCols", "-1", {"id", "s.x", "s.y", "z"}),
        ("delta.dataSkippingStatsColumns", "`Z`, s.y", {"s.y", "z"}),
        ("delta.dataSkippingStatsColumns", "s", {"s.x", "s.y"}),
    ],
)
def test_the_table_chooses_the_columns_as_it_does_for_spark(site, property, value, columns):
    site.create("id BIGINT, s STRUCT<x: BIGINT, y: BIGINT>, list ARRAY<BIGINT>, z BIGINT", {property: value})
    site.sql("INSERT INTO $T VALUES (0, struct(2, 3), array(4), 5)")
    site.load(RECORD)
    site.landfall("optimize")
    sparks, loaded, compacted = map(bounded, site.log.actions("add"))
    assert sparks == columns
    assert loaded == compacted == columns | ALWAYS


def test_the_first_32_are_counted_in_the_order_of_the_table(site):
    site.load({"id": 1, "o": {"k": 1}, "z": 5})
    site.load({"id": 2, "o": {f"c{n}": n for n in range(40)}, "z": 5})
    assert site.delta_rs_ids(("z", "=", 5)) == [1, 2]
