"""Plain text, and the options that several formats share."""

from readers.case import Case

# One record whose field `a` has this text.
WRITERS = {
    "csv": lambda text: f"a,b\n{text},1\n",
    "json": lambda text: f'{{"a":"{text}"}}',
    "xml": lambda text: f"<d><r><a>{text}</a></r></d>",
    "text": lambda text: f"{text}\n",
}
ENCODED = {
    "ISO-8859-1": "é¤ÿ",
    "ISO-8859-15": "é€œ",
    "windows-1252": "€“é”",
    "windows-1251": "Жя",
    "IBM850": "éø",
    "Shift_JIS": "日本ｱ表",
    "EUC-KR": "한글",
    "GBK": "中文",
    "Big5": "中文",
    "UTF-16": "é😀",
    "UTF-16BE": "é😀",
    "UTF-16LE": "é😀",
    "UTF-32": "é😀",
}
TIMES = ["2024-01-02 03:04:05", "2024-07-02T03:04:05Z", "2024-10-27T02:30:00", "2024-01-02"]
FOLDERS = [
    "p=spare.part",
    "p=a.tmp",
    "p=_x",
    "p=.x",
    "p=a%2Fb",
    "p=__HIVE_DEFAULT_PARTITION__",
    "p=1._COPYING_",
    ".p=1",
]


def written(format: str, name: str, texts: dict[str, str], schema="a STRING", codec="utf8", **options) -> Case:
    files = {path: WRITERS[format](text).encode(codec) for path, text in texts.items()}
    needed = {"xml": {"rowTag": "r"}, "csv": {"header": True}}.get(format, {})
    return Case(name, format, f"{schema}, b INT" if format == "csv" else schema, files, needed | options)


def encoded(format: str, encoding: str, option="encoding") -> Case:
    texts = {"a.in": ENCODED[encoding]}
    case = written(format, f"{option} {encoding}", texts, codec=encoding, multiLine=True, **{option: encoding})
    # Spark's newer XML parser fails on anything but UTF-8.
    case.spark = {"useLegacyXMLParser": True}
    return case


def picked(name: str, paths: list[str], **options) -> Case:
    return written("json", name, {path: path for path in paths}, **options)


CASES = [
    Case("lines", "text", None, ["a\n\nb\r\nc\rd", " x \n", "\n", "\ufeffa", "1\n"]),
    Case("a schema of one column", "text", "line STRING", ["a\n\nb"]),
    Case("a schema with a folder", "text", "p INT, line STRING", {"p=1/a.in": "a\n"}),
    Case("a schema of two columns", "text", "a STRING, b STRING", ["a\n"], stops="quarantined"),
    Case("wholeText", "text", None, ["a\r\nb\n", "\n"], {"wholeText": True}),
    *(
        Case(f"lineSep {sep!r}", "text", None, ["a||b\n|", "|", "a\nb\r\nc\r", "xaaay"], {"lineSep": sep})
        for sep in ("|", "\r\n", "aa")
    ),
    # Spark's text reader takes the option, but decodes nothing else.
    written("text", "encoding", {"a.in": "é😀"}, encoding="UTF-8"),
    *(encoded("csv", encoding) for encoding in ENCODED),
    *(encoded(format, encoding) for format in ("json", "xml") for encoding in ("ISO-8859-1", "UTF-16LE")),
    *(encoded(format, "windows-1252", "charset") for format in ("csv", "json", "xml")),
    Case(
        "UTF-16 without a mark", "csv", None, ["日本,b\n".encode("utf-16-be")], {"encoding": "UTF-16", "header": False}
    ),
    *(
        written(
            format,
            "timeZone",
            {f"{at}.in": time for at, time in enumerate(TIMES)},
            "a TIMESTAMP",
            timeZone="Europe/Berlin",
            locale="en-US",
        )
        for format in ("csv", "json", "xml")
    ),
    picked("folders", [f"{folder}/a.in" for folder in FOLDERS], schema="a STRING, p STRING"),
    picked("hidden names", ["a.in", "_b.in", ".c.in", "d._COPYING_", "_e/a.in", "f/g/a.in"], recursiveFileLookup=True),
    picked("pathGlobFilter", ["a.json", "b.JSON", "c1.txt", "c12.txt", "d.json.x"], pathGlobFilter="{*.json,c?.txt}"),
    picked("modified", list("abcde"), modifiedAfter="2020-01-02T00:00:00", modifiedBefore="2020-01-05T00:00:00"),
    picked("modified in a zone", list("abc"), modifiedAfter="2020-01-02T00:30:00", timeZone="Europe/Berlin"),
    picked("ignoreMissingFiles", ["a.in"], ignoreMissingFiles=True),
]
