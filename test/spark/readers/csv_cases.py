from readers.case import Case

TEXTS = "a STRING, b STRING"


def rows(*lines: str) -> list[str]:
    """A file for each, so that a stray quote costs no other input."""
    return [f"a,b\n{line}\n" for line in lines]


def cells(kind: str, *values: str) -> Case:
    return Case(f"cells as {kind}", "csv", f"a INT, b {kind}", rows(*(f"1,{value}" for value in values)))


def texts(name: str, files: list, **options) -> Case:
    return Case(name, "csv", TEXTS, files, options)


NUMBERS = ["1", "-1", "+1", "007", "1.0", "1.5", "1e2", "1E2", ".5", "+.5", "-0", "-0.0", "128", "2147483648", '"7"']
NUMBERS += ["5.", "+1e2", "01e2", "Inf", "-Inf", "+Infinity"]
NUMBERS += ["", "NaN", "Infinity", "-Infinity", "nan", "0x10", "true", "x"]
PADDED = ['"  x  ",1', "  x  ,1", '"x"  ,1', "\tx\t,1", "\xa0x\xa0,1", "\u3000x\u3000,1", "   ,1", '"   ",1', '"x\n",1']
PADDED += [" NA ,1", '"NA",1', '" NA ",1', '"x"y,1', 'x"y",1', '"x""y",1', '"a" "b",1']
PADDED_QUOTES = ['  " x "  ,1', '\t"x"\t,1', ' "a,b",1']
BACKSLASH_QUOTES = [r'"say \"hi\"",1', r'"a\",b",1', r'"\"",1', r'"\\\"",1', r'"{\"a\":\"b,\\\\\"}",1', '"a\n\\"b",1']
BACKSLASHES = [r'"a\\b",1', r'"a\b",1', r"a\b,1", r"a\\b,1", r"a\"b,1", r'"a\\",1', r"a\,1"]
MISFITS = rows("1,2\nx,2\n3,4", "1,2.5", "1,2147483648", "1", "1,2,3", "1,2,", "1,", '"1","2"')
# Under multiLine, Spark's corrupt text has the line end too.
BY_LINE = {"multiLine": False}

CASES = [
    *(cells(kind, *NUMBERS) for kind in ("TINYINT", "INT", "BIGINT", "FLOAT", "DOUBLE", "STRING")),
    cells("DECIMAL(6,2)", *NUMBERS, "9999.99", "10000", "1.500"),
    cells("BOOLEAN", "true", "TRUE", "False", "t", "1", "yes"),
    texts("line ends", ["a,b\r1,2\r", "a,b\r\n1,2\r\n", 'a,b\n"1\r2",3\n', "\n\na,b\n\n1,2", "\ufeffa,b\n#1,2\n"]),
    texts("a cell of several lines", rows('"1\n\n2",3\n4,5'), multiLine=True),
    texts("a semicolon", ['a;b\n1,2;"x;y"\n'], sep=";"),
    texts("a tab", ['a\tb\n \t"x\ty"\n\tz\n'], sep="\\t"),
    texts("a tab that is no padding", ['a\tb\n\t"x"\n" y"\t\n'], sep="\t", ignoreLeadingWhiteSpace=True),
    texts("two characters", ["a||b\n1|2|||3\n"], sep="||"),
    texts("a space", ['a b\n"x y" z\n z\n'], sep=" "),
    texts("beyond ASCII", ["a§b\n1©§2\n"], delimiter="§"),
    *(texts(f"sep {sep}", [f"a{it}b\n1{it}2\n"], sep=sep) for sep, it in [("\\f", "\f"), ("\\'", "'"), ("\\\\", "\\")]),
    texts("single quotes", rows("'x,''y',\"z\""), quote="'", escape="'"),
    texts("no quotes", rows('"x,y"'), quote=""),
    texts("NUL for no quotes", rows('"x,y"'), quote="\0"),
    texts("doubled quotes", rows('"x""y",1', '"""",1', r'"C:\",1', r'"a\\b",1'), escape='"'),
    texts("backslashes", rows(*BACKSLASH_QUOTES, *BACKSLASHES), escape="\\"),
    Case("backslashes by default", "csv", TEXTS, rows(*BACKSLASH_QUOTES), spark={"escape": "\\"}),
    texts("another escape", rows('"x~"y~~z~w",~"'), escape="~"),
    texts("comments", ['#c\na,b\n#d\n1,#2\n #e,f\n"#g",h\n"i\n#j",k\n#"l\n3,4\n'], comment="#"),
    texts("no header", rows("1,2"), header=False),
    Case("a header", "csv", None, ["a,,B\nx,y,z\n"], {"header": True}),
    Case(
        "no cells for a folder or the corrupt text",
        "csv",
        "p INT, a INT, _corrupt_record STRING, b INT",
        {"p=7/a.in": "1,2\n3,4\n5\nx,6\n"},
        {"header": False},
        spark=BY_LINE,
    ),
    Case("names by position", "csv", None, ["x,y\n"], {"header": False}),
    texts("nullValue", rows('\\N,"\\N"', ",\\n", " \\N,\\N\\N"), nullValue="\\N"),
    Case("a number as nullValue", "csv", "a INT, b DOUBLE", rows("-1,-1", "-10,-1.0"), {"nullValue": "-1"}),
    *(
        texts(
            f"trimming the start {leading}, the end {trailing}",
            rows(*PADDED, *(PADDED_QUOTES if leading else [])),
            ignoreLeadingWhiteSpace=leading,
            ignoreTrailingWhiteSpace=trailing,
            nullValue="NA",
        )
        for leading in (False, True)
        for trailing in (False, True)
    ),
    *(Case(mode, "csv", "a INT, b INT", MISFITS, {"mode": mode}) for mode in ("PERMISSIVE", "DROPMALFORMED")),
    Case("FAILFAST", "csv", "a INT, b INT", rows("1,2\nx,2"), {"mode": "FAILFAST"}, stops="line 3"),
    Case("FAILFAST at a short row", "csv", TEXTS, rows("1"), {"mode": "FAILFAST"}, stops="line 2"),
    Case("corrupt", "csv", "a INT, b INT, bad STRING", MISFITS, {"columnNameOfCorruptRecord": "bad"}, spark=BY_LINE),
    Case(
        "inference",
        "csv",
        None,
        [
            "a,b,c,d,e,f,g\n3000000000,1,true,2024-01-02,2024-01-02T03:04:05Z,1e3,1\n",
            "a,b,c,d,e,f,g\n1,1.5,FALSE,,2024-01-02 03:04:05,,x\n",
        ],
        {"preferDate": True, "samplingRatio": 1.0, "enforceSchema": False, "maxCharsPerColumn": -1, "maxColumns": 7},
    ),
]
