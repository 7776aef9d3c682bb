"""The features that a finished table has, by its files where they can tell."""

import pyarrow.parquet

from generated import edges
from generated.life import LAYOUTS, STEPS, Life
from support.log import statistic

WRITERS = ["Landfall", "DuckDB"]


def _values(kinds, role="value"):
    return {f"{role} of {kind.ddl}: {value!r}" for kind in kinds for value in kind.values}


EVERY_FEATURE = {
    *LAYOUTS,
    *STEPS,
    *(
        f"{writer} wrote {what}"
        for writer in WRITERS
        for what in ("bounds", "row groups with bounds", "row groups with a NaN")
    ),
    "operation OPTIMIZE",
    *(f"feature {name}" for name in ("timestampNtz", "typeWidening", "variantType")),
    "no features",
    "a log checkpoint",
    "over 32 columns",
    *_values([*edges.KINDS, edges.TIMESTAMP_NTZ, edges.VARIANT]),
    *(f"name {name}" for name in edges.NAMES),
    *(f"partition {text!r}" for text in edges.PARTITION_TEXTS),
    *(f"partition of {kind.ddl}" for kind in edges.PARTITION_KINDS),
}


def features(life: Life) -> set[str]:
    log = life.site.log
    found = {life.layout, *life.steps}
    found |= {f"operation {commit['operation']}" for commit in log.actions("commitInfo")}
    found |= {f"feature {name}" for name in log.protocol().get("readerFeatures", [])} or {"no features"}
    if any(log.folder.glob("*.checkpoint.parquet")):
        found.add("a log checkpoint")
    for file, add in log.files().items():
        footer = pyarrow.parquet.read_metadata(file)
        writer = next(name for name in WRITERS if name.lower() in footer.created_by.lower())
        has_bounds = statistic(add, "maxValues", "id") is not None
        if footer.num_row_groups > 1:
            found.add(f"{writer} wrote row groups with {'bounds' if has_bounds else 'a NaN'}")
        elif has_bounds:
            found.add(f"{writer} wrote bounds")
    if len(life.columns) > 32:
        found.add("over 32 columns")
    for column in life.columns:
        found.add(f"name {column.name}")
        values = [row[column.name] for row in life.rows.values() if column.name in row]
        if column.name in life.partitions:
            found |= {f"partition of {column.kind.ddl}", *(f"partition {value!r}" for value in values)}
        else:
            found |= _values([edges.Kind(column.kind.ddl, values)])
    return found
