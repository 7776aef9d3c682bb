"""Landfall and Spark read the same files with the same options, and must give the same types and values."""

import json
import re

import pytest
from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException

from readers import csv_cases, file_cases, json_cases, xml_cases
from readers.admitted import ADMITTED
from readers.case import landfall_reading, load_all, spark_reading
from support.differences import documented
from support.site import PROJECT
from support.spark import spark, spark_settings

CASES = [*csv_cases.CASES, *json_cases.CASES, *xml_cases.CASES, *file_cases.CASES]
ALL_CASES = [*CASES, *(case for _, case, _ in ADMITTED)]
WHOLE_RECORDS = {
    "json": '{"a":1,"B":[1.5,"x",null],"o":{"t":true},"big":12345678901234567890}\n',
    "csv": "a,b\nx y,true\n",
    "xml": '<r i="x"><a>y</a><l>true</l><l>false</l></r>',
}
COMPARED_ELSEWHERE = {
    "dateFormat": "test_date_patterns.py",
    "timestampFormat": "test_date_patterns.py",
    "timestampNTZFormat": "test_date_patterns.py",
}
# Spark's own lists of the options that it knows. The last is for every format.
SPARK_OPTIONS = {
    "csv": "catalyst.csv.CSVOptions",
    "json": "catalyst.json.JSONOptions",
    "xml": "catalyst.xml.XmlOptions",
    "text": "execution.datasources.text.TextOptions",
    None: "execution.datasources.FileIndexOptions",
}


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    with spark_settings({"spark.sql.legacy.javaCharsets": "true"}):
        yield load_all(ALL_CASES, tmp_path_factory.mktemp("readers"))


@pytest.mark.parametrize("case", CASES, ids=str)
def test_both_read_alike(case, loaded):
    folder, error = loaded[str(case)]
    if case.stops:
        assert case.stops in (error or "")
        with pytest.raises((PySparkException, Py4JJavaError), match="MALFORMED_RECORD|single column"):
            spark_reading(case, folder)
        return
    assert error is None
    ours, theirs = landfall_reading(folder), spark_reading(case, folder)
    assert theirs.rows
    assert ours.types == theirs.types
    assert {
        content: {"Landfall": ours.rows.get(path), "Spark": theirs.rows.get(path)}
        for path, content in case.contents().items()
        if ours.rows.get(path) != theirs.rows.get(path)
    } == {}


@pytest.mark.parametrize(("row", "case", "records"), ADMITTED, ids=[str(case) for _, case, _ in ADMITTED])
def test_an_admitted_difference_is_as_documented(row, case, records, loaded):
    documented(row)
    folder, error = loaded[str(case)]
    assert error is None
    ours = landfall_reading(folder)
    assert " ".join(ours.rows["0.in"]) == records
    assert ours != spark_reading(case, folder)


@pytest.mark.parametrize("format", WHOLE_RECORDS)
def test_a_single_variant_column(format, site):
    options = {"singleVariantColumn": "v"} | {"xml": {"rowTag": "r"}, "csv": {"header": True}}.get(format, {})
    site.configure(source={"format": format, **options})
    site.landing.mkdir()
    (site.landing / "a.in").write_text(WHOLE_RECORDS[format])
    site.run()
    [(theirs,)] = (
        spark().read.format(format).options(**options).load(str(site.landing)).selectExpr("to_json(v)").collect()
    )
    [(ours,)] = site.query("SELECT to_json(v) FROM t")
    assert json.loads(ours) == json.loads(theirs)


def documented_options(format: str | None) -> set[str]:
    """Those of `source` that the format takes, with or without effect."""
    page = (PROJECT / "docs/options.md").read_text()
    names = set()
    for heading in ("`source`", "Accepted, with no effect"):
        section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
        for first, rest in re.findall(r"^\| (`.+?) \|(.*)", section, re.MULTILINE):
            only = re.search(r"\| \(([a-z, ]+)\) ", rest)
            if not only or format in only[1].split(", "):
                names.update(re.findall(r"`(\w+)`", first.split(", only as")[0]))
    return names


@pytest.mark.parametrize("format", SPARK_OPTIONS)
def test_every_borrowed_option_is_compared(format):
    listing = (
        spark()
        ._jvm.java.lang.Class.forName(f"org.apache.spark.sql.{SPARK_OPTIONS[format]}$")
        .getField("MODULE$")
        .get(None)
    )
    sparks = listing.getAllOptions().mkString(" ").lower().split()
    borrowed = {name for name in documented_options(format) if name.lower() in sparks}
    compared = {name for case in ALL_CASES if format in (case.format, None) for name in case.options}
    compared |= {"singleVariantColumn"} if format in WHOLE_RECORDS else set()
    assert len(borrowed) >= 3
    assert borrowed - compared - COMPARED_ELSEWHERE.keys() == set()


@pytest.mark.parametrize(("option", "file"), COMPARED_ELSEWHERE.items())
def test_the_other_file_has_the_option(option, file):
    assert option in (PROJECT / "test/spark" / file).read_text()
