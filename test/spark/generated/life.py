"""Makes a table from a seed: its columns, and what Landfall does to it. Keeps the rows that it must end with."""

import functools
import itertools
import random
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

import numpy

from generated import edges
from generated.edges import Kind
from support.site import Site
from support.values import quoted

# Steps and traits are dealt like cards to each round of this many seeds, so that one round has them all.
ROUND = 6
LAYOUTS = ["plain", "partitioned", "filtered", "plain", "partitioned", "derived"]
STEPS = ["evolve", "evolve", "widen", "trickle", "trickle", "compact", "compact", "compact"]
STEPS += ["reload", "replace", "replay", "reset"]
TRAITS = ["wide", "wide", "timestamp_ntz", "timestamp_ntz", "variant", "variant"]
# Rows enough for a second row group, by Landfall's own writer and by DuckDB.
FILLER = {"plain": 123_000, "filtered": 62_000, "derived": 62_000}


def _hand(seed: int, deck: list) -> list:
    return random.Random(f"{seed // ROUND} {deck}").sample(deck, len(deck))[seed % ROUND :: ROUND]


def hand_of_steps(seed: int) -> list[str]:
    return _hand(seed, STEPS)


def stored_name(name: str) -> str:
    return "_".join(filter(None, re.split(r"[ \t\n,;{}()=.]+", name)))


@dataclass
class Column:
    name: str
    kind: Kind
    hinted: bool = True
    # What becomes of a value, in a column that changes its type.
    retype: Callable | None = None


class Life:
    def __init__(self, seed: int, site: Site):
        self.seed = seed
        self.site = site
        self.random = random.Random(seed)
        self.layout = LAYOUTS[seed % ROUND]
        self.steps = hand_of_steps(seed)
        self.traits = _hand(seed, TRAITS)
        self.columns = self._choose_columns()
        self.partitions = self._choose_partitions() if self.layout == "partitioned" else {}
        self.files: dict[str, list[dict]] = {}
        # A stream can follow the table from this version on, and must see the rows of these files.
        self.appends_since = 0
        self.appended: list[str] = []
        # A file with a NaN has no bounds to judge, so half of the tables have none, and the others in few files.
        self._has_nan = seed % ROUND < ROUND // 2
        self._ids = itertools.count(1)
        self._turns = itertools.count()
        self._decks: dict[str, list] = {}

    def __repr__(self):
        return f"<SPARK_SEED={self.seed} SPARK_TABLES=1: {', '.join([self.layout, *self.traits, *self.steps])}>"

    def live(self):
        # A large file of Landfall's own writer comes last, since any rewrite would hand it to DuckDB.
        self._configure()
        self._load()
        self._load(large=self.layout in ("filtered", "derived"))
        for step in self.steps:
            getattr(self, step)()
        self._load(large=self.layout == "plain")

    @functools.cached_property
    def rows(self) -> dict[int, dict]:
        """What the table must hold in the end, by id and under the source's names."""
        rows = {row["id"]: dict(row) for file in self.files.values() for row in file}
        for column in self.columns:
            for row in rows.values() if column.retype else []:
                if row.get(column.name) is not None:
                    row[column.name] = column.retype(row[column.name])
        return rows

    # The steps

    def evolve(self):
        struct = next(column for column in self.columns if column.kind.fields)
        values = [{**value, "new field": text} for value, text in zip(struct.kind.values, itertools.cycle("ba"))]
        self._change(struct, Kind(struct.kind.ddl, values, {**struct.kind.fields, "new field": edges.TEXT}))
        if not any(column.name == "new column" for column in self.columns):
            self.columns.append(Column("new column", edges.TEXT, hinted=False))
        self._load()

    def widen(self):
        for column in self.columns:
            if column.name in WIDENED:
                self._change(column, Kind(column.kind.ddl, WIDENED[column.name][1]))
        self._load()
        self._streams_start_again()

    def trickle(self):
        """Commits enough for a log checkpoint."""
        self._configure(maxFilesPerTrigger=1)
        for _ in range(10 - self.site.log.version() % 10):
            self._land(self._draw_rows(runs=1, length=1))
        self.site.run()
        self._configure()

    def compact(self):
        self.site.landfall("optimize")

    def reload(self):
        self._land(self._draw_rows(), "0.json")
        self.site.landfall("reload", "0.json")
        self._streams_start_again()

    def replace(self):
        self._land(self._draw_rows(), "0.json")
        self.site.run()
        self._streams_start_again()

    def replay(self):
        column = next(column for column in self.columns if column.name == "replayed")
        self._change(column, Kind("STRING", column.kind.values))
        self._configure()
        self.site.landfall("replay")
        self._streams_start_again()

    def reset(self):
        self.site.landfall("reset", "--yes")
        self.site.run()
        self._streams_start_again()

    # Choices

    def _choose_columns(self) -> list[Column]:
        kinds = list(edges.KINDS)
        kinds += [edges.TIMESTAMP_NTZ] * ("timestamp_ntz" in self.traits) + [edges.VARIANT] * ("variant" in self.traits)
        kinds += self.random.choices([kind for kind in edges.KINDS if kind.ordered], k=12) * ("wide" in self.traits)
        names = [*edges.NAMES, *(f"c{n}" for n in range(len(kinds) - len(edges.NAMES)))]
        self.random.shuffle(names)
        columns = [Column(name, kind) for name, kind in zip(names, kinds, strict=False)]
        if "widen" in self.steps:
            columns += [Column(name, kind, retype=retype) for name, (kind, _, retype) in WIDENED.items()]
        if "replay" in self.steps:
            columns.append(Column("replayed", Kind("INT", [1, "two", -3, "Ünï"]), retype=str))
        self.random.shuffle(columns)
        return [Column("id", edges.BIGINT), *columns]

    def _choose_partitions(self) -> dict[str, list]:
        """Four values for each partition column. The round's two partitioned tables each take half of the choices."""
        half = self.seed % ROUND // 3
        dealer = random.Random(self.seed // ROUND)
        texts = dealer.sample(edges.PARTITION_TEXTS, len(edges.PARTITION_TEXTS))[half::2]
        kinds = dealer.sample(edges.PARTITION_KINDS, len(edges.PARTITION_KINDS))[half::2]
        columns = [Column("p año", Kind("STRING", texts[:4])), Column("p%#", Kind("STRING", texts[-4:]))]
        for number, kind in enumerate(kinds):
            columns.append(Column(f"p{number}", Kind(kind.ddl, self.random.sample(kind.values * 2, 4))))
        self.columns += columns
        return {column.name: column.kind.values for column in columns}

    def _draw(self, column: Column, nan: bool):
        """A column takes each of its values, and NULL, before it takes one again."""
        deck = self._decks.setdefault(column.name, [])
        if not deck:
            deck += [None, *column.kind.values]
            self.random.shuffle(deck)
        value = deck.pop()
        return value if nan else _without_nan(value)

    def _draw_rows(self, runs=2, length=3, nan=False) -> list[dict]:
        """The rows of a run share their partition."""
        rows = []
        for _ in range(runs):
            turn = next(self._turns)
            partition = {name: values[turn % len(values)] for name, values in self.partitions.items()}
            for _ in range(length):
                row = {column.name: self._draw(column, nan) for column in self.columns}
                rows.append(row | partition | {"id": next(self._ids)})
        return rows

    # Landfall

    def _configure(self, **source):
        hints = ", ".join(f"{quoted(column.name)} {column.kind.ddl}" for column in self.columns if column.hinted)
        source |= {"schemaHints": hints, "onChange": "replace" if "replace" in self.steps else "ignore"}
        if "widen" in self.steps:
            source["schemaEvolutionMode"] = "addNewColumnsWithTypeWidening"
        transform = {"filtered": {"filter": "id > 0"}, "derived": {"derive": {"twice": "id * 2"}}}.get(self.layout, {})
        sink = {"partitionBy": [stored_name(name) for name in self.partitions]}
        self.site.configure(source, sink, transform={"flatten": False, **transform})

    def _change(self, column: Column, kind: Kind):
        column.kind = kind
        self._decks.pop(column.name, None)

    def _land(self, rows: list[dict], name=None):
        name = name or f"{len(self.files)}.json"
        self.site.land(*rows, name=name)
        self.files[name] = rows
        self.appended.append(name)

    def _load(self, large=False):
        nan = self._has_nan and (large or len(self.files) == 1)
        rows = self._draw_rows(length=10 if large else 3, nan=nan)
        if large:
            # The first row group has every edge value, and the last has tame ones only.
            tame = {column.name: column.kind.values[-1] for column in self.columns if column.kind is edges.DOUBLE}
            rows += [{"id": next(self._ids), **tame} for _ in range(FILLER[self.layout])]
        self._land(rows)
        self.site.run()

    def _streams_start_again(self):
        self.appends_since = self.site.log.version() + 1
        self.appended = []


def _without_nan(value):
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    return value if value == value else None


def _midnight(day: date) -> datetime:
    return day if isinstance(day, datetime) else datetime.combine(day, datetime.min.time())


# Each column's kind, the values that widen it, and what becomes of its old values.
WIDENED = {
    "int to long": (edges.INT, [2**40, -(2**63)], int),
    "int to double": (edges.INT, [1.25, -0.75], float),
    "long to decimal": (edges.BIGINT, [Decimal("1.25"), Decimal("-0.75")], Decimal),
    "float to double": (Kind("FLOAT", [numpy.float32(1.5), numpy.float32(-0.0)]), [1e300, 0.123456789012], float),
    "date to time": (edges.DATE, [datetime(2031, 6, 1, 12, 0, 0, 1)], _midnight),
}
