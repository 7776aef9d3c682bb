from readers.case import Case

VALUES = ["1", "-1", "1.50", "-0.0", "256", "2147483648", '""', '"x"', "true", "null", "[1]", '{"n":1}']
NON_FINITE = ["NaN", "Infinity", "-Infinity"]
LENIENCIES = {
    "allowComments": ['{"a":1 /* c */,"s":"/* d */"} // e', '{"a":/**/1}', '{"a":1 # c}'],
    "allowSingleQuotes": ["{'a':1,'s':'x\"y'}", r"{'s':'it\'s'}", r'{"s":"it\'s"}', "{'s':'\\u00e9'}"],
    "allowUnquotedFieldNames": ["{a:1}", "{a:1,$b_2:2}", "{a:1,b c:2}", "{ a :1,1b:2}"],
    "allowNumericLeadingZeros": ['{"a":007}', '{"a":-007}', '{"d":00.5}', '{"a":00}'],
    "allowNonNumericNumbers": ['{"d":NaN}', '{"d":-Infinity}', '{"d":+Infinity}', '{"d":+INF}', '{"d":-NaN}'],
    "allowUnquotedControlChars": ['{"s":"a\tb"}', '{"s":"a\x01b"}'],
    "allowBackslashEscapingAnyCharacter": [r'{"s":"a\qb"}', r'{"s":"a\\b"}', r'{"s":"\é"}'],
}
NEVER_JSON = ['{"a":+1}', '{"d":.5}', '{"d":5.}', '{"a":1,}', '{"a":1']
# Each option is tried on the texts of all, so that none lets in more than its own.
LENIENT = ["".join(f'{text}\n{{"a":9}}\n' for text in texts) for texts in [*LENIENCIES.values(), NEVER_JSON]]

NESTED = "a INT, o STRUCT<n: INT>, l ARRAY<INT>, m MAP<STRING, INT>"
FLAT_MISFITS = ['{"a":1}\n{"a":"x"}\n{"a":3}', '{"a":1.5}', '{"a":1,"new":2}', '{"a":1,"o":5}', '{"a":1,"l":5}']
MISFITS = [*FLAT_MISFITS, '{"o":{"n":"x"}}', '{"l":[1,"x"]}', '{"m":{"k":"x"}}', '{"o":{"new":1},"l":[null],"m":{}}']


def values(kind: str, *texts: str) -> Case:
    return Case(f"values as {kind}", "json", f"k INT, v {kind}", [f'{{"k":1,"v":{text}}}' for text in texts])


CASES = [
    *(values(kind, *VALUES) for kind in ("TINYINT", "INT", "DECIMAL(6,2)", "BOOLEAN", "STRING", "STRUCT<n: INT>")),
    *(values(kind, *VALUES, "1e2", *NON_FINITE, '"NaN"') for kind in ("DOUBLE", "BIGINT")),
    values("BINARY", '"YWJj"', '"/w=="', '"!"', "1"),
    *(
        Case(name, "json", "a INT, d DOUBLE, s STRING", LENIENT, {name: is_on, "mode": "DROPMALFORMED"})
        for name in LENIENCIES
        for is_on in [name != "allowNonNumericNumbers"]
    ),
    Case("documents", "json", "a INT", ['{\n"a": 1\n}', '[\n{"a":2},\n{"a":3}\n]', "[]"], {"multiLine": True}),
    Case("PERMISSIVE", "json", NESTED, FLAT_MISFITS, {"mode": "PERMISSIVE"}),
    Case("DROPMALFORMED", "json", NESTED, [*MISFITS, "{oops}\n{}"], {"mode": "DROPMALFORMED"}),
    Case("FAILFAST", "json", NESTED, ['{"a":1}\n{"l":[1,"x"]}'], {"mode": "FAILFAST"}, stops="line 2"),
    Case("FAILFAST at a new field", "json", NESTED, ['{"a":1,"o":{"new":1},"new":2}'], {"mode": "FAILFAST"}),
    Case(
        "corrupt", "json", f"{NESTED}, bad STRING", [*FLAT_MISFITS, "{}\n{oops}"], {"columnNameOfCorruptRecord": "bad"}
    ),
    Case(
        "inference",
        "json",
        None,
        [
            '{"a":1,"b":1,"c":1,"l":[1,2.5],"o":{"x":true},"n":null,"e":[],"t":"2024-01-02T03:04:05Z"}\n{"b":1.5,"c":"x"}'
        ],
        {"dropFieldIfAllNull": True, "samplingRatio": 1.0},
    ),
    Case(
        "inferTimestamp",
        "json",
        None,
        ['{"t":"2024-01-02T03:04:05.5+01:00","u":"2024-01-02 03:04:05","s":"2024-01-02T03:04:05Z"}\n{"s":"x"}'],
        {"inferTimestamp": True},
    ),
]
