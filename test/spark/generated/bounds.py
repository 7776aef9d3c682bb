"""The filters that a wrong statistic would break: those at each file's true bounds."""

import functools
import math
import operator
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import pyarrow.parquet

from generated.edges import Kind
from generated.life import Life, stored_name
from support.log import statistic
from support.values import quoted, to_sql

STATISTICS = {"<=": "minValues", ">=": "maxValues", "IS NULL": "nullCount"}


def is_nan(value) -> bool:
    return value != value


def rank(value):
    """SQL's order, where NaN equals itself and is above every number."""
    return (True, math.inf) if is_nan(value) else (False, value)


@dataclass(eq=False)
class Leaf:
    """A column or struct field that has an order, and its values by id."""

    path: tuple[str, ...]
    kind: Kind
    values: dict[int, object]


@dataclass
class Bound:
    """A condition that the row `witness` meets only just."""

    leaf: Leaf
    operator: str
    witness: int
    file: Path
    in_log: bool

    @property
    def value(self):
        return self.leaf.values.get(self.witness)

    @property
    def sql(self) -> str:
        return f"{quoted(*self.leaf.path)} {self.operator} {'' if self.value is None else to_sql(self.value)}"

    def holds_for(self, id: int) -> bool:
        value = self.leaf.values.get(id)
        if value is None or self.value is None:
            return value is self.value
        return {"<=": operator.le, ">=": operator.ge}[self.operator](rank(value), rank(self.value))


@functools.cache
def leaves(life: Life) -> list[Leaf]:
    def below(path, kinds: dict[str, Kind], parents: dict[int, dict]):
        for name, kind in kinds.items():
            values = {id: parent[name] for id, parent in parents.items() if parent.get(name) is not None}
            if kind.ordered:
                yield Leaf((*path, stored_name(name)), kind, values)
            yield from below((*path, stored_name(name)), kind.fields, values)

    return list(below((), {column.name: column.kind for column in life.columns}, life.rows))


@functools.cache
def bounds(life: Life) -> list[Bound]:
    found = []
    for file, add in life.site.log.files().items():
        ids = pyarrow.parquet.ParquetFile(file).read(["id"])["id"].to_pylist()
        for leaf in leaves(life):
            ranks = {id: rank(leaf.values[id]) for id in ids if id in leaf.values}
            witnesses = {
                "<=": min(ranks, key=ranks.get, default=None),
                ">=": max(ranks, key=ranks.get, default=None),
                "IS NULL": next((id for id in ids if id not in ranks), None),
            }
            for sign, witness in witnesses.items():
                in_log = leaf.path[0] in add["partitionValues"] or statistic(add, STATISTICS[sign], *leaf.path) is not None
                if witness is not None:
                    found.append(Bound(leaf, sign, witness, file, in_log))
    return found


def filters(life: Life) -> dict[str, list[int]]:
    """Each filter's SQL, and the ids that a full scan gives.

    A filter costs Spark a job, so the bounds that one row meets are joined by AND: any one that is wrong loses the row.
    Spark skips no file that lacks one of a filter's statistics, so the bounds without one get a filter of their own.
    """
    groups = defaultdict(list)
    for bound in bounds(life):
        groups[bound.witness, bound.in_log].append(bound)
    return {
        " AND ".join(bound.sql for bound in group): [id for id in sorted(life.rows) if all(b.holds_for(id) for b in group)]
        for group in groups.values()
    }
