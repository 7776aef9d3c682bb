"""Names of derived fields, and keys of variants."""

import pyarrow.parquet
import pytest


def test_a_derived_struct_gets_names_that_spark_allows(site):
    site.configure(transform={"derive": {"s": "named_struct('a b', id, 'in', array(named_struct('x=y', id + 1)))"}})
    site.load({"id": 1})
    site.sql("ALTER TABLE $T ADD COLUMNS (z INT)")
    assert site.rows("s.a_b, s.in[0].x_y") == [(1, 2)]


def test_derived_fields_that_differ_only_in_case_keep_their_values(site):
    site.configure(transform={"derive": {"s": "named_struct('É', id, 'é', id + 1)"}})
    site.load({"id": 1})
    [file] = site.log.files()
    assert pyarrow.parquet.read_table(file)["s"].to_pylist() == [{"É": 1, "é_2": 2}]
    assert site.rows("s.`É`, s.`é_2`") == [(1, 2)]


# Spark walks through a small object, but searches one of 32 keys or more by their order in UTF-16.
@pytest.mark.parametrize("other_keys", [0, 40])
@pytest.mark.parametrize("transform", [{}, {"filter": "id > 0"}], ids=["own writer", "DuckDB"])
def test_every_key_of_a_variant_is_found(site, other_keys, transform):
    site.configure({"schemaHints": "v VARIANT"}, transform=transform)
    keys = ["😀", "Ａ", "\ue000", "𐀀", "é", *(f"k{n}" for n in range(other_keys))]
    site.load({"id": 1, "v": {key: n for n, key in enumerate(keys)}})
    lookups = ", ".join(f"""variant_get(v, '$["{key}"]', 'int') AS c{n}""" for n, key in enumerate(keys))
    assert site.rows(lookups) == [tuple(range(len(keys)))]
    assert site.query(f"SELECT {lookups} FROM t") == [tuple(range(len(keys)))]
