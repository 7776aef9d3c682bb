"""The other engines' own limits, which the rest of the suite works around.

Each is shown on a table that only Spark wrote. When a newer engine makes one fail, drop it and its workaround.
"""

import polars
import pyarrow.compute
import pytest
from deltalake.exceptions import DeltaError


def test_delta_rs_and_polars_read_an_ordinary_table(site):
    site.configure(sink={"partitionBy": ["city"]})
    site.load({"id": 1, "city": "Zürich"}, {"id": 2, "city": "a/b 100%"})
    site.load({"id": 3, "n": 1.5})
    rows = [(1, "Zürich", None), (2, "a/b 100%", None), (3, None, 1.5)]
    assert polars.read_delta(str(site.table)).sort("id").select("id", "city", "n").rows() == rows
    assert site.delta_rs_ids(("city", "=", "Zürich")) == [1]


def widened_by_spark(site):
    site.create("n INT", {"delta.enableTypeWidening": "true"})
    site.sql("ALTER TABLE $T ALTER COLUMN n TYPE BIGINT")


def widened_by_landfall(site):
    site.configure({"schemaHints": "n INT", "schemaEvolutionMode": "addNewColumnsWithTypeWidening"})
    site.load({"n": 1})
    site.load({"n": 2**40})


@pytest.mark.parametrize("widen", [widened_by_spark, widened_by_landfall])
def test_delta_rs_and_polars_refuse_a_widened_table(site, widen):
    """So only Spark judges the generated tables that widen."""
    widen(site)
    with pytest.raises(DeltaError, match="(?i)typeWidening"):
        site.delta_rs().to_pandas()
    with pytest.raises(DeltaError, match="(?i)typeWidening"):
        polars.read_delta(str(site.table))


def test_delta_rs_drops_a_file_that_lacks_a_bound_of_the_filtered_column(site):
    """So a column that is newer than a file is not filtered for NULL."""
    site.sql("CREATE TABLE $T USING delta AS SELECT 1 AS id, true AS b")
    site.sql("ALTER TABLE $T ADD COLUMN newer STRING")
    dataset = site.delta_rs().to_pyarrow_dataset()
    assert dataset.to_table().to_pylist() == [{"id": 1, "b": True, "newer": None}]
    assert dataset.to_table(filter=pyarrow.compute.field("b") == pyarrow.scalar(True)).num_rows == 0
    assert dataset.to_table(filter=pyarrow.compute.field("newer").is_null()).num_rows == 0


def test_delta_rs_fails_on_a_negative_decimal_partition_with_a_fraction(site):
    """So the generated decimal partitions are whole numbers."""
    site.sql("CREATE TABLE $T USING delta PARTITIONED BY (p) AS SELECT 1 AS id, -1.5 AS p")
    with pytest.raises(Exception, match="not a valid decimal"):
        site.delta_rs_ids()


def test_spark_filters_wrongly_on_the_days_that_1582_skipped(site):
    """So no generated date is between 4 and 15 October 1582."""
    site.sql("CREATE TABLE $T USING delta AS SELECT 1 AS id, DATE'1582-10-10' AS d")
    assert site.column("CAST(d AS STRING)") == ["1582-10-10"]
    assert site.column(where="d = DATE'1582-10-10'") == []


def test_spark_cannot_name_a_folder_after_a_long_partition_value(site):
    """So before Spark writes to such a table, it is told to use random folder names."""
    with pytest.raises(Exception, match="Mkdirs failed"):
        site.sql("CREATE TABLE $T USING delta PARTITIONED BY (p) AS SELECT 1 AS id, repeat('x', 300) AS p")


def test_spark_fails_to_take_max_from_the_log_for_a_name_with_a_backtick(site):
    """So such a column is left out of min and max."""
    site.sql("CREATE TABLE $T USING delta AS SELECT 1 AS `back``tick`")
    with pytest.raises(Exception, match="INVALID_ATTRIBUTE_NAME_SYNTAX"):
        site.sql("SELECT max(`back``tick`) FROM $T")
