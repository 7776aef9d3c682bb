"""Inputs that Landfall reads otherwise than Spark, each with its row in the docs and the records that it gives."""

from readers import csv_cases as csv
from readers import xml_cases as xml
from readers.case import Case
from readers.file_cases import written


def _cell(kind: str, text: str) -> Case:
    return Case(f"{text!r} as {kind}", "csv", f"a INT, b {kind}", csv.rows(f"1,{text}"))


def _element(text: str) -> Case:
    return xml.xml(text, "k INT, v STRING", xml.records(text))


def _inferred(format: str, text: str, **options) -> Case:
    return Case(f"inferring {text!r} with {options}", format, None, [text], options)


ADMITTED = [
    ("What fits", _cell("DECIMAL(6,2)", "1.005"), "{a: 1}"),
    ("What fits", _cell("DECIMAL(6,2)", '"1,000"'), "{a: 1}"),
    ("What fits", _cell("DOUBLE", "1d"), "{a: 1}"),
    ("What fits", _cell("INT", " 1"), "{a: 1, b: 1}"),
    ("What fits", _cell("BINARY", "YWJj"), "{a: 1, b: b'abc'}"),
    ("What fits", Case("digits in quotes", "json", "a INT", ['{"a":"12"}']), "{a: 12}"),
    ("What fits", Case("a bad element", "json", "l ARRAY<INT>", ['{"l":[1,"x"]}']), "{l: [1, None]}"),
    (
        "What fits",
        written("json", "a skipped hour", {"0.in": "2024-03-31T02:30:00"}, "a TIMESTAMP", timeZone="Europe/Berlin"),
        "{}",
    ),
    ("What fits", _element("<v><b>1</b></v>"), """{k: 1, v: '{"b":"1"}'}"""),
    ("What fits", _element("<v>1</v><v>2</v>"), """{k: 1, v: '["1","2"]'}"""),
    ("Empty text", _element("<v/>"), "{k: 1}"),
    ("Empty text", csv.texts("empty quotes", csv.rows('"",1'), nullValue="NA"), "{b: '1'}"),
    ("Inferred types", _inferred("csv", "a,b\n1,007\n"), "{a: 1, b: '007'}"),
    ("Inferred types", _inferred("json", '{"a":12345678901234567890}'), "{a: 12345678901234567890}"),
    ("Inferred types", _inferred("json", '{"a":1.5}\n{"a":0.25}', prefersDecimal=True), "{a: 1.50} {a: 0.25}"),
    ("Inferred types", _inferred("xml", "<r><a>1.5</a></r>", rowTag="r", prefersDecimal=True), "{a: 1.5}"),
    ("Inferred types", _inferred("json", '{"a":"2024"}', inferTimestamp=True), "{a: '2024'}"),
    ("File layout", csv.texts("another order", ["b,a\n1,2\n"]), "{a: '2', b: '1'}"),
    ("File layout", csv.texts("no data", csv.rows(",\na,b\n1,2")), "{a: '1', b: '2'}"),
    ("File layout", csv.texts("a space before a quote", csv.rows(' "x",1')), "{a: 'x', b: '1'}"),
    ("File layout", csv.texts("CRLF in a cell", ['a,b\r\n"x\r\ny",1\r\n']), r"{a: 'x\r\ny', b: '1'}"),
    ("File layout", _inferred("xml", '<r xmlns="urn:x"><a>1</a></r>', rowTag="r"), "{a: 1}"),
    (
        "Code pages",
        written("csv", "0x80", {"0.in": "\x80"}, codec="latin1", encoding="ISO-8859-1"),
        "{a: '€', b: 1}",
    ),
    (
        "Code pages",
        written("csv", "a wave dash", {"0.in": "〜"}, codec="shift_jis", encoding="Shift_JIS"),
        "{a: '～', b: 1}",
    ),
]
