"""Python values as JSON for Landfall to load, and as SQL for the engines."""

import base64
import json
from datetime import date, datetime
from decimal import Decimal

import numpy


def to_json(value) -> str:
    match value:
        case dict():
            return "{" + ",".join(f"{to_json(key)}:{to_json(item)}" for key, item in value.items()) + "}"
        case list():
            return "[" + ",".join(map(to_json, value)) + "]"
        case Decimal():
            return f"{value:f}"
        case numpy.float32():
            return json.dumps(float(str(value)))
        case date():
            return json.dumps(value.isoformat())
        case bytes():
            return json.dumps(base64.b64encode(value).decode())
    return json.dumps(value, ensure_ascii=False)


def to_sql(value) -> str:
    match value:
        case bool() | int():
            return str(value)
        case float():
            return f"CAST('{json.dumps(value)}' AS DOUBLE)"
        case numpy.float32():
            return f"CAST('{to_json(value)}' AS FLOAT)"
        case Decimal():
            return f"{value:f}BD"
        case datetime():
            return f"TIMESTAMP{'' if value.tzinfo else '_NTZ'}'{value.isoformat()}'"
        case date():
            return f"DATE'{value.isoformat()}'"
        case bytes():
            return f"x'{value.hex()}'"
    return "'" + "".join(f"\\u{ord(c):04x}" if c < " " or c in "\\'$" else c for c in value) + "'"


def quoted(*path: str) -> str:
    return ".".join("`" + name.replace("`", "``") + "`" for name in path)
