from answers.cases import allowing, each, refused

SPANS = ["ts - ts2", "dt - dt2", "ntz - ntz2", "ts - dt", "n * INTERVAL 90 MINUTES", "INTERVAL 3 DAYS * n"]
MONTHS = ["n * INTERVAL 1 MONTH", "INTERVAL 2 YEARS * n", "INTERVAL '1-2' YEAR TO MONTH"]
STEPS = [
    "INTERVAL 1 DAY",
    "INTERVAL 2 WEEKS",
    "INTERVAL 1 MONTH",
    "INTERVAL 36 HOURS",
    "INTERVAL '1 02:03' DAY TO MINUTE",
]

EXPRESSIONS = [
    each("{} {} {}", "dt ts ntz", "+ -", STEPS),
    each(
        "{} + {}",
        "dt ts",
        [*SPANS[4:], *MONTHS, "INTERVAL 1 DAY * 1.5", "INTERVAL 1 DAY / 7", "INTERVAL 1 MONTH * 1.5"],
    ),
    each("dt + {}", ["n", "ti", "(INTERVAL 1 DAY + INTERVAL 1 WEEK)", "(INTERVAL 1 DAY - INTERVAL 1 HOUR)"]),
    each("dt + {}", ["(dt2 - dt)", "-INTERVAL 1 DAY", "INTERVAL 1 YEAR / 5", "INTERVAL '2 days'", "INTERVAL '3' DAY"]),
    "n + dt",
    "dt - n",
    "st + INTERVAL 1 DAY",
    "ts + (ts2 - ts)",
    "ts + (ts2 - ts) / 2",
    "ts + INTERVAL 1 HOUR * de",
    each(
        "CAST({} AS {})", [*SPANS, *MONTHS, "INTERVAL 5 HOURS", "INTERVAL '1 02' DAY TO HOUR"], "BIGINT DECIMAL(20,3)"
    ),
    "CAST(ts - ts2 AS INT)",
    allowing("An error", "CAST(ts - st AS BIGINT)"),
    allowing("Days between dates", "CAST(dt - dt2 AS STRING)"),
    each(
        "CAST({} AS STRING)",
        [SPANS[0], *SPANS[2:], *MONTHS, *STEPS, "-INTERVAL 1.5 SECONDS", "INTERVAL 90 MINUTES", "INTERVAL 2 YEARS"],
    ),
    each("{} {} {}", SPANS, "> =", ["INTERVAL 1 DAY", "INTERVAL 0 HOURS"]),
    "ts - ts2 BETWEEN INTERVAL 30 DAYS AND INTERVAL 745 HOURS",
    "n * INTERVAL 1 MONTH >= INTERVAL 1 YEAR",
    "CAST(abs(ts - ts2) AS BIGINT)",
    "CAST(greatest(ts - ts2, INTERVAL 1 HOUR) AS BIGINT)",
    "CAST(coalesce(dt - dt2, INTERVAL 1 DAY) AS BIGINT)",
    "(ts - ts2) / INTERVAL 1 HOUR",
    refused("CAST(n AS INTERVAL DAY) > INTERVAL 1 DAY"),
]
