"""JSON and CSV in text, and variants."""

from answers.cases import Case, allowing, each, refused
from answers.columns import texts

VALUES = [
    *["1", "-7", "70000", "1.5", "9007199254740993", "true", "null", '"1.0"', '""', '"x"', '"1,000.55"', '"NaN"', "[]"],
    *[
        '"2024-01-02"',
        '"2024-01-02T03:04:05.678+01:00"',
        '"2024-01-02 03:04"',
        '[1,"x",3]',
        "[1,null]",
        '{"k":1,"l":"x"}',
    ],
    *['[{"k":1},{"k":"x"}]', '[{"k":1},2]', '{"k":[1,"x"]}', '{ "k" : "\\u00e9😀\\/\\u001f" }', "[[1],[2,[3]]]"],
]
COLUMNS = {
    "js": texts(
        *[
            '{"a":1,"b":"x"}',
            "{'a':'x\"y'}",
            '{"a":1} x',
            '{"a":1',
            '{"a":1,"a":2}',
            '{"a":null,"a":2}',
            '{"A":1}',
            "{}",
        ],
        *[
            '{"a":"x\ty"}',
            '{"a":NaN}',
            '{"a":01}',
            "{a:1}",
            '{"a":1,}',
            '\ufeff{"a":1}',
            "null",
            '"s"',
            "1",
            "1,",
            "",
            " ",
        ],
        *["[]", '[{"a":1},{"a":[2,"z"]},{"b":3}]', '[{"a":"😀"}]', "[1,null]", '{"a":1,"_corrupt_record":"z"}'],
    ),
    "member": texts(*[f'{{"a":{value},"b":2}}' for value in VALUES]),
    "spelling": texts('{"a":1.10}', '{"a":1e2}', '{"a":[1.0E-2]}'),
    "huge": texts('{"a":1e400}', '{"a":1e39}', '{"a":-0}', '{"a":-0.0}', '{"a":-INF}', '{"a":"+INF"}', '{"a":"INF"}'),
    "path": texts("$", "$.a", "$['a']", "$.a[0]", "$.a.k", "$.*", "a", "$.a[*]", '$."a"', "$.a[-1]", ""),
    "csv": texts(
        *[
            "1,a",
            "",
            "1",
            "1,a,b",
            "x,a",
            " 1 , a ",
            '1,"a,b"',
            '1,""',
            "1,",
            '1,"a""b"',
            '1,"a\\"b"',
            '1,"a"b,c',
            '1,"a',
        ],
        *["1,a\n2,b", '1,"a" ', '1, "a"', '+1,"a"""', "1;NA", '"1","a""b,c"'],
    ),
    "cell": texts(
        *["1.55", " 1 ", "1e2", '"1,000"', "1x", "TRUE", "NaN", "Inf", "inf", "1e400", "300", "2024-01-02", "007"],
        *["2024-1-2 3:04:05+01:00", "2024-01-02T03:04:05.5", "02/01/2024"],
    ),
}
V = "try_parse_json(member)"
PLAIN = "SMALLINT BIGINT DOUBLE DECIMAL(6,1) BOOLEAN STRING DATE TIMESTAMP TIMESTAMP_NTZ"

EXPRESSIONS = [
    each("get_json_object(js, '{}')", "$ $.a $[*].a $[*].a[*] $[0]"),
    each("get_json_object(member, {})", ["path", "'$.a[*][*]'", "'$.a[*].k'"]),
    each("{}(js)", "json_array_length json_object_keys"),
    allowing(
        "JSON numbers", "get_json_object(spelling, '$.a')", "from_json(spelling, 'a STRING').a", "to_json(array(wide))"
    ),
    Case("json_value(member, '$.b')", spark_sql="get_json_object(member, '$.b')"),
    Case("json_query(to_json(r))", spark_sql="to_json(r)"),
    each("from_json(js, '{}')", ["a INT, _corrupt_record STRING", "a STRING", "ARRAY<INT>", "ARRAY<STRUCT<a: INT>>"]),
    each("from_json(js, 'a INT, bad STRING', map({}))", ["'mode', 'FAILFAST'", "'columnNameOfCorruptRecord', 'bad'"]),
    each("from_json(member, 'a {}, b INT')", PLAIN),
    each("from_json(member, 'a {}, b INT')", "ARRAY<INT> MAP<STRING,INT> STRUCT<k:INT> ARRAY<STRUCT<k:INT>>"),
    "from_json(member, 'MAP<STRING, STRING>')",
    each("from_json(huge, 'a {}')", "FLOAT DOUBLE"),
    "from_json(to_json(struct(bi)), 'bi BINARY')",
    each("to_json({})", ["struct(bo, l, de, s, bi)", "struct(dt, ts, ntz)", "ar", "m", "ad"]),
    each("to_json(struct({}))", ["js", "map(n, dt)"]),
    each("to_json(struct(r, ts, dt), map({}))", ["'ignoreNullFields', 'false'", "'timestampFormat', 'yyyy-MM HH'"]),
    each(
        "from_csv(csv, 'a INT, b STRING, _corrupt_record STRING'{})",
        ["", ", map('escape', '\"')", ", map('sep', ';', 'nullValue', 'NA')", ", map('mode', 'FAILFAST')"],
    ),
    each("from_csv(cell, 'a {}')", "TINYINT FLOAT DECIMAL(6,1) BOOLEAN DATE TIMESTAMP TIMESTAMP_NTZ"),
    "from_csv(cell, 'a DATE', map('dateFormat', 'dd/MM/yyyy'))",
    each("to_json({}(js))", "parse_json try_parse_json"),
    each(f"try_variant_get({V}, '$.a', '{{}}')", f"{PLAIN} ARRAY<INT> MAP<STRING,STRING> STRUCT<k:INT>"),
    each("{}", [f"variant_get({V}, '$.a', 'int')", f"to_json(variant_get({V}, '$.a[0]'))", f"is_variant_null({V}:a)"]),
    each("to_json(to_variant_object({}))", ["ar", "m", "struct(bo, l, s, bi, dt, ts, ntz)"]),
    refused("get_json_object(js, '$..a')", "from_json(js, 'a INT', map('allowComments', 'true'))"),
]
QUERIES = [
    "SELECT id, json_tuple(js, 'a', 'b') FROM t ORDER BY id",
    "SELECT id, json_tuple(member, 'a') FROM t ORDER BY id",
    each(
        f"SELECT id, pos, key, to_json(value) AS j FROM t, LATERAL {{}}({V}:a) ORDER BY id, pos",
        "variant_explode variant_explode_outer",
    ),
]
