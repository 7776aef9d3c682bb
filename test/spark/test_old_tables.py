"""Tables that Landfall 0.4.0 wrote are mended."""

import math
from datetime import UTC, datetime

import pytest

from support import old_release

CITIES = [
    {"id": 1, "city": "Zürich"},
    {"id": 2, "city": "Zürich"},
    {"id": 3, "city": "東京"},
    {"id": 4, "city": "Oslo"},
]
RUN = ("run", "--once")


def load_cities(site):
    site.configure(sink={"partitionBy": ["city"]})
    site.load(*CITIES)


def warnings(site) -> str:
    return site.landfall("status").stderr


@pytest.mark.parametrize("command", [RUN, ("optimize",)], ids=["run", "optimize"])
def test_raw_folders_are_copied_to_safe_names(site, command):
    load_cities(site)
    old_release.with_raw_folders(site)
    assert "VACUUM" in warnings(site)
    assert site.stream() == [1, 2, 3, 4]

    assert "Copied 2 data files" in site.landfall(*command).stderr
    assert warnings(site) == ""
    assert all(str(file.relative_to(site.table)).isascii() for file in site.log.files())
    assert {file["dataChange"] for kind in ("add", "remove") for file in site.log.actions(kind, since=1)} == {False}
    assert site.stream() == []
    site.vacuum()
    assert site.rows("id, city") == [(row["id"], row["city"]) for row in CITIES]
    assert site.delta_rs_ids() == [1, 2, 3, 4]


def test_the_copies_keep_row_ids_and_deletion_vectors_and_are_no_change(site):
    features = ("enableRowTracking", "enableDeletionVectors", "enableChangeDataFeed")
    site.create("id BIGINT, city STRING", {f"delta.{name}": "true" for name in features}, "PARTITIONED BY (city)")
    load_cities(site)
    site.sql("DELETE FROM $T WHERE id = 1")
    assert any(add.get("deletionVector") for add in site.log.files().values())
    tracked = "id, city, _metadata.row_id, _metadata.row_commit_version"
    before = site.rows(tracked)
    old_release.with_raw_folders(site)

    site.run()
    assert site.log.version() > 2
    assert site.changes("id", since=3) == []
    site.vacuum()
    assert site.rows(tracked) == before


@pytest.mark.parametrize(
    "forget",
    [lambda site: site.delta_rs().repair(), lambda site: site.landfall("optimize", "--forget-missing")],
    ids=["delta-rs", "optimize"],
)
def test_rows_that_spark_has_deleted_already_can_be_brought_back(site, forget):
    load_cities(site)
    old_release.with_raw_folders(site)
    site.vacuum("FULL")
    assert sum(not file.exists() for file in site.log.files()) == 2

    assert "lacks 2 data files" in site.load({"id": 5, "city": "Oslo"}).stderr
    forget(site)
    site.landfall("reload", "**")
    assert site.column() == [1, 2, 3, 4, 5]
    assert warnings(site) == ""


def test_bounds_that_hide_a_nan_are_distrusted_and_mended(site):
    site.configure(transform={"filter": "id > 0"})
    site.load({"id": 1, "x": math.nan}, *({"id": id, "x": 1.5} for id in range(2, 62_000)))
    old_release.with_bounds(site, x=(1.5, 1.5))
    assert site.query("SELECT id FROM t WHERE x > 2; SELECT max(x) FROM t") == [(1,), ("NaN",)]
    assert "optimize" in warnings(site)

    site.landfall("optimize")
    assert warnings(site) == ""
    assert site.column(where="x > 2") == site.column(where="x = double('NaN')") == [1]
    assert math.isnan(site.sql("SELECT max(x) FROM $T")[0][0])
    assert site.delta_rs_ids(("x", "!=", 1.5)) == [1]


def test_missing_bounds_are_filled_in(site):
    site.configure({"schemaHints": "t TIMESTAMP"})
    site.load(
        {"id": 1, "b": True, "s": "b", "x": 1.5, "t": "2031-01-01T00:00:00Z"},
        {"id": 2, "b": False, "s": "z" * 251, "x": math.inf, "t": "9999-12-31T23:59:59.999999Z"},
    )
    old_release.with_bounds(site, b=(None, None), s=("b", None), x=(None, None), t=("2031-01-01T00:00:00.000Z", None))
    assert site.query("SELECT id FROM t WHERE b AND s = 'b' AND x = 1.5") == [(1,)]
    assert "optimize" in warnings(site)

    site.landfall("optimize")
    assert warnings(site) == ""
    assert site.column(where="b AND s = 'b' AND x = 1.5 AND t = '2031-01-01'") == [1]
    for column, value in {"b": True, "s": "b", "x": 1.5, "t": datetime(2031, 1, 1, tzinfo=UTC)}.items():
        assert site.delta_rs_ids((column, "=", value)) == [1], column
