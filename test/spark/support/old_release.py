"""Turns a table into what Landfall 0.4.0 would have left."""

import json
import re
from urllib.parse import quote, unquote


def with_raw_folders(site):
    """Letters outside ASCII were raw in a folder's name, and escaped in the log."""

    def change(kind, action):
        if kind not in ("add", "remove"):
            return
        action.pop("tags", None)
        safe = unquote(action["path"])
        raw = re.sub(r"(%[89A-F][0-9A-F])+", lambda run: unquote(run[0]), safe)
        if (site.table / safe).exists():
            (site.table / raw).parent.mkdir(parents=True, exist_ok=True)
            (site.table / safe).rename(site.table / raw)
        action["path"] = quote(raw, safe="=/")

    site.log.edit(change)


def with_bounds(site, **columns):
    """Gives columns these (lower, upper) bounds in every file. None leaves a bound out."""

    def change(kind, action):
        if kind != "add":
            return
        action.pop("tags", None)
        stats = json.loads(action["stats"])
        for name, pair in columns.items():
            for side, bound in zip(("minValues", "maxValues"), pair, strict=True):
                stats.setdefault(side, {}).pop(name, None)
                if bound is not None:
                    stats[side][name] = bound
        action["stats"] = json.dumps(stats)

    site.log.edit(change)
