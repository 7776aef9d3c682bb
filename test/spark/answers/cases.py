"""What is asked of both engines."""

import itertools
import re
from dataclasses import dataclass, replace

from support.differences import documented


@dataclass(frozen=True)
class Case:
    sql: str
    # What Spark is asked, where only Databricks has the function.
    spark_sql: str | None = None
    # Rows of docs/spark-differences.md.
    allowed: tuple[str, ...] = ()
    is_refused: bool = False


def cases(*items) -> list[Case]:
    """Flattens text, cases and lists of them."""
    return [
        case
        for item in items
        for case in (cases(*item) if isinstance(item, list) else [Case(item) if isinstance(item, str) else item])
    ]


def each(template: str, *choices: str | list[str]) -> list[str]:
    """each("{}({})", "abs sign", "i d") is abs(i), abs(d), sign(i) and sign(d). A list may hold text with spaces."""
    lists = [choice.split() if isinstance(choice, str) else choice for choice in choices]
    fill = re.compile(r"\{(\d?)\}")

    def filled(chosen):
        order = itertools.count()
        return fill.sub(lambda slot: chosen[int(slot[1]) if slot[1] else next(order)], template)

    return [filled(chosen) for chosen in itertools.product(*lists)]


def allowing(difference: str, *items) -> list[Case]:
    return [replace(case, allowed=(*case.allowed, documented(difference))) for case in cases(*items)]


def refused(*items) -> list[Case]:
    """Spark answers these, and Landfall must say that it does not."""
    return [replace(case, is_refused=True) for case in cases(*items)]
