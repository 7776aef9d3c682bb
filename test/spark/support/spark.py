"""The one Spark session, which starts on first use."""

import contextlib
import functools
import shutil
import sys
import tempfile
from pathlib import Path

from pyspark.sql import SparkSession

SETTINGS = {
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.extraClassPath": f"{sys.prefix}/jars/*",
    "spark.driver.memory": "3g",
    "spark.log.level": "OFF",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
    "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
    "spark.sql.session.timeZone": "UTC",
    "spark.databricks.delta.retentionDurationCheck.enabled": "false",
    # The rest is for speed. On small tables, compiling and scheduling take longer than the work.
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=512m -XX:+UseParallelGC -Xms2g",
    "spark.databricks.delta.snapshotPartitions": "1",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.codegen.cache.maxEntries": "2000",
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.shuffle.partitions": "1",
    "spark.sql.sources.parallelPartitionDiscovery.parallelism": "1",
    "spark.sql.ui.explainMode": "simple",
}


@functools.cache
def _scratch() -> Path:
    return Path(tempfile.mkdtemp(prefix="landfall-spark-"))


@functools.cache
def spark() -> SparkSession:
    folders = {"spark.local.dir": str(_scratch()), "spark.sql.warehouse.dir": str(_scratch() / "warehouse")}
    return SparkSession.builder.master("local[2]").config(map=SETTINGS | folders).getOrCreate()


def stop():
    if spark.cache_info().currsize:
        spark().stop()
        shutil.rmtree(_scratch(), ignore_errors=True)


@contextlib.contextmanager
def spark_settings(settings):
    for name, value in settings.items():
        spark().conf.set(name, value)
    try:
        yield
    finally:
        for name in settings:
            if name in SETTINGS:
                spark().conf.set(name, SETTINGS[name])
            else:
                spark().conf.unset(name)


def drain(stream, checkpoint: Path) -> list[tuple]:
    """The rows that a streaming DataFrame has gained since its checkpoint."""
    rows = []
    writer = stream.writeStream.foreachBatch(lambda batch, _: rows.extend(map(tuple, batch.collect())))
    writer.option("checkpointLocation", str(checkpoint)).trigger(availableNow=True).start().awaitTermination()
    return rows
