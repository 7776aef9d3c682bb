"""The differences from Spark that the manual admits. A case may allow only these."""

import re

from support.site import PROJECT

DIFFERENCES = re.findall(r"^\| \*\*(.+?)\*\*", (PROJECT / "docs/spark-differences.md").read_text(), re.MULTILINE)


def documented(name: str) -> str:
    assert name in DIFFERENCES, f"docs/spark-differences.md has no row named {name}"
    return name
