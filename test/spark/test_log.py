"""What Spark makes of the log, apart from rows."""

import json

from support.spark import spark


def test_a_checkpoint_after_sparks_leaves_no_stale_checksum(site):
    site.create("id BIGINT", {"delta.checkpointInterval": "2"})
    site.load({"id": 1})
    site.sql("INSERT INTO $T (id) VALUES (2)")
    checksum = site.log.folder / "._last_checkpoint.crc"
    assert checksum.exists()

    site.load({"id": 3})
    site.load({"id": 4})
    assert not checksum.exists()
    # Hadoop's file system is what checks it.
    pointer = spark()._jvm.org.apache.hadoop.fs.Path(str(site.log.folder / "_last_checkpoint"))
    stream = pointer.getFileSystem(spark()._jsc.hadoopConfiguration()).open(pointer)
    assert json.loads(bytes(stream.readAllBytes()))["version"] == 4
    stream.close()
    assert site.column() == [1, 2, 3, 4]


def test_history_gives_rows_and_isolation(site):
    site.load({"id": 1}, {"id": 2})
    site.load({"id": 3})
    site.landfall("optimize")
    site.landfall("reload", "1.json")
    reload, compaction, second, first = site.sql("DESCRIBE HISTORY $T")
    assert [commit.operationMetrics["numOutputRows"] for commit in (first, second)] == ["2", "1"]
    assert {commit.isolationLevel for commit in (first, second, reload)} <= {"Serializable", "WriteSerializable"}
    assert compaction.isolationLevel == "SnapshotIsolation"
