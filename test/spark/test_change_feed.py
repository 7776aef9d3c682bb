"""The change data feed, as Spark reads it."""

import pytest

RESCUING = {"schemaEvolutionMode": "rescue", "schemaHints": "id BIGINT", "onChange": "replace"}


@pytest.fixture
def site(site):
    """One data file with the rows of two source files, at version 3."""
    site.create("id BIGINT", {"delta.enableChangeDataFeed": "true"})
    site.configure(RESCUING)
    site.load({"id": 1})
    site.load({"id": 2}, {"id": 3, "late": "x"})
    site.landfall("optimize")
    return site


def test_loads_are_inserts_and_a_compaction_is_nothing(site):
    assert site.log.version() == 3
    assert site.changes("id, _commit_version", since=1) == [("insert", 1, 1), ("insert", 2, 2), ("insert", 3, 2)]


@pytest.mark.parametrize("command", [("run", "--once"), ("reload", "1.json")], ids=["replace", "reload"])
def test_a_file_that_loads_again_changes_only_its_own_rows(site, command):
    site.land({"id": 10}, name="1.json")
    site.landfall(*command)
    assert site.changes("id", since=4) == [("delete", 1), ("insert", 10)]


def test_a_replay_updates_only_the_rows_that_it_mends(site):
    site.configure(RESCUING | {"schemaHints": "id BIGINT, late STRING"})
    site.landfall("replay")
    assert site.changes("id, late", since=4) == [("update_postimage", 3, "x"), ("update_preimage", 3, None)]
