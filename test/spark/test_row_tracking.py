"""Row ids and commit versions, as Spark reads them."""

import pytest


@pytest.fixture
def site(site):
    site.create("id BIGINT", {"delta.enableRowTracking": "true"})
    return site


def tracked(site) -> dict[int, tuple[int, int]]:
    return {id: (row, version) for id, row, version in site.rows("id, _metadata.row_id, _metadata.row_commit_version")}


def assert_distinct(rows):
    assert len({row_id for row_id, _ in rows.values()}) == len(rows)


def test_rows_keep_id_and_version_through_loads_and_compaction(site):
    site.load({"id": 1}, {"id": 2})
    site.sql("INSERT INTO $T (id) VALUES (3)")
    site.load({"id": 4})
    before = tracked(site)
    assert {id: version for id, (_, version) in before.items()} == {1: 1, 2: 1, 3: 2, 4: 3}
    assert_distinct(before)

    site.landfall("optimize")
    assert len(site.log.files()) == 1
    assert tracked(site) == before


def test_a_repair_renews_only_the_rows_that_it_changes(site):
    site.configure({"schemaEvolutionMode": "rescue", "schemaHints": "id BIGINT"})
    site.load({"id": 1})
    site.load({"id": 2}, {"id": 3, "late": "x"})
    site.landfall("optimize")
    before = tracked(site)

    site.land({"id": 10}, name="1.json")
    site.landfall("reload", "1.json")
    reloaded = site.log.version()
    site.configure({"schemaEvolutionMode": "rescue", "schemaHints": "id BIGINT, late STRING"})
    site.landfall("replay")

    after = tracked(site)
    assert after == {2: before[2], 3: (before[3][0], site.log.version()), 10: (after[10][0], reloaded)}
    assert_distinct(before | after)
