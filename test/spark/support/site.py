"""Drives the built command as a user would, beside Spark and delta-rs."""

import itertools
import json
import shutil
import subprocess
from pathlib import Path

from deltalake import DeltaTable

from support.log import Log
from support.spark import drain, spark
from support.values import to_json

PROJECT = Path(__file__).resolve().parents[3]
CLI = PROJECT / "dist/cli/main.js"


class Site:
    """A folder with a landing zone, a config and a table. Spark's SQL calls the table $T, and Landfall's calls it t."""

    def __init__(self, folder: Path, table="bronze"):
        folder.mkdir(exist_ok=True)
        self.folder = folder
        self.config = folder / "pipeline.yaml"
        self.landing = folder / "landing"
        self.table = folder / table
        self.log = Log(self.table)
        self._numbers = itertools.count(1)
        self.configure()

    # Landfall

    def configure(self, source=None, sink=None, **rest):
        source = {"path": "landing", "format": "json", "inferColumnTypes": True, "settleTime": "0s", **(source or {})}
        config = {"name": "t", "source": source, "sink": {"path": str(self.table), **(sink or {})}, **rest}
        self.config.write_text(json.dumps(config, ensure_ascii=False))

    def attempt(self, command, *args, stdin="") -> subprocess.CompletedProcess:
        line = ["node", CLI, command, self.config, *args]
        return subprocess.run(line, cwd=self.folder, input=stdin, capture_output=True, encoding="utf8", timeout=300)

    def landfall(self, command, *args, exits=0, stdin="") -> subprocess.CompletedProcess:
        run = self.attempt(command, *args, stdin=stdin)
        assert run.returncode == exits, f"landfall {command}: {run.stderr[-2000:]}"
        return run

    def land(self, *records, name=None):
        """Writes a file of JSON Lines. Unless they are named, the files are 1.json, 2.json and so on."""
        self.landing.mkdir(exist_ok=True)
        file = self.landing / (name or f"{next(self._numbers)}.json")
        file.write_text("".join(to_json(record) + "\n" for record in records))

    def run(self, **how):
        return self.landfall("run", "--once", **how)

    def load(self, *records, name=None, **how):
        self.land(*records, name=name)
        return self.run(**how)

    def lose_checkpoint(self):
        shutil.rmtree(self.folder / ".landfall")

    def query(self, script: str) -> list[tuple]:
        lines = self.landfall("query", "--format", "ndjson", stdin=script).stdout.split("\n")
        return [tuple(json.loads(line).values()) for line in lines if line]

    # Spark

    def frame(self, statement: str):
        return spark().sql(statement.replace("$T", f"delta.`{self.table}`"))

    def sql(self, statement: str) -> list:
        return self.frame(statement).collect()

    def create(self, columns: str, properties=None, rest=""):
        pairs = ", ".join(f"'{name}' = '{value}'" for name, value in (properties or {}).items())
        self.sql(f"CREATE TABLE $T ({columns}) USING delta {rest} {f'TBLPROPERTIES ({pairs})' if pairs else ''}")

    def rows(self, columns: str, where="true") -> list[tuple]:
        return [tuple(row) for row in self.sql(f"SELECT {columns} FROM $T WHERE {where} ORDER BY id")]

    def column(self, expression="id", where="true") -> list:
        return [value for (value,) in self.rows(expression, where)]

    def changes(self, columns: str, since: int) -> list[tuple]:
        """The change data feed from a version on, each row led by its kind of change."""
        feed = spark().read.format("delta").options(readChangeFeed=True, startingVersion=since).load(str(self.table))
        return sorted(map(tuple, feed.selectExpr("_change_type", *columns.split(", ")).collect()), key=repr)

    def stream(self, checkpoint="stream", **options) -> list[int]:
        """The ids that a Spark stream has not seen yet."""
        stream = spark().readStream.format("delta").options(**options).load(str(self.table))
        return sorted(id for (id,) in drain(stream.select("id"), self.folder / checkpoint))

    def vacuum(self, *kinds):
        """Spark's VACUUM, as it acts once the retention has passed. LITE goes by the log, and FULL by a listing."""
        for kind in kinds or ("LITE", "FULL"):
            self.sql(f"VACUUM $T {kind} RETAIN 0 HOURS")

    # delta-rs

    def delta_rs(self) -> DeltaTable:
        return DeltaTable(self.table)

    def delta_rs_ids(self, *filters) -> list[int]:
        """Reads through pyarrow, as pandas users do. A filter is like ("x", "=", 1)."""
        return sorted(self.delta_rs().to_pandas(columns=["id"], filters=list(filters) or None)["id"])

    def copy_table(self, folder: Path) -> "Site":
        copy = Site(folder)
        shutil.copytree(self.table, copy.table)
        return copy
