"""Loads and repairs on a table whose rows, columns or properties Spark has changed."""

import re

import pytest

from support.refusals import advised_command, refusal_of
from support.site import Site

WIDENING = {"schemaHints": "qty INT", "schemaEvolutionMode": "addNewColumnsWithTypeWidening"}


def run_as_advised(site):
    """Runs the pipeline. If that is refused, the command that the message names must clear the way."""
    if message := refusal_of(site, "run", "--once"):
        site.landfall(*advised_command(site, message))
        site.run()


# Whose a row is


@pytest.fixture(params=["own file", "compacted"])
def swapped(site, request):
    """As many rows as Landfall loaded, but one is Spark's. It is in a data file of its own, or among Landfall's."""
    site.load({"id": 1, "qty": 10}, {"id": 2, "qty": 20})
    site.sql("INSERT INTO $T (id, qty) VALUES (9, 90)")
    site.sql("DELETE FROM $T WHERE id = 2")
    if request.param == "compacted":
        site.sql("OPTIMIZE $T")
    return site


def test_a_reset_is_refused_until_sparks_row_is_gone(swapped):
    assert refusal_of(swapped, "reset", "--yes")
    assert swapped.rows("id, qty") == [(1, 10), (9, 90)]

    swapped.sql("DELETE FROM $T WHERE id = 9")
    swapped.landfall("reset", "--yes")
    swapped.run()
    assert swapped.rows("id, qty") == [(1, 10), (2, 20)]


def test_a_retyping_replay_keeps_sparks_value(swapped):
    swapped.configure({"schemaHints": "qty STRING"})
    swapped.landfall("replay")
    assert swapped.rows("id, qty") == [(1, "10"), (9, "90")]


def test_a_replay_is_refused_if_sparks_value_does_not_fit(swapped):
    swapped.sql("UPDATE $T SET qty = 5000000000 WHERE id = 9")
    swapped.configure({"schemaHints": "qty INT"})
    assert refusal_of(swapped, "replay")
    assert swapped.rows("id, qty") == [(1, 10), (9, 5_000_000_000)]


def test_a_reload_brings_back_the_deleted_row_and_keeps_sparks(swapped):
    swapped.landfall("reload", "1.json")
    assert swapped.rows("id, qty") == [(1, 10), (2, 20), (9, 90)]


def test_changed_and_new_files_load_beside_sparks_row(swapped):
    swapped.configure({"onChange": "replace"})
    swapped.land({"id": 3, "qty": 30}, name="1.json")
    swapped.load({"id": 4, "qty": 40})
    assert swapped.rows("id, qty") == [(3, 30), (4, 40), (9, 90)]


def test_a_row_that_spark_adds_after_a_reset_outlives_the_next_load(site):
    site.load({"id": 1, "town": "Oslo"})
    site.configure(transform={"rename": {"town": "city"}})
    site.landfall("reset", "--yes")
    site.sql("INSERT INTO $T (id, town) VALUES (9, 'Cork')")
    site.run()
    assert site.rows("id, town, city") == [(1, None, "Oslo"), (9, "Cork", None)]


@pytest.mark.parametrize("loads_between", [True, False], ids=["load between", "no load between"])
def test_a_reload_doubles_nothing_after_a_restore_to_before_a_reset(site, loads_between):
    site.load({"id": 1}, {"id": 2})
    site.landfall("reset", "--yes")
    if loads_between:
        site.run()
    site.sql("RESTORE TABLE $T TO VERSION AS OF 0")
    site.landfall("reload", "**")
    assert site.column() == [1, 2]


def test_a_reload_doubles_nothing_in_a_table_that_spark_copied(site):
    site.load({"id": 1}, {"id": 2})
    site.load({"id": 3})
    site.sql("INSERT INTO $T (id) VALUES (9)")
    copy = Site(site.folder, table="copy")
    copy.sql(f"CREATE TABLE $T USING delta AS SELECT * FROM delta.`{site.table}`")

    message = refusal_of(copy, "run", "--once")
    assert "delete the checkpoint" in message
    assert advised_command(copy, message) == ["reload", "**"]
    copy.lose_checkpoint()
    copy.landfall("reload", "**")
    assert copy.column() == [1, 2, 3, 9]
    copy.load({"id": 4}, name="later.json")
    assert copy.column() == [1, 2, 3, 4, 9]


# Columns that Spark has changed


@pytest.mark.parametrize("checkpoint", ["kept", "lost"])
def test_a_hinted_column_widens_again_after_a_restore(site, checkpoint):
    site.configure(WIDENING)
    site.load({"id": 1, "qty": 10})
    site.load({"id": 2, "qty": 5_000_000_000})
    site.sql("RESTORE TABLE $T TO VERSION AS OF 0")
    if checkpoint == "lost":
        site.lose_checkpoint()
    site.load({"id": 3, "qty": 30})
    assert site.rows("id, qty") == [(1, 10), (3, 30)]

    site.landfall("reload", "**")
    assert site.rows("id, qty") == [(1, 10), (2, 5_000_000_000), (3, 30)]


def test_a_hinted_column_loads_after_a_restore_to_before_a_retyping_replay(site):
    site.load({"id": 1, "qty": 10})
    site.configure({"schemaHints": "qty STRING"})
    site.landfall("replay")
    site.sql("RESTORE TABLE $T TO VERSION AS OF 0")
    site.land({"id": 2, "qty": "two"})
    run_as_advised(site)
    site.landfall("replay")
    assert site.rows("id, qty, _rescued_data") == [(1, "10", None), (2, "two", None)]


@pytest.mark.parametrize("kind", ["BIGINT", "STRING"])
def test_a_hinted_column_loads_after_spark_overwrites_the_schema(site, kind):
    site.configure({"schemaHints": "qty INT"})
    site.load({"id": 1, "qty": 10})
    site.sql("INSERT INTO $T (id, qty) VALUES (9, 90)")
    table = site.frame("SELECT * FROM $T")
    retyped = table.withColumn("qty", table["qty"].cast(kind))
    retyped.write.format("delta").mode("overwrite").option("overwriteSchema", True).save(str(site.table))

    site.land({"id": 2, "qty": 20})
    run_as_advised(site)
    assert site.rows("id, CAST(qty AS STRING), _rescued_data") == [(1, "10", None), (2, "20", None), (9, "90", None)]


@pytest.mark.parametrize("loads_between", [True, False], ids=["load between", "no load between"])
def test_a_renamed_column_stays_one_after_column_mapping_is_dropped(site, loads_between):
    site.load({"id": 1, "town": "Oslo"})
    site.sql("ALTER TABLE $T SET TBLPROPERTIES ('delta.columnMapping.mode' = 'name')")
    site.sql("ALTER TABLE $T RENAME COLUMN town TO city")
    if loads_between:
        site.load({"id": 2, "town": "Cork"})
    site.sql("ALTER TABLE $T DROP FEATURE columnMapping")
    if not loads_between:
        site.load({"id": 2, "town": "Cork"})
    site.load({"id": 3, "town": "Graz"})
    site.lose_checkpoint()
    site.load({"id": 4, "town": "Lund"})
    assert site.column("city") == ["Oslo", "Cork", "Graz", "Lund"]
    assert "town" not in site.frame("SELECT * FROM $T").columns


# What Spark has defined


def test_a_retyping_replay_keeps_not_null(site):
    site.create("id BIGINT NOT NULL, qty BIGINT NOT NULL")
    site.load({"id": 1, "qty": 10})
    site.configure({"schemaHints": "qty STRING"})
    site.landfall("replay")
    assert site.rows("id, qty") == [(1, "10")]
    for values in ["2, NULL", "NULL, '20'"]:
        with pytest.raises(Exception, match="NOT NULL"):
            site.sql(f"INSERT INTO $T (id, qty) VALUES ({values})")


def test_a_retyping_replay_warns_that_it_breaks_the_change_feed(site):
    site.create("id BIGINT, qty BIGINT", {"delta.enableChangeDataFeed": "true"})
    site.load({"id": 1, "qty": 10})
    site.configure({"schemaHints": "qty STRING"})
    replay = site.landfall("replay")
    assert re.search("change feed", replay.stdout + replay.stderr)

    replayed = site.log.version()
    site.load({"id": 2, "qty": "two"})
    with pytest.raises(Exception, match="DELTA_CHANGE_DATA_FEED_INCOMPATIBLE"):
        site.changes("id, qty", since=1)
    assert site.changes("id, qty", since=replayed + 1) == [("insert", 2, "two")]


def test_a_reset_leaves_no_lost_column_among_those_with_statistics(site):
    site.load({"id": 1, "town": "Oslo"})
    site.sql("ALTER TABLE $T SET TBLPROPERTIES ('delta.dataSkippingStatsColumns' = 'id,town')")
    site.configure(transform={"rename": {"town": "city"}})
    site.landfall("reset", "--yes")
    site.run()
    assert site.log.actions("metaData")[-1]["configuration"]["delta.dataSkippingStatsColumns"].strip("`") == "id"

    site.sql("ALTER TABLE $T ADD COLUMNS (sparks INT)")
    site.sql("INSERT INTO $T (id, city) VALUES (9, 'Cork')")
    assert site.rows("id, city") == [(1, "Oslo"), (9, "Cork")]


# Other readers


def test_a_stream_that_skips_change_commits_sees_new_files_beside_replaced_ones(site):
    site.configure({"onChange": "replace"})
    site.load({"id": 1}, name="b.json")
    assert site.stream(skipChangeCommits=True) == [1]

    site.land({"id": 2}, name="a.json")
    site.land({"id": 10}, name="b.json")
    site.load({"id": 3}, name="c.json")
    assert site.column() == [2, 3, 10]
    assert site.stream(skipChangeCommits=True) == [2, 3]


def test_a_vacuum_spares_icebergs_metadata(site):
    site.load({"id": 1})
    iceberg, stray = site.table / "metadata/v1.metadata.json", site.table / "notes/stray.json"
    for file in (iceberg, stray):
        file.parent.mkdir()
        file.write_text("{}")
    site.landfall("vacuum", "--retain", "0s", "--force")
    assert iceberg.exists()
    assert not stray.exists()
    assert site.column() == [1]
