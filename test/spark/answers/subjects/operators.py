from answers.cases import allowing, each

PAIRS = "ti,ti2 ti,1 si,ti i,i2 i,l l,l2 f,f2 f,1 f,1.5 f,l d,d2 de,de2 de,i de,2 de,d wide,wide2 wide,de"
COMPARED = (
    "i,l i,f l,d f,d f,0.1 f,1 d,d2 de,f de,wide wide,l sn,d sn,de sn,bo s,s2 bi,bi2 bo,bo2 bo,i "
    "dt,ts ts,ntz ai,ai2 ad,ad2 r,r2 ar,ar2"
)


def between(operators: str | list[str], pairs: str) -> list[str]:
    sides = [pair.split(",") for pair in pairs.split()]
    return [sql for left, right in sides for sql in each(f"{left} {{}} {right}", operators)]


EXPRESSIONS = [
    between("+ * / %", PAIRS),
    between("- div", "ti,1 i,i2 l,l2 de,de2 f,1 sn,2"),
    between("+ * / %", "sn,2"),
    allowing("An error", between("/ %", "sn,i"), "wide div de", between("= <", "dt,st ts,st")),
    allowing("No error", between("= <", "sn,i sn,l"), "sn IS DISTINCT FROM 1", "sn BETWEEN 0 AND 1"),
    allowing("No error", "CASE sn WHEN 1 THEN 'a' WHEN 0.1 THEN 'b' ELSE 'c' END"),
    allowing("Last digit", "-wide"),
    between("= <", COMPARED),
    between("<=> <> >= > <= == !=", "d,d2 r,r2"),
    between("& | ^", "ti,ti2 ti,1 i,l"),
    between("<< >> >>>", "ti,n i,n l,n"),
    between("||", "s,s2 s,NULL s,i de,dt bi,bi2 ai,ai2 ai,ad"),
    between("AND OR", "bo,bo2"),
    each("{}{}", "- + ~", "ti i l f d de sn"),
    each("{} IS {}", "bo", ["NULL", "NOT NULL", "TRUE", "NOT FALSE", "UNKNOWN"]),
    each("{} IS NULL", "r ai m"),
    each("{0} IS {1}DISTINCT FROM {0}2", "d r", ["", "NOT "]),
    "f IS DISTINCT FROM 0.1",
    each("{} {}IN (1, 2.5, {})", "i f d de sn", ["", "NOT "], "NULL 0"),
    each("{0} IN ({0}2, {1})", "r ai", "NULL"),
    "i IN ('1', '2')",
    "dt IN ('2024-01-31', '2024-2-29')",
    "(i, bo) IN ((1, true), (2, NULL))",
    each("{} BETWEEN {}", "f de", ["0 AND 1", "-1.5 AND d"]),
    "st NOT BETWEEN dt AND dt2",
    "NOT bo",
    "!bo",
    "bo OR bo2 AND NOT i > 0",
    # The left side guards the right.
    "sn = 'n/a' OR CAST(sn AS INT) > 5",
    "sn <> 'n/a' AND CAST(sn AS INT) > 5",
    "NOT (sn RLIKE '^[0-9]{1,3}$' AND CAST(sn AS INT) > 5)",
    "bo AND sn <> 'n/a' AND sn <> '' AND int(sn) > 5 OR sn IS NULL",
    "sn = 'n/a' OR NOT sn = '' AND int(sn) IS NOT NULL",
    "if(sn = 'n/a' OR int(sn) > 5, 1, 0)",
    "CASE WHEN sn <> 'n/a' AND int(sn) BETWEEN 1 AND 9 THEN 1 END",
    "exists(astr, x -> x = '12' AND int(x) > 5)",
    "i > 0 OR n = 1 OR i * i > 4",
    each("CASE {} WHEN 1 THEN 'a' WHEN {} THEN 'b' ELSE 'c' END", "ti f", "0.1 NULL"),
    each("ai[{}]", "0 n"),
    "m['a']",
    "m[s]",
    "r = struct(1, 'x')",
    "r IN (struct(1, 'x'), struct(2, 'a'))",
    "(n, s) >= (2, 'a')",
    "r = (1, 'x')",
    "de / 3L",
    "de * -2S",
    "concat(s, 'İΣ') ILIKE '%i_ς'",
    "s ILIKE 'zü%'",
    "s NOT LIKE '_b%'",
    "s LIKE ANY ('a%', '%h', NULL)",
    "r.k",
    "ar.v",
    "1 + 1.50 * 0.05",
    "1e3 + 1Y + 2S + 3L + 1.5F",
    "1.5BD / 3",
    "9223372036854775808 + ti",
    "NULL + ti",
    "de / NULL",
]
