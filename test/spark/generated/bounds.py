"""The filters that a wrong statistic would break: those at each file's true bounds."""

import functools
import math
import operator
from collections import defaultdict
from dataclasses import dataclass

import pyarrow
import pyarrow.compute
import pyarrow.parquet

from generated.edges import Kind
from generated.life import Life, stored_name
from support.log import statistic
from support.values import quoted, to_sql

COMPARISONS = {"<=": operator.le, ">=": operator.ge}
STATISTICS = {"<=": "minValues", ">=": "maxValues", "IS NULL": "nullCount"}


def rank(value):
    """SQL's order, where NaN equals itself and is above every number."""
    return (False, value) if value == value else (True, math.inf)


@dataclass(eq=False)
class Leaf:
    """A column or struct field that has an order, and its values by id."""

    path: tuple[str, ...]
    kind: Kind
    values: dict[int, object]


@dataclass
class Bound:
    """A condition that the row `witness` only just meets, among the rows of its file."""

    leaf: Leaf
    sign: str
    witness: int
    # Whether the log has this statistic for the file, and whether the file has the column.
    in_log: bool
    in_file: bool

    @property
    def value(self):
        return self.leaf.values.get(self.witness)

    @property
    def sql(self) -> str:
        return f"{quoted(*self.leaf.path)} {self.sign}" + ("" if self.value is None else f" {to_sql(self.value)}")

    def for_pyarrow(self, schema: pyarrow.Schema) -> pyarrow.compute.Expression:
        field = pyarrow.compute.field(*self.leaf.path)
        if self.value is None:
            return field.is_null()
        if self.value != self.value:
            return field.is_nan()
        kind = functools.reduce(lambda parent, name: parent.field(name).type, self.leaf.path, schema)
        return COMPARISONS[self.sign](field, pyarrow.scalar(self.value, kind))

    def among(self, ids: set[int]) -> set[int]:
        values = self.leaf.values
        if self.value is None:
            return ids.difference(values)
        compare, limit = COMPARISONS[self.sign], rank(self.value)
        return {id for id in values.keys() & ids if compare(rank(values[id]), limit)}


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
    for path, add in life.site.log.files().items():
        file = pyarrow.parquet.ParquetFile(path)
        ids = file.read(["id"])["id"].to_pylist()
        for leaf in leaves(life):
            ranks = {id: rank(leaf.values[id]) for id in ids if id in leaf.values}
            witnesses = {
                "<=": min(ranks, key=ranks.get, default=None),
                ">=": max(ranks, key=ranks.get, default=None),
                "IS NULL": next((id for id in ids if id not in ranks), None),
            }
            is_partition = leaf.path[0] in add["partitionValues"]
            in_file = is_partition or leaf.path[0] in file.schema_arrow.names
            for sign, witness in witnesses.items():
                in_log = is_partition or statistic(add, STATISTICS[sign], *leaf.path) is not None
                if witness is not None:
                    found.append(Bound(leaf, sign, witness, in_log, in_file))
    return found


@functools.cache
def filters(life: Life) -> dict[str, list[int]]:
    """Each filter's SQL, and the ids that a full scan gives.

    A filter costs Spark a job, so the bounds that one row meets are joined by AND: any one that is wrong loses the row.
    Spark skips no file that lacks one of a filter's statistics, so the bounds without one get a filter of their own.
    """
    groups = defaultdict(list)
    for bound in bounds(life):
        groups[bound.witness, bound.in_log].append(bound)
    found = {}
    for group in groups.values():
        ids = set(life.rows)
        for bound in group:
            ids = bound.among(ids)
        found[" AND ".join(bound.sql for bound in group)] = sorted(ids)
    return found


def assert_filters(life: Life, results: list[list[int]]):
    """Takes the ids that an engine found for each of the filters."""
    for (where, wanted), found in zip(filters(life).items(), results, strict=True):
        lost, extra = sorted(set(wanted) - set(found)), sorted(set(found) - set(wanted))
        assert (lost[:5], extra[:5], len(found)) == ([], [], len(wanted)), where
