"""Bytes, hashes, maps and structs."""

from answers.cases import each
from answers.columns import column, texts

COLUMNS = {
    "coded": texts(
        "", "41", "4", "0aFf", "zz", " 41", "QQ==", "QQ", "QUI=", "QU I=\n", "Q", "QQ=", "QQ==QQ==", "-_8=", "é"
    ),
    "raw": column("BINARY", ["x''", "x'41'", "x'FEFF0041'", "x'FFFE4100'", "x'C3A9'", "x'D83D'", "x'EFBBBF41'"]),
}
CHARSETS = "UTF-8 us-ascii ISO-8859-1 UTF-16 UTF-16LE UTF-16BE"

EXPRESSIONS = [
    each("{}({})", "md5 sha1 sha crc32", "s bi"),
    each("sha2(s, {})", ["256", "0", "224", "512", "n"]),
    each(
        "{}({})", "hash xxhash64", ["bo, ti, si, i, l", "f", "d", "de, wide", "s, bi", "dt, ts, ntz", "ar, aa, r, ad"]
    ),
    each("hex({})", "ti i l de d s bi bo"),
    each("{}(coded)", "unhex unbase64 to_binary"),
    each("base64({})", ["bi", "repeat(s, 19)"]),
    each("try_to_binary(coded, '{}')", "hex BASE64 utf-8"),
    each("encode(s, '{}')", CHARSETS),
    each("decode(raw, '{}')", CHARSETS),
    each("decode({})", ["n, 1, 'one', NULL, 'none', s", "s, 'a', 1, 'abc', l", "sn, 1, 'x'"]),
    # Once a key has failed, Spark's next rows fail too, so no key here is NULL or repeated.
    each("map({})", ["nvl(s, '?'), i", "1, ti, 2L, de", "nvl(d, 7), r", "'a', i, 'b', s", "1, dt, 2.5, ts"]),
    "map_from_arrays(array('a', 'b'), array(i, n))",
    "map_from_arrays(map_keys(m), map_values(m))",
    "map_from_arrays(array(nvl(f, 7F)), array(i))",
    "map_from_entries(map_entries(m))",
    "map_from_entries(array(struct(1, s), if(bo, NULL, struct(2, s))))",
    each("{}(m)", "map_keys map_values map_entries"),
    each("map_contains_key({})", ["m, s", "map(1, 2), l", "map(1, 2), de"]),
    each("map_concat({})", ["m", "m, map('z', l)"]),
    each("struct({})", ["i, s AS t, i + 1, r.k", "r.v, m['a'], ai[0], 1 + r.k"]),
    "named_struct('Name', i, 'r', r)",
]
