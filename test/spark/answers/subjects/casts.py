from answers.cases import allowing, each
from answers.columns import NUMBERS

TYPES = "BOOLEAN TINYINT SMALLINT INT BIGINT FLOAT DOUBLE DECIMAL(18,2) DECIMAL(38,10) DECIMAL(3,3)"
TYPES += " DATE TIMESTAMP TIMESTAMP_NTZ BINARY"
SCALARS = f"bo {NUMBERS} sn st bi dt ts ntz"

EXPRESSIONS = [
    each("CAST({} AS {})", SCALARS, TYPES),
    each("try_cast({} AS {})", "l f d wide sn st ts", "BOOLEAN INT BIGINT FLOAT DECIMAL(18,2) DATE TIMESTAMP"),
    each("CAST({} AS STRING)", "bo ti l de wide s dt ts ntz ai ad astr aa r ar m"),
    allowing("Large floats", each("CAST({} AS STRING)", "f d"), "string(d)"),
    each("{}(sn)", "binary boolean tinyint smallint int bigint float double decimal"),
    each("{}(st)", "date timestamp"),
    each("typeof({})", "ti de ntz ar m 1.50 0.05 NULL"),
    "CAST(ad AS ARRAY<DECIMAL(5,1)>)",
    "try_cast(astr AS ARRAY<INT>)",
    "CAST(r AS STRUCT<a: STRING, b: STRING>)",
    "CAST(m AS MAP<STRING, DOUBLE>)",
    "sn::DOUBLE::INT",
    "CAST(0.1D + 0.2D - 0.3D AS DECIMAL(18,2))",
]
