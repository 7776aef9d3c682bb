from answers.cases import each

ARRAYS = "ai ad astr aa ar"
SOUGHT = "ai,n ai,1.0 ai,de ad,d astr,s ar,r aa,ai"

EXPRESSIONS = [
    each("array({})", "ti,1 f,1 de,wide i,s dt,ts r,NULL ai,ad"),
    each("{}({})", "size cardinality array_size", "ai m"),
    each("{}({})", "element_at try_element_at get", "ai,n ar,1 ai,i m,s"),
    each("slice({})", ["ai, n, n2", "astr, -2, 5", "ai, 1, i"]),
    each("{}({})", "array_contains array_position array_remove array_append array_prepend", SOUGHT),
    each("{0}({1}, {1}2)", "arrays_overlap array_union array_intersect array_except arrays_zip", "ai ad ar"),
    each("{}(ai, ad)", "arrays_overlap array_union array_intersect array_except"),
    each("{}({})", "array_distinct array_compact array_max array_min sort_array array_sort", ARRAYS),
    each("sort_array({}, false)", ARRAYS),
    each("array_insert({})", ["ai, n, 9", "astr, n, s", "ai, -1, 1.5", "ar, 2, NULL"]),
    each("array_repeat({}, n)", "s ai"),
    each("array_join({})", ["astr, s", "astr, ',', s", "ai, '-'"]),
    "flatten(aa)",
    "transform(split(sn, ','), x -> int(x) + 1)",
    "CAST(split(sn, ',') AS ARRAY<INT>)",
    "concat(ai, astr)",
    "array_max(ar).v",
    each("sequence({})", ["n, 1", "1, n", "n, n2", "n, n2, n", "ti, 1Y", "ti, 1", "1L, n", "n, 20, 3L", "0, n, -2"]),
    each(
        "sequence({0}, {0} + INTERVAL 70 DAYS{1})",
        "dt ts ntz",
        ["", ", INTERVAL 1 MONTH", ", INTERVAL 2 WEEKS", ", INTERVAL 500 HOURS", ", INTERVAL -1 DAY"],
    ),
    "sequence(dt, add_months(dt, -3), INTERVAL -1 MONTH)",
    "sequence(dt, date_sub(dt, 2))",
    "sequence(dt, add_months(dt, 50), INTERVAL 1 YEAR)",
    each(
        "transform({})",
        ["ai, x -> x + ti", "ai, (x, at) -> at", "ar, x -> x.v", "aa, x -> transform(x, y -> y + size(x))"],
    ),
    each("{}(ai, x -> x > n)", "filter exists forall"),
    "filter(astr, (x, at) -> at > 0)",
    each("{}(ai, 0, (total, x) -> total + x)", "aggregate reduce"),
    "aggregate(ad, 0D, (total, x) -> total + coalesce(x, 0), total -> total / 2)",
    "aggregate(astr, '', (total, x) -> concat_ws('-', total, x))",
    "array_sort(array_compact(ai), (a, b) -> b - a)",
    "zip_with(ai, astr, (x, y) -> concat(x, y))",
    "zip_with(ai, ai2, (x, y) -> (x, y))",
    "map_filter(m, (k, v) -> v > 1)",
    "transform_keys(m, (k, v) -> upper(k))",
    "transform_keys(m, (k, v) -> v)",
    "transform_values(m, (k, v) -> v * 1.5)",
]
