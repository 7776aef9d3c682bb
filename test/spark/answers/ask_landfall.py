"""Landfall's answers, through `query` and through `derive`."""

import functools
import json
import re
from pathlib import Path

from pyspark.sql import types

from answers.values import ERROR, Answer, parse, plain
from support.site import Site

SOURCE = {"format": "parquet"}
# Few processes and statements are quicker, up to where each new type makes a long statement bind again.
PER_STATEMENT = 8
PER_PIPELINE = 12
END = "SELECT 1 AS `the end`"


def load(site: Site):
    site.configure(source=SOURCE, transform={"flatten": False, "metadata": []})
    site.run()


@functools.cache
def _type_of(name: str):
    return types.DataType.fromDDL(name)


def _spark_name(described: str) -> str:
    return _type_of(described).simpleString()


def select(site: Site, queries: list[str]) -> list[Answer]:
    """The rows of each query, as structs. A script ends at an error, so the rest goes into another."""
    answers = []
    while len(answers) < len(queries):
        script = "".join(f"DESCRIBE {query}; {END}; {query}; {END};\n" for query in queries[len(answers) :])
        run = site.attempt("query", "--format", "ndjson", stdin=script)
        *results, _ = re.split(r'^\{"the end":1\}\n', run.stdout, flags=re.MULTILINE)
        results = [[parse(line) for line in result.split("\n") if line] for result in results]
        for at in range(0, len(results), 2):
            type = _type_of(f"struct<{', '.join('`{col_name}`: {data_type}'.format(**row) for row in results[at])}>")
            rows = [plain(row, type) for row in results[at + 1]] if at + 1 < len(results) else [ERROR]
            answers.append(Answer(type.simpleString(), rows, run.stderr if rows == [ERROR] else ""))
        if run.returncode and len(results) % 2 == 0:
            answers.append(Answer(None, [], run.stderr))
    return answers


def evaluate(site: Site, expressions: list[str], size=PER_STATEMENT) -> list[Answer]:
    """DuckDB's try gives NULL for a row that fails, and the array tells that from a NULL result."""
    groups = [expressions[at : at + size] for at in range(0, len(expressions), size)]
    items = [", ".join(f"try(list_value({sql})) AS v{at}" for at, sql in enumerate(group)) for group in groups]
    results = select(site, [f"SELECT {listed} FROM t ORDER BY id" for listed in items])
    failed = [group for group, result in zip(groups, results, strict=True) if result.refusal]
    singly = iter(evaluate(site, [sql for group in failed for sql in group], 1) if size > 1 and failed else [])
    answers = []
    for group, result in zip(groups, results, strict=True):
        if result.refusal:
            answers += [next(singly) for _ in group] if size > 1 else [Answer(None, [], result.refusal)]
            continue
        for at, field in enumerate(_type_of(result.type).fields):
            values = [ERROR if row[at] is None else row[at][0] for row in result.values]
            answers.append(Answer(field.dataType.elementType.simpleString(), values))
    return answers


def derive(site: Site, expressions: list[str]) -> list[Answer]:
    """The columns that pipelines store, with the types of the Delta log."""
    groups = [expressions[at : at + PER_PIPELINE] for at in range(0, len(expressions), PER_PIPELINE)]
    configs = [_pipeline(site.folder, f"derived{at}", group) for at, group in enumerate(groups)]
    site.landfall("run", *configs, "--once")
    queries = [
        f"SELECT {', '.join(f'v{at}' for at in range(len(group)))} FROM delta.`{config.stem}` ORDER BY id"
        for config, group in zip(configs, groups, strict=True)
    ]
    answers = []
    for config, group, result in zip(configs, groups, select(site, queries), strict=True):
        log = (config.with_suffix("") / "_delta_log" / f"{0:020}.json").read_text().split("\n")
        schema = next(json.loads(line)["metaData"]["schemaString"] for line in log if line.startswith('{"metaData"'))
        stored = types.StructType.fromJson(json.loads(schema))
        answers += [
            Answer(stored[f"v{at}"].dataType.simpleString(), [row[at] for row in result.values])
            for at in range(len(group))
        ]
    return answers


def _pipeline(folder: Path, name: str, expressions: list[str]) -> Path:
    derived = {f"v{at}": sql.replace("${", "$${") for at, sql in enumerate(expressions)}
    config = {
        "name": name,
        "source": {"path": "landing", "settleTime": "0s", **SOURCE},
        "transform": {"flatten": False, "metadata": [], "derive": derived},
        "sink": {"path": name},
    }
    file = folder / f"{name}.yaml"
    file.write_text(json.dumps(config, ensure_ascii=False))
    return file
