"""The admitted differences in functions of text, each with both answers."""

from answers import ask_landfall, ask_spark
from support.differences import documented

# The expression, Spark's answer and Landfall's.
CASES = {
    documented("Half an emoji"): ("regexp_replace('👍', 'x*', '-')", "-?-?-", "-👍-"),
    documented("Misread JSON"): (
        """string(from_json('{"a":200,"b":"1"}', 'a TINYINT, b DATE'))""",
        "{-56, 1970-01-02}",
        "{null, null}",
    ),
    documented("Java's objects"): ("format_string('%s', DATE'2024-01-02')", "19724", "2024-01-02"),
}


def test_each_differs_as_the_manual_says(site):
    expressions, theirs, ours = zip(*CASES.values(), strict=True)
    query = f"SELECT {', '.join(f'{sql} AS v{at}' for at, sql in enumerate(expressions))}"
    site.configure()
    site.load({"id": 1})
    assert ask_spark.select(query, is_ansi=True).values == [theirs]
    assert ask_landfall.select(site, [query])[0].values == [ours]
