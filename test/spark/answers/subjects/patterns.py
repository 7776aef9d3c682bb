"""LIKE and regular expressions. A literal pattern may run in DuckDB, and one from a column never does."""

from answers.cases import each, refused
from answers.columns import texts

# Java would cut an emoji in two with a pattern that matches nothing, so only `emoji` has one.
COLUMNS = {
    "line": texts(
        *[
            "",
            "a",
            "ab",
            "aab ba",
            "id=7\r\nnext",
            "a\n",
            "a\r\n",
            "a\rb\n\n",
            "a\x85",
            "a\u2028b",
            "É é",
            "éa a_1",
            "K\u212a",
        ],
        *["a\vb\fc", "e\u0301a", "the The", "a,b,,c,", "[a]-{b}", "٣ 3", "ſs", "\x01a\x7f"],
    ),
    "pairs": texts("", "a", "a:1,b:2:3,c", "k=v l=w,", ":"),
    "emoji": texts("Nice 👍", "👍a👍", "a/", "👍\n", ""),
    "regex": texts(
        *[
            "",
            "(a)",
            "(.)$",
            r"(\w+)\b",
            "(?m)^(.)",
            "(?m)(.)$",
            "(?i)(é|k)",
            "(?iu)(é|k)",
            "(a*)",
            "(?:(a)|b)+",
            "(a|)+",
        ],
        *[
            r"(?i)(\w+) \1",
            "(a++)b",
            "(?>a|ab)(b)",
            "(?<=a)(.)",
            "([a-c&&[^b]])",
            "([^a[b]])",
            "([[:alpha:]])",
            r"(\R)",
        ],
        *[
            r"(\P{Print})",
            r"(\p{IsLatin})",
            r"(\p{InCombiningDiacriticalMarks})",
            r"(?U)(\w\d?)",
            "(?x) (a) b # c",
            r"(\Q[a]\E)",
            r"([^\S\n])",
            "(",
            "{",
            "a",
        ],
    ),
    "wild": texts("", "%", "_", "a%", "%b_", "\\%\\_\\\\", "_ü%", "%\n", "__", "A%", "ss", "z%H", "a!%"),
}
LITERALS = [r"(.+)", r"(\w)$", r"\b(a)", r"(?i)(k|s|é)", r"(?iu)(k|é)", r"(\s|\P{Print})", r"^(a)|b", r"(?s)a(.)\Z"]

EXPRESSIONS = [
    each("{}(s, wild)", "like ilike"),
    each("{}", ["s LIKE wild ESCAPE '!'", "ilike(line, '%É%')", "i LIKE '1%'"]),
    each("{}(line, regex)", "rlike regexp_extract regexp_extract_all regexp_substr regexp_count regexp_instr split"),
    each("regexp_replace(line, regex, {})", ["'<$1>'", "'-', 2"]),
    each("regexp_replace(line, r'{}', '<$1>')", LITERALS),
    each("regexp_extract(line, r'{}')", LITERALS[:3]),
    each("{}(line, r'{}')", "regexp regexp_like", ["^a.?$"]),
    each("line RLIKE r'{}'", ["7.", r"\ba", r"a\s"]),
    each("split(line, {})", ["','", "',', n", "'', n", "'^a'", r"r'\s*'", "'(?=a)'"]),
    each("regexp_replace(line, '(?<x>a)(b)?', r'{}')", [r"\$1\\$10", "$", "$3"]),
    # In one piece, Spark would take it for a variable.
    "regexp_replace(line, '(?<x>a)(b)?', '$2$' '{x}')",
    each("{}", ["regexp_extract(line, '(a)(b)?', n)", "regexp_instr(line, 'b', n)"]),
    each("regexp_replace(emoji, {})", ["'/?$', '/'", "'.', 'x'", "'a', 'x', 3", r"r'[^\x00-\x7F]', ''"]),
    each("{}", ["split(emoji, '', n)", "regexp_instr(emoji, 'a')", "regexp_count(emoji, '$')"]),
    each("str_to_map({})", ["pairs", "pairs, '[, ]', '='", "pairs, ',', ''"]),
    refused(r"rlike(line, r'\p{InGreek}')", r"rlike(line, r'\Ga')"),
]
