"""Every function, operator and cast beside Spark's, over edge values. ONLY=regex picks cases by their SQL."""

import importlib
import os
import re
from pathlib import Path

import pytest

from answers import ask_landfall, ask_spark
from answers.cases import cases
from answers.columns import COLUMNS, selected
from answers.compare import fault, is_settled
from answers.values import ERROR
from support.differences import DIFFERENCES, documented
from support.site import PROJECT, Site
from support.spark import spark

SUBJECTS = {
    file.stem: importlib.import_module(f"answers.subjects.{file.stem}")
    for file in sorted(Path(__file__).parent.glob("answers/subjects/[a-z]*.py"))
}
AT_ONCE = 25


def listed(subject: str, kind: str):
    every = cases(getattr(SUBJECTS[subject], kind, []))
    return [case for case in dict.fromkeys(every) if re.search(os.environ.get("ONLY", ""), case.sql)]


def loaded(site: Site, subject: str, asked: list):
    columns = COLUMNS | getattr(SUBJECTS[subject], "COLUMNS", {})
    items = selected(columns, " ".join(f"{case.sql} {case.spark_sql}" for case in asked))
    ask_spark.make_table(items, site.landing)
    ask_landfall.load(site)
    return [item.rsplit(" ", 1)[1] for item in items]


def evaluated(asked: list, is_ansi: bool):
    texts = [case.spark_sql or case.sql for case in asked]
    parts = (ask_spark.evaluate(texts[at : at + AT_ONCE], is_ansi) for at in range(0, len(texts), AT_ONCE))
    return dict(zip(asked, (answer for part in parts for answer in part), strict=True))


@pytest.mark.parametrize("subject", [name for name in SUBJECTS if listed(name, "EXPRESSIONS")])
def test_expressions_give_sparks_answers(site, subject):
    asked = listed(subject, "EXPRESSIONS")
    names = loaded(site, subject, asked)
    inputs = dict(zip(names, ask_spark.evaluate(names, is_ansi=True), strict=True))
    lenient = evaluated(asked, is_ansi=False)
    strict = evaluated([case for case in asked if not lenient[case].type], is_ansi=True)
    asked = [case for case in asked if strict.get(case, lenient[case]).type]
    assert asked, "Spark takes none of the expressions"
    ours = dict(zip(asked, ask_landfall.evaluate(site, [case.sql for case in asked]), strict=True))
    strict |= evaluated([c for c in asked if c not in strict and not is_settled(ours[c], lenient[c])], is_ansi=True)

    def describer(case):
        used = [name for name in names if re.search(rf"\b{name}\b", case.sql)]
        return lambda row: ", ".join(f"{name}={inputs[name].values[row]!r}" for name in used)

    faults = [fault(c, ours[c], [lenient[c], strict.get(c, lenient[c])], describer(c)) for c in asked]
    fail_on(faults)

    # Delta has no column of intervals, or of NULL alone.
    storable = [case for case in asked if ours[case].type and not re.search("interval|void", ours[case].type)]
    for case, stored in zip(storable, ask_landfall.derive(site, [case.sql for case in storable]), strict=True):
        queried = ours[case]
        queried.values = [None if value == ERROR else value for value in queried.values]
        faults.append(fault(case, stored, [queried], describer(case)))
    fail_on(f"derive differs from query, which stands for Spark here: {text}" for text in faults if text)


@pytest.mark.parametrize("subject", [name for name in SUBJECTS if listed(name, "QUERIES")])
def test_queries_give_sparks_answers(site, subject):
    asked = listed(subject, "QUERIES")
    loaded(site, subject, asked)
    faults = []
    for case, ours in zip(asked, ask_landfall.select(site, [case.sql for case in asked]), strict=True):
        modes = [ask_spark.select(case.spark_sql or case.sql, is_ansi=False)]
        if not is_settled(ours, modes[0]):
            modes.append(ask_spark.select(case.spark_sql or case.sql, is_ansi=True))
        assert any(answer.type for answer in modes), f"Spark refuses {case.sql}"
        faults.append(fault(case, ours, modes, "row {}".format))
    fail_on(faults)


def fail_on(faults):
    found = [text for text in faults if text]
    if found:
        pytest.fail(f"{len(found)} differ:\n" + "\n".join(found), pytrace=False)


def test_every_documented_function_is_compared():
    page = (PROJECT / "docs/functions.md").read_text().split("## In a Synapse statement")[0]
    rows = [line.split("|")[1] for line in page.split("\n") if line.startswith("| `") and "Refused." not in line]
    names = re.findall(r"`([a-z]\w*)`", " ".join([*rows, page.split("## Rows")[1].split(".")[0]]))
    every = [
        case
        for module in SUBJECTS.values()
        for kind in ("EXPRESSIONS", "QUERIES")
        for case in cases(getattr(module, kind, []))
    ]
    called = set(re.findall(r"(\w+)\s*\(", " ".join(case.sql.lower() for case in every if not case.is_refused)))
    assert len(names) > 300
    assert [name for name in names if name not in called] == ["input_file_name"]


def test_input_file_name_is_sparks(site):
    """Only a load has a source file, and so it cannot be a case above."""
    site.configure(transform={"derive": {"file": "input_file_name()"}})
    site.load({"id": 1}, name="a.json")
    (theirs,) = spark().read.json(str(site.landing)).selectExpr("input_file_name()").first()
    documented("Local paths")
    assert site.query("SELECT 'file://' || file FROM t") == [(theirs,)]


@pytest.mark.parametrize("name", DIFFERENCES)
def test_every_admitted_difference_has_a_case(name):
    assert any(f'"{name}"' in file.read_text() for file in Path(__file__).parent.rglob("*.py"))
