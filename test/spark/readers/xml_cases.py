from readers.case import Case


def records(*contents: str) -> list[str]:
    return [f"<d><r><k>1</k>{content}</r></d>" for content in contents]


def xml(name: str, schema: str | None, files: list, stops=None, **options) -> Case:
    return Case(name, "xml", schema, files, {"rowTag": "r"} | options, stops=stops)


TEXTS = ["<v>5</v>", '<v u="kg">5</v>', '<v u="kg"> 5 </v>', "<v><![CDATA[ 5 ]]></v>", "<v>&#53;</v>", "<v>+5</v>"]
TEXTS += ["<v>null</v>", "<v>1.5</v>", "<v>a &amp; b</v>", "<v>true</v>", "<v>1</v>", '<v u="x">0</v>', ""]
PARTS = "k INT, v STRUCT<_VALUE: STRING, _u: STRING, b: STRING>"
SPACED = ['<v u=" a "> 5 </v>', "<v> <b> 1 </b> </v>", "<v> t <b>1</b></v>", '<v u="a">\xa05\u3000</v>']
SPACED += ['<v u="NA">NA</v>', '<v u="a"> NA </v>', '<v u="a\nb\tc&#10;d&#x9;e">1\r\n2</v>']
PREFIXED = ['<d xmlns:x="urn:x"><r x:i="1" j="2"><x:a x:u="3">4</x:a><b>5</b></r><e><r><x:a>6</x:a></r></e></d>']
MISFITS = records("<v>2</v>", "<v>x</v>", "<v>1.5</v>", '<v u="kg">3</v>', "<v>4</v><new>1</new>")

CASES = [
    *(
        xml(f"text as {kind}", f"k INT, v {kind}", records(*TEXTS))
        for kind in ("STRING", "INT", "DOUBLE", "DECIMAL(6,2)", "BOOLEAN", "ARRAY<STRING>")
    ),
    *(
        xml(f"trimming {trims}", PARTS, records(*SPACED), ignoreSurroundingSpaces=trims, nullValue="NA")
        for trims in (True, False)
    ),
    xml("prefixes", None, PREFIXED, multiLine=True),
    xml("ignoreNamespace", None, PREFIXED, ignoreNamespace=True),
    xml("excludeAttribute", None, PREFIXED, excludeAttribute=True),
    xml("attributePrefix", None, PREFIXED, attributePrefix="@"),
    xml("no attributePrefix", None, PREFIXED, attributePrefix=""),
    xml("no attributePrefix on a plain column", "k INT, v STRING", records('<v u="kg">5</v>'), attributePrefix=""),
    xml("valueTag", None, PREFIXED, valueTag="text"),
    xml("a prefixed rowTag", None, ['<d xmlns:x="urn:x"><x:r><b>7</b></x:r><r><b>8</b></r></d>'], rowTag="x:r"),
    *(xml(mode, "k INT, v INT", MISFITS, mode=mode) for mode in ("PERMISSIVE", "DROPMALFORMED")),
    xml("FAILFAST", "k INT, v INT", MISFITS, stops="line 1", mode="FAILFAST"),
    # Spark's corrupt text is the whole file, so these files are one record each.
    xml("corrupt", "k INT, v INT, bad STRING", [text[3:-4] for text in MISFITS], columnNameOfCorruptRecord="bad"),
    xml(
        "inference",
        None,
        records(
            "<b>1.5</b><c>true</c><d>2024-01-02</d><e>2024-01-02T03:04:05Z</e><l>1</l><l>2</l>", "<l>3</l><b>1</b>"
        ),
        preferDate=True,
        samplingRatio=1.0,
    ),
]
