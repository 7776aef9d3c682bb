"""Functions of text, and numbers as text."""

from answers.cases import Case, each, refused
from answers.columns import column, texts

COLUMNS = {
    "word": texts(
        *["", "a", "b", ",", " ", "aa", "aaa", "İstanbul", "ΟΔΟΣ ΟΔΟΣ", "ǆ ǅ", "ﬁn ßa აბ ᾳa", "o'neil mc-x", "a\tb c", "é", "👍"],
        *["e\u0301", "\u00a0a\u00a0", "a\0b", "Ab1٣-😀"],
    ),
    "escaped": texts("a+b%20c", "%C3%A9", "%c3", "%", "%2", "%zz", "%F0%9F%91%8D", "é~*'()!", "%FF%41", "%E2%82"),
    "url": texts(
        *["http://u:p@Ex.com:80/a%20b/c?x=1&y=&x=2#f", "http://a_b.com/x?ax=1", "mailto:a@b?x=1#r", "/a/b?x=a+b", ""],
        *["a.com/x", "http://", "file:///a", "http://a b", "http://[::1]:8/", "http://1.2.3.400/", "http://é.com/é?é#é"],
        *["http://a.com?x=%zz", "http://a.com/?x=a|b", "//h/p", "http://a.1b/", "1:2", "http://a@b@c/", "http://@a?#"],
    ),
    "amount": texts(
        *["", " ", "1", " 1 ", "1 2", "-1", "- 1", " -1", "+1", "1-", "1- ", "<1>", "<1", "$1", " $1", "-$1", "1,234"],
        *["12,34", ",1", "1234", "1.", ".5", "1.50", "1.555", ".", "001", "-0", "1e2"],
    ),
    "digits": texts("ff", "-1", "-FF", " 12x3 ", "", "x", "+1", "-0", "ffffffffffffffff", "1ffffffffffffffff", "zz"),
    "money": column("DECIMAL(8,3)", "0 0.5 -0.5 5 -12 12.3 -12.3 120 1234.5 0.125 -99999.999"),
    # Java 17 prints these with their shortest digits.
    "real": column("DOUBLE", "0 -0.0 0.125 2.5 -0.001 1.005 0.005 1234.565 1e15 1e-7 NaN Infinity -Infinity"),
}

EXPRESSIONS = [
    each("{}(word)", "length upper lower initcap reverse ascii trim ltrim rtrim btrim url_encode mask octet_length"),
    each("{}(s)", "len char_length character_length bit_length ucase lcase"),
    each("{}({})", "length octet_length", "bi de ts"),
    "concat(s, i, de, dt, bo)",
    each("concat({})", ["", "bi, bi2", "bi, s", "ai, ai2", "ai, ad", "s, NULL"]),
    each("concat_ws({})", ["s", "s, s2, astr, i", "'-', astr, astr2", "',', bi, ts, NULL"]),
    each("{}({}, n, n2)", "substring", "s bi l"),
    each("substr({})", ["s, n", "s, i, i2", "word, 2, 1", "s FROM n FOR 2", "s, de"]),
    each("{}({}, {})", "left right", "s bi", "i"),
    each("overlay({})", ["s PLACING word FROM n", "s PLACING 'XY' FROM n FOR n2", "bi, bi2, n, n2"]),
    each("{}(s, word, n)", "substring_index split_part"),
    each("{}(word, 'aa', n)", "substring_index split_part"),
    each("trim({})", ["BOTH word FROM s", "LEADING 'e' FROM word", "TRAILING FROM s", "word, word2"]),
    each("{}", ["btrim(word, word2)", "ltrim(word, s)", "rtrim(word, s)", "btrim(bi, bi2)"]),
    each("{}({})", "lpad rpad", ["s, n, word", "word, n", "bi, n, bi2", "bi, n", "i, 5, 0"]),
    each("{}", ["repeat(word, n)", "space(n)", "reverse(ai)", "reverse(i)"]),
    each("{}({})", "replace translate", ["s, word, word2", "word, word2, s"]),
    each("{}", ["replace(s, word)", "translate(s, 'aba,', 'xy')"]),
    each("{}({})", "contains startswith endswith", ["s, word", "bi, bi2"]),
    each("{}", ["instr(s, word)", "locate(word, s)", "locate(word, s, n)", "position(word IN s)", "position('', s, n)"]),
    Case("charindex(word, s, n)", spark_sql="locate(word, s, n)"),
    each("{}", ["find_in_set(word, s)", "elt(n, s, i, dt)", "elt(n, bi, bi2)", "chr(l)", "char(si)", "chr(de)"]),
    each("mask(word, {})", ["'Q', NULL, 'd', 'o'", "digitChar => '#'"]),
    each("levenshtein(s, word{})", ["", ", coalesce(n, 1)"]),
    each("format_string('{}', {})", ["%s|%1$8S|%1$-6.2s|%1$b"], "word i real de bo"),
    each("format_string('{}', {})", ["%d|%1$,d|%1$+08d|%1$x|%1$o|%1$,012d"], "ti si i l"),
    each("printf('{}', {})", ["%f|%1$.2f|%1$,.0f|%1$+09.1f"], "real money"),
    "printf('%.9f', CAST(real AS FLOAT))",
    each("{}(escaped)", "url_decode try_url_decode url_encode"),
    each("try_parse_url(url, '{}')", "HOST PATH QUERY REF PROTOCOL FILE AUTHORITY USERINFO"),
    each("parse_url(url, {})", ["'host'", "'QUERY', 'x'", "'HOST', 'x'"]),
    each("try_to_number(amount, '{}')", "000 9,999 S9.99 9.9MI 99PR S$99"),
    "to_number(amount, '9G999D99')",
    each("to_char(money, '{}')", "999 00.00 9,999.9 S$999.90 MI99.9 99.9S 99.9PR .999 99.MI 0,999"),
    each("to_varchar({}, 'S999,999.999')", "i real sn"),
    each("to_char({})", ["dt, 'yyyy/MM'", "ts, 'HH:mm'", "bi, 'hex'", "bi, 'base64'"]),
    each("format_number({}, n)", ["real", "l", "wide", "CAST(real AS FLOAT)"]),
    each("format_number({}, '{}')", "real money", "#.## $#,###.00 0.0%;(0) 000"),
    each("conv(digits, {})", ["16, 10", "16, -10", "36, 2", "n, n2"]),
    "conv(l, 10, 16)",
    refused("format_number(real, '0.0E0')", "to_number(amount, 'S9MI')"),
]
