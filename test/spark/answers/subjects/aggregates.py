from answers.cases import allowing, each
from answers.columns import column

# Sums of these are exact, so their order does not matter.
COLUMNS = {"x": column("DOUBLE", "0 1 -1 0.5 2.25 -3.5 1024")}


def grouped(*items: str | list[str]) -> str:
    """The groups have one row, two rows and many."""
    listed = [sql for item in items for sql in ([item] if isinstance(item, str) else item)]
    named = ", ".join(f"{sql} AS v{at}" for at, sql in enumerate(listed))
    return f"SELECT {named} FROM t GROUP BY if(id < 9, id, if(id < 61, 100 + id div 2, 200 + id % 20)) ORDER BY min(id)"


def of_none(*items: str) -> str:
    return f"SELECT {', '.join(f'{sql} AS v{at}' for at, sql in enumerate(items))} FROM t WHERE id < 0"


def windowed(*items: str | list[str]) -> str:
    listed = [sql for item in items for sql in ([item] if isinstance(item, str) else item)]
    return f"SELECT {', '.join(f'{sql} AS v{at}' for at, sql in enumerate(listed))} FROM t ORDER BY id"


SPREADS = "stddev stddev_samp stddev_pop std variance var_samp var_pop"
PAIRED = "corr covar_pop covar_samp regr_slope regr_intercept regr_avgx regr_avgy regr_r2 regr_sxx regr_sxy regr_syy"
IN_ORDER = "OVER (PARTITION BY bo ORDER BY id)"

QUERIES = allowing(
    "Large sums",
    grouped(each("count({})", ["*", "1", "r", "DISTINCT d", "DISTINCT r", "i, s", "DISTINCT bo, n"])),
    grouped("count_if(bo)", "approx_count_distinct(bo)", "regr_count(x, n)", "count(*) FILTER (WHERE bo AND n > 0)"),
    [
        grouped(each("{}({})", "sum try_sum", [value, f"DISTINCT {value}"]))
        for value in ["ti", "i", "x", "de", "float(x)"]
    ],
    grouped("try_sum(greatest(l, 0))", "try_sum(wide)"),
    grouped("sum(de) / sum(de2)", "sum(de) * 1.5", "sum(i) / count(*)", "sum(de) / sum(i)", "sum(i) + 1", "sum(i) % 7"),
    grouped("try_divide(sum(de), sum(n))", "try_add(max(i), count(*))"),
    grouped("sum(CAST(n AS STRING))"),
    [grouped(each("{}({})", "avg mean try_avg", [value])) for value in ["i", "x", "de", "wide / 1000"]],
    [
        grouped(each("{}({})", "min max", values))
        for values in ["bo ti l de s bi dt ts ntz", "nullif(d,0) nullif(f,0)", "r ai ar"]
    ],
    grouped("max(struct(n, id))", "min(struct(n, id))"),
    grouped(each("{}(id, struct({}, id))", "max_by min_by", "n r")),
    grouped(each("{}(s, id)", "max_by min_by")),
    grouped(each("{}({})", "bit_and bit_or bit_xor", "ti l"), each("{}(bo)", "bool_and bool_or every any some")),
    grouped(each("sort_array({}({}))", "collect_list array_agg collect_set", "n s r")),
    grouped(each("{}(s, ',') WITHIN GROUP (ORDER BY {})", "listagg string_agg", ["id", "n DESC, id"])),
    grouped("listagg(bi) WITHIN GROUP (ORDER BY id)", "any_value(1)", "first(2, true)"),
    grouped("mode(n, true)", "mode() WITHIN GROUP (ORDER BY s)", "mode() WITHIN GROUP (ORDER BY n DESC)"),
    grouped(each("median({})", "n x"), "percentile(n, 0.25)", "percentile(x, array(0, 0.5, 1))"),
    grouped(each("percentile_{}({}) WITHIN GROUP (ORDER BY x {})", "cont disc", "0 0.25 0.5", "ASC DESC")),
    allowing("Last digit", grouped(each("{}(x)", SPREADS))),
    [grouped(f"round({name}(x), 9)") for name in ["skewness", "kurtosis"]],
    [grouped(f"round({name}(x, n), 6)") for name in PAIRED.split()],
    of_none("count(*)", "sum(i)", "sum(de)", "avg(de)", "max(r)", "collect_list(i)", "count_if(bo)", "bool_and(bo)"),
    of_none("stddev(x)", "median(x)", "listagg(s)", "mode(n)", "regr_count(x, n)", "first(s)", "skewness(x)"),
    windowed(each("{}() OVER (ORDER BY {})", "rank dense_rank percent_rank cume_dist", ["n", "d DESC"])),
    windowed(f"row_number() {IN_ORDER}", f"ntile(7) {IN_ORDER}", f"nth_value(s, 2) {IN_ORDER}"),
    windowed(each("rank() OVER (ORDER BY {})", ["r", "ai DESC", "r DESC NULLS FIRST"])),
    windowed(each("{}({}) " + IN_ORDER, "lag lead", ["s", "ti, 2, 0", "de, 1, 1", "r, -1"])),
    windowed(each("{}(s){} " + IN_ORDER, "first first_value last last_value lag", ["", " IGNORE NULLS"])),
    windowed(each("{} " + IN_ORDER, ["sum(de)", "avg(de)", "sum(i)", "count(s)", "max(r)", "collect_list(n)"])),
    windowed(
        "sum(n) OVER (ORDER BY id ROWS BETWEEN 2 PRECEDING AND 1 FOLLOWING)",
        "sum(n) OVER (ORDER BY n RANGE BETWEEN 1 PRECEDING AND CURRENT ROW)",
    ),
)
