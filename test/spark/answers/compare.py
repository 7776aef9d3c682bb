"""Each type and value must be Spark's with ANSI mode on or off, or differ as the docs admit."""

from collections.abc import Callable
from dataclasses import replace

from answers.cases import Case
from answers.values import ADMITTED, ERROR, Answer
from support.differences import documented

SHOWN = 3
UNLIKE = "<of another type or length>"


def _agrees(case: Case, ours, theirs: list) -> bool:
    allowed = [ADMITTED[name] for name in (*case.allowed, documented("Far years"))]
    if documented("No error") and all(value == ERROR for value in theirs):
        return True
    return any(ours == value or any(fits(ours, value) for fits in allowed) for value in theirs if value is not UNLIKE)


def _at(row: int, answer: Answer, ours: Answer):
    """Spark's value, if it can be set beside ours."""
    if not answer.type or answer.values == [ERROR]:
        return ERROR
    if len(answer.values) != len(ours.values):
        return UNLIKE
    return answer.values[row] if answer.type == ours.type or answer.values[row] == ERROR else UNLIKE


def fault(case: Case, ours: Answer, modes: list[Answer], describe: Callable[[int], str]) -> str | None:
    """`describe` gives the input of a row."""
    if case.is_refused:
        return f"{case.sql}\n    is answered, and no longer refused" if ours.type else None
    if not ours.type:
        return (
            f"{case.sql}\n    is refused: {ours.refusal.split(chr(10))[0]}"
            if all(answer.type for answer in modes)
            else None
        )
    if "Large sums" in case.allowed:
        ours = replace(ours, type=ours.type.replace("decimal(38,0)", "bigint"))
    if all(answer.type != ours.type for answer in modes):
        return f"{case.sql}\n    is {ours.type}, and in Spark {' or '.join({str(answer.type) for answer in modes})}"
    if all(answer.values != [ERROR] and len(answer.values) != len(ours.values) for answer in modes):
        return f"{case.sql}\n    gives {ours.values[:SHOWN]} {ours.refusal[:300]}, and Spark {modes[0].values[:SHOWN]}"
    wrong = {}
    for row, value in enumerate(ours.values):
        theirs = [_at(row, answer, ours) for answer in modes]
        if not _agrees(case, value, theirs):
            wrong[f"{describe(row)}: {value!r}, and in Spark {' or '.join(dict.fromkeys(map(repr, theirs)))}"] = True
    return "\n    ".join([f"{case.sql}  ({len(wrong)} differ)", *list(wrong)[:SHOWN]]) if wrong else None


def is_settled(ours: Answer, spark: Answer) -> bool:
    """Whether Spark's other mode need not be asked."""
    return spark.type is not None and (ours.type, ours.values) == (spark.type, spark.values)
