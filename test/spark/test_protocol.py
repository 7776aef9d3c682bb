"""Raising a table's protocol, with Spark's own raise as the measure."""

import json

import pytest

from support.site import Site

# Spark writes no reader 2 below writer 5.
LEGACY = [*((1, writer) for writer in range(1, 7)), (2, 5), (2, 6)]
WIDENING = {"schemaHints": "n INT", "schemaEvolutionMode": "addNewColumnsWithTypeWidening"}

# What makes Landfall need each feature, and what makes Spark need it.
FEATURES = {
    "timestampNtz": ({"schemaHints": "t TIMESTAMP_NTZ"}, "'delta.feature.timestampNtz' = 'supported'"),
    "variantType": ({"schemaHints": "v VARIANT"}, "'delta.feature.variantType' = 'supported'"),
    "typeWidening": (WIDENING, "'delta.enableTypeWidening' = 'true'"),
}
COLUMNS = [("id", "long"), ("n", "integer")]


def begin_log(site, **protocol):
    """An empty table with exactly this protocol, which Spark's CREATE TABLE might normalise."""
    fields = [{"name": name, "type": kind, "nullable": True, "metadata": {}} for name, kind in COLUMNS]
    metadata = {
        "id": "00000000-0000-4000-8000-000000000000",
        "format": {"provider": "parquet", "options": {}},
        "schemaString": json.dumps({"type": "struct", "fields": fields}),
        "partitionColumns": [],
        "configuration": {},
    }
    site.log.folder.mkdir(parents=True)
    actions = [{"protocol": protocol}, {"metaData": metadata}]
    (site.log.folder / f"{0:020}.json").write_text("".join(json.dumps(action) + "\n" for action in actions))


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize(("reader", "writer"), LEGACY)
def test_a_raise_lists_what_spark_lists(site, reader, writer, feature):
    source, property = FEATURES[feature]
    sparks = Site(site.folder, table="sparks")
    for each in (sparks, site):
        begin_log(each, minReaderVersion=reader, minWriterVersion=writer)
    sparks.sql(f"ALTER TABLE $T SET TBLPROPERTIES ({property})")
    site.configure(source)
    site.load({"id": 1, "n": 2**40 if feature == "typeWidening" else 1})
    assert feature in site.log.protocol()["readerFeatures"]
    assert site.log.protocol() == sparks.log.protocol()


def raised_by_landfall(site):
    begin_log(site, minReaderVersion=1, minWriterVersion=6)


def mapping_listed_for_writers_only(site):
    features = {"readerFeatures": ["timestampNtz"], "writerFeatures": ["columnMapping", "timestampNtz"]}
    begin_log(site, minReaderVersion=3, minWriterVersion=7, **features)


@pytest.mark.parametrize("begin", [raised_by_landfall, mapping_listed_for_writers_only])
def test_column_mapping_turned_on_after_a_raise(site, begin):
    begin(site)
    site.configure({"schemaHints": "t TIMESTAMP_NTZ"})
    site.load({"id": 1})
    site.sql("ALTER TABLE $T SET TBLPROPERTIES ('delta.columnMapping.mode' = 'name')")
    site.sql("ALTER TABLE $T ADD COLUMN sparks STRING")
    site.sql("INSERT INTO $T (id, sparks) VALUES (2, 'kept')")
    site.landfall("optimize")
    site.load({"id": 3, "sparks": "loaded", "ours": "new"})
    rows = [(1, None, None), (2, "kept", None), (3, "loaded", "new")]
    assert site.rows("id, sparks, ours") == rows
    assert site.query("SELECT id, sparks, ours FROM t ORDER BY id") == rows
