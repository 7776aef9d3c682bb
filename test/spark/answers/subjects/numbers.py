from answers.cases import allowing, each
from answers.columns import NUMBERS

EXPRESSIONS = [
    each("{}({})", "abs round bround", f"{NUMBERS} sn"),
    each("{}({})", "ceil floor", "ti l de wide"),
    allowing("An error", each("{}({})", "ceil floor", "f d sn"), "pmod(ti, ti2)", "pmod(l, l2)"),
    each("{}({})", "negative positive sign rint", "ti l f d de sn"),
    each("{}({}, {})", "round bround ceil floor", "ti l f d de wide", "2 -1"),
    each("round({}, {})", "f d wide", "1 15 20 -20"),
    "signum(de)",
    "ceiling(de, 1)",
    each("pmod({})", ["ti, 3", "i, n", "l, n", "f, f2", "d, d2", "de, n", "de, de2", "wide, de", "sn, 2"]),
    "mod(i, n)",
    each(
        "try_{}({})", "add subtract multiply divide mod", ["ti, ti2", "i, i2", "l, 2", "d, d2", "wide, wide2", "sn, 1"]
    ),
    "try_add(dt, n)",
    allowing(
        "Last digit",
        each("{}({})", "exp cbrt atan sinh cosh tanh asinh acosh degrees radians sin cos tan cot asin acos atanh", "d"),
        each("{}({})", "ln log2 log10 log log1p", "d f de sn"),
        each("{}({})", "pow atan2 hypot log", ["d, d2", "n, de"]),
        "power(i, n)",
    ),
    each("sqrt({})", "d l wide"),
    "pi()",
    "e()",
    each("{}({})", "factorial bin bit_count", "ti si i n de sn bo"),
    each("{}(l)", "bin bit_count"),
    each("{}({}, n)", "shiftleft shiftright shiftrightunsigned", "ti i l"),
    each(
        "width_bucket({})",
        ["d, 0, 10, 5", "d, 3, -1, n", "de, n, n2, 4", "1, d, 2, 1", "i, 0, 100, l", "sn, 0.5, 20, 3"],
    ),
]
QUERIES = ["SELECT bool_and(a < 1 AND b >= 0 AND a <> b) AS v FROM (SELECT rand() AS a, random() AS b FROM t)"]
