from answers.cases import Case, allowing, each

MIXED = (
    "ti,0 ti,si i,l f,0 f,1.5 f,l f,d de,0 de,1.005 de,l de,wide wide,l de,d sn,i i,'7' de,'1.5' s,bo dt,ts "
    "dt,ntz ts,ntz dt,'2024-01-01' st,dt ai,ad ai,array() r,r2 s,NULL"
)

EXPRESSIONS = [
    each("{}({})", "coalesce greatest", MIXED),
    each("if(bo, {})", "ti,0 f,0 de,wide sn,i m,m2 r,named_struct('k',1.5,'v','')"),
    each("CASE WHEN bo THEN {} WHEN bo2 THEN 1 ELSE {} END", "ti f de", "0 0.5"),
    each("least({})", "d,d2 s,s2 bi,bi2 bo,bo2 ai,ai2 r,r2 ti,1,NULL"),
    each("greatest({})", "d,d2 ar,ar2"),
    each("{}({})", "nvl ifnull nullif equal_null", "ti,0 f,0.1 d,d2 r,r2"),
    allowing("No error", each("{}(sn, 0)", "nvl nullif equal_null"), each("{}(sn)", "nullifzero zeroifnull")),
    "nvl2(s, ti, 0)",
    Case("iff(bo, f, 0)", "if(bo, f, 0)"),
    each("{}({})", "nullifzero zeroifnull", "ti l f d de"),
    each("nanvl({})", "d,d2 f,f2 f,0 i,1 d,NULL"),
    each("{}({})", "isnull isnotnull isnan", "f d sn r"),
    "coalesce(ti, 0) + ti",
    "coalesce(i, 'n/a')",
    "coalesce(i, '1.5')",
    "coalesce(i, int(sn))",
    "coalesce(boolean(sn), bo)",
    "if(bo, raise_error('no'), s)",
    "if(bo, raise_error('no'), i)",
]
QUERIES = ["SELECT count(DISTINCT u) AS drawn, max(length(u)) AS size FROM (SELECT uuid() AS u FROM t)"]
