"""What must hold for every table. SPARK_SEED is the first table's seed, and SPARK_TABLES their number."""

import functools
import os
from concurrent.futures import ThreadPoolExecutor

import pyarrow
import pyarrow.compute
import pytest

from generated import coverage
from generated.bounds import assert_filters, bounds, filters, leaves, rank
from generated.compare import assert_input_rows, spark_rows
from generated.life import ROUND, Life, hand_of_steps
from support.site import Site
from support.values import quoted

DEFAULT_SEEDS = range(ROUND)
FIRST_SEED = int(os.environ.get("SPARK_SEED", DEFAULT_SEEDS[0]))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("SPARK_TABLES", len(DEFAULT_SEEDS))))


def for_seeds(seeds):
    return pytest.mark.parametrize("life", seeds, indirect=True, ids=lambda seed: f"seed={seed}")


every_table = for_seeds(SEEDS)
# delta-rs refuses a widened table: see test_reader_limits.py.
every_table_that_delta_rs_takes = for_seeds([seed for seed in SEEDS if "widen" not in hand_of_steps(seed)])


@pytest.fixture(scope="module")
def life_of(tmp_path_factory):
    @functools.cache
    def lived(seed):
        life = Life(seed, Site(tmp_path_factory.mktemp(f"seed-{seed}-")))
        life.live()
        return life

    return lived


@pytest.fixture
def life(request, life_of):
    """Shared between tests, so one that writes takes a copy of the table."""
    life = life_of(request.param)
    print(life)
    return life


def test_the_default_seeds_cover_every_feature(life_of):
    covered = set().union(*(coverage.features(life_of(seed)) for seed in DEFAULT_SEEDS))
    assert coverage.EVERY_FEATURE - covered == set()


@every_table
def test_spark_reads_the_input(life):
    assert_input_rows(life, spark_rows(life, life.site))


@every_table_that_delta_rs_takes
def test_delta_rs_reads_the_input(life):
    assert_input_rows(life, life.site.delta_rs().to_pyarrow_table())


@every_table
def test_spark_filters_at_each_bound(life):
    table = life.site.frame("SELECT * FROM $T")

    def ids(where):
        return table.where(where).select("id").toArrow()["id"].to_pylist()

    with ThreadPoolExecutor(2) as pool:
        assert_filters(life, list(pool.map(ids, filters(life))))


@every_table
def test_landfall_filters_at_each_bound(life):
    script = "".join(f"SELECT collect_list(id) FROM t WHERE {where};\n" for where in filters(life))
    assert_filters(life, [ids for (ids,) in life.site.query(script)])


@every_table_that_delta_rs_takes
def test_delta_rs_filters_at_each_bound(life):
    dataset = life.site.delta_rs().to_pyarrow_dataset()
    # A column that is newer than a file hides it from delta-rs: see test_reader_limits.py.
    newer = {bound.leaf for bound in bounds(life) if not bound.in_file}
    conditions = {bound.sql: bound for bound in bounds(life) if bound.value is not None or bound.leaf not in newer}
    everything = dataset.to_table()
    wrong = []
    for sql, bound in conditions.items():
        condition = bound.for_pyarrow(dataset.schema)
        scanned = everything.select({"id", bound.leaf.path[0]}).filter(condition)["id"].sort()
        assert pyarrow.compute.index(scanned, bound.witness).as_py() >= 0, sql
        if not dataset.to_table(["id"], filter=condition)["id"].sort().equals(scanned):
            wrong.append(f"{sql} ({bound.leaf.kind.ddl})")
    assert not wrong, "\n".join(wrong)


@every_table
def test_spark_finds_min_and_max(life):
    # A backtick in a name makes Spark fail here: see test_reader_limits.py.
    columns = [leaf for leaf in leaves(life) if len(leaf.path) == 1 and "`" not in leaf.path[0]]
    # Spark answers from the log only if it can for every column of the query, so it is asked for few at a time.
    floats = [leaf for leaf in columns if leaf.kind.ddl in ("FLOAT", "DOUBLE")]
    unbounded = {bound.leaf for bound in bounds(life) if not bound.in_log}
    whole = [leaf for leaf in columns if leaf.kind.ddl.endswith(("INT", "DATE"))]
    groups = [[leaf for leaf in whole if leaf not in unbounded], *([leaf] for leaf in floats if leaf not in unbounded)]
    groups.append([leaf for leaf in whole + floats if leaf in unbounded])
    for group in filter(None, groups):
        items = ", ".join(f"min({quoted(*leaf.path)}), max({quoted(*leaf.path)})" for leaf in group)
        found = iter(life.site.sql(f"SELECT {items} FROM $T")[0])
        for leaf in group:
            values = list(leaf.values.values())
            for extreme in (min, max):
                answer, best = next(found), rank(extreme(values, key=rank))
                assert rank(answer) == best, f"{extreme.__name__} of {leaf.path}"
                if leaf in floats:
                    # A zero must have a sign that one of the column's has.
                    assert repr(answer) in {repr(float(value)) for value in values}, leaf.path


@every_table
def test_a_spark_stream_sees_each_row_once(life, tmp_path):
    appended = sorted(row["id"] for name in life.appended for row in life.files[name])
    assert life.site.stream(tmp_path / "commits", startingVersion=life.appends_since) == appended
    if life.appends_since:
        assert life.site.stream(tmp_path / "snapshot") == sorted(life.rows)


@every_table
def test_rows_survive_every_vacuum_and_spark_can_still_write(life, tmp_path):
    site = life.site.copy_table(tmp_path)
    site.vacuum()
    if "widen" not in life.steps:
        for full in (False, True):
            site.delta_rs().vacuum(retention_hours=0, enforce_retention_duration=False, dry_run=False, full=full)
    assert [file for file in site.log.files() if not file.exists()] == []

    if any(len(str(value).encode()) > 200 for values in life.partitions.values() for value in values):
        # Spark cannot name a folder after a long value: see test_reader_limits.py.
        site.sql("ALTER TABLE $T SET TBLPROPERTIES (delta.randomizeFilePrefixes = true)")
    site.sql("ALTER TABLE $T ADD COLUMNS (sparks INT)")
    site.sql("INSERT INTO $T (id, sparks) VALUES (0, 1)")
    site.sql("OPTIMIZE $T")
    read = spark_rows(life, site)
    inserted = pyarrow.compute.field("id") == 0
    assert read.filter(inserted)["sparks"].to_pylist() == [1]
    assert_input_rows(life, read.filter(~inserted))
