"""Spark's answers. Over a local relation it works expressions out without a job, and so quickly."""

import json
import re
from pathlib import Path

from pyspark.errors import PySparkException
from pyspark.sql import Column, DataFrame
from pyspark.sql.types import DataType, StructType

from answers.columns import ROWS
from answers.values import ERROR, Answer, parse, plain
from support.spark import spark, spark_settings

CLOCK = "\"yyyy-MM-dd'T'HH:mm:ss.SSSSSS\""
AS_JSON = f"map('ignoreNullFields', 'false', 'timestampFormat', {CLOCK}, 'timestampNTZFormat', {CLOCK})"
SETTINGS = {
    "spark.sql.datetime.java8API.enabled": "true",
    "spark.sql.parquet.outputTimestampType": "TIMESTAMP_MICROS",
    # Spark would otherwise work out a part that occurs twice ahead of the TryEval around it.
    "spark.sql.alwaysInlineCommonExpr": "true",
}


def make_table(items: list[str], landing: Path):
    """Writes the rows as a Parquet file, and gives them to Spark's SQL as t."""
    with spark_settings(SETTINGS):
        made = spark().range(ROWS, numPartitions=1).selectExpr(*items)
        made.write.parquet(str(landing))
        local = spark()._jsparkSession.createDataFrame(made._jdf.collectAsList(), made._jdf.schema())
        DataFrame(local, spark()).createOrReplaceTempView("t")


def _tried(sql: str) -> Column:
    """NULL on a row where the SQL fails. Spark's SQL has no name for this."""
    jvm = spark()._jvm.org.apache.spark.sql
    parsed = spark()._jsparkSession.sessionState().sqlParser().parseExpression(sql)
    return Column(jvm.classic.ExpressionUtils.column(jvm.catalyst.expressions.TryEval(parsed)))


def _schema(query: str) -> StructType | None:
    """None if Spark does not take the types, which a list of cases need not avoid. An exception would take 100 ms."""
    state = spark()._jsparkSession.sessionState()
    plan = state.analyzer().execute(state.sqlParser().parsePlan(query))
    if plan.resolved():
        return StructType.fromJson(json.loads(plan.schema().json()))
    assert not re.search(r"[(\[ ]'[a-z]\w*\b(?![(.])", plan.toString()), f"{query} names an unknown column"
    return None


def evaluate(expressions: list[str], is_ansi: bool) -> list[Answer]:
    with spark_settings(SETTINGS | {"spark.sql.ansi.enabled": str(is_ansi)}):
        schemas = {sql: _schema(f"SELECT ({sql}) AS v FROM t") for sql in expressions}
        taken = [sql for sql, schema in schemas.items() if schema]
        texts = dict(zip(taken, _texts(taken), strict=True))
    return [
        _answer(schemas[sql]["v"].dataType, texts[sql]) if schemas[sql] else Answer(None, []) for sql in expressions
    ]


def _answer(type: DataType, texts: list[str | None]) -> Answer:
    return Answer(type.simpleString(), [ERROR if text is None else plain(parse(text)["v"], type) for text in texts])


def _texts(expressions: list[str]) -> list[list[str | None]]:
    table = spark().table("t")
    columns = [_tried(f"to_json(named_struct('v', {sql}), {AS_JSON})") for sql in expressions]
    try:
        return list(zip(*table.select(*columns).collect(), strict=True))
    except PySparkException:
        # A constant fails before any row is read.
        return [_texts([sql])[0] for sql in expressions] if len(expressions) > 1 else [[None] * ROWS]


def select(query: str, is_ansi: bool) -> Answer:
    """The rows of a query, as structs. A query that fails has the one value ERROR."""
    with spark_settings(SETTINGS | {"spark.sql.ansi.enabled": str(is_ansi)}):
        if not _schema(query):
            return Answer(None, [])
        frame = spark().sql(query)
        try:
            rows = frame.selectExpr(f"to_json(struct(*), {AS_JSON})").collect()
        except PySparkException:
            return Answer(frame.schema.simpleString(), [ERROR])
        return Answer(frame.schema.simpleString(), [plain(parse(text), frame.schema) for (text,) in rows])
