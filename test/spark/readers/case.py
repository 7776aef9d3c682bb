"""A case is some files and the options to read them with. Each engine gives the types, and the rows of each file."""

import json
import os
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from deltalake import DeltaTable
from pyspark.sql import functions

from support.spark import spark

FILE = "_source_file"
# Where Landfall's default is another, as docs/auto-loader.md lists, Spark is set to it.
SPARK_DEFAULTS = {
    "csv": {"header": True, "multiLine": True, "escape": '"', "inferSchema": True},
    "json": {"allowSingleQuotes": False},
}


@dataclass
class Case:
    name: str
    format: str
    # None infers the types.
    schema: str | None
    # The contents, or a mapping from path to content. Files are modified on successive days from 2020-01-01.
    files: list[str | bytes] | dict[str, str | bytes]
    options: dict = field(default_factory=dict)
    # For one engine alone.
    spark: dict = field(default_factory=dict)
    landfall: dict = field(default_factory=dict)
    # Both engines must stop, Landfall with this in its message.
    stops: str | None = None

    def __str__(self):
        return f"{self.format}: {self.name}"

    def contents(self) -> dict[str, bytes]:
        named = self.files if isinstance(self.files, dict) else {f"{at}.in": it for at, it in enumerate(self.files)}
        return {path: it if isinstance(it, bytes) else it.encode() for path, it in named.items()}


@dataclass
class Reading:
    types: dict[str, object]
    rows: dict[str, list[str]]


def load_all(cases: list[Case], root: Path) -> dict[str, tuple[Path, str | None]]:
    """Writes and loads every case. Gives each one's folder and error."""
    folders = [root / str(at) for at in range(len(cases))]
    configs = [_prepare(case, folder) for case, folder in zip(cases, folders, strict=True)]
    line = ["node", Path(__file__).with_name("load.mjs")]
    run = subprocess.run(line, input=json.dumps(configs), capture_output=True, encoding="utf8", timeout=600)
    assert run.returncode == 0, run.stderr[-2000:]
    return dict(zip(map(str, cases), zip(folders, json.loads(run.stdout), strict=True), strict=True))


def _prepare(case: Case, folder: Path) -> dict:
    for day, (path, content) in enumerate(case.contents().items()):
        file = folder / "landing" / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        os.utime(file, (1577836800 + day * 86400,) * 2)
    typing = {"schema": case.schema} if case.schema else {"inferColumnTypes": True, "rescuedDataColumn": False}
    source = {"path": str(folder / "landing"), "format": case.format, "settleTime": "0s"}
    return {
        "name": "t",
        "source": source | typing | case.options | case.landfall,
        "transform": {"flatten": False, "metadata": [FILE]},
        "sink": {"path": str(folder / "bronze")},
        "checkpointLocation": str(folder / "checkpoint"),
    }


def landfall_reading(folder: Path) -> Reading:
    table = DeltaTable(folder / "bronze")
    return _reading(json.loads(table.schema().to_json()), table.to_pyarrow_table().to_pylist())


def spark_reading(case: Case, folder: Path) -> Reading:
    options = SPARK_DEFAULTS.get(case.format, {}) | case.options | case.spark
    reader = spark().read.format(case.format).options(**options)
    frame = (reader.schema(case.schema) if case.schema else reader).load(str(folder / "landing"))
    frame = frame.withColumn(FILE, functions.url_decode(functions.input_file_name()))
    return _reading(frame.schema.jsonValue(), frame.toArrow().to_pylist())


def _reading(schema: dict, records: list[dict]) -> Reading:
    rows = {}
    for record in records:
        path = record.pop(FILE).split("/landing/")[-1]
        rows.setdefault(path, []).append(_shown(record))
    return Reading(_type(schema), rows)


def _type(given):
    """Without the order of fields, which Spark sorts when it infers them."""
    match given:
        case {"type": "struct", "fields": fields}:
            return {each["name"]: _type(each["type"]) for each in fields if each["name"] != FILE}
        case {"type": "array", "elementType": element}:
            return [_type(element)]
        case {"type": "map", "keyType": key, "valueType": value}:
            return (_type(key), _type(value))
    return given


def _shown(value) -> str:
    """As text, in which NaN equals itself and -0.0 is not 0.0."""
    match value:
        case dict():
            return "{" + ", ".join(f"{key}: {_shown(it)}" for key, it in sorted(value.items()) if it is not None) + "}"
        case list() | tuple():
            return "[" + ", ".join(map(_shown, value)) + "]"
        case str():
            return repr(value)
    return str(value)
