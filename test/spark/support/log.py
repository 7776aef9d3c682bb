"""A table's log as plain JSON, for what no engine shows."""

import json
from pathlib import Path
from urllib.parse import unquote


class Log:
    def __init__(self, table: Path):
        self.table = table
        self.folder = table / "_delta_log"

    def commits(self) -> list[Path]:
        return sorted(self.folder.glob("[0-9]" * 20 + ".json"))

    def version(self) -> int:
        return int(self.commits()[-1].stem)

    def actions(self, kind: str, since: int = 0) -> list[dict]:
        return [action[kind] for action in self._actions(since) if kind in action]

    def protocol(self) -> dict:
        last = self.actions("protocol")[-1]
        return {key: sorted(value) if isinstance(value, list) else value for key, value in last.items()}

    def files(self) -> dict[Path, dict]:
        """The add action of each data file that the table uses."""
        live = {}
        for action in self._actions():
            if file := action.get("add") or action.get("remove"):
                key = file["path"], (file.get("deletionVector") or {}).get("pathOrInlineDv")
                live[key] = action.get("add")
        return {self.table / unquote(add["path"]): add for add in live.values() if add}

    def edit(self, change):
        """Rewrites history: change(kind, action) may alter each action in place."""
        for commit in self.commits():
            actions = _read(commit)
            for action in actions:
                change(*next(iter(action.items())))
            commit.write_text("".join(json.dumps(action) + "\n" for action in actions))
        for checksum in self.folder.glob("*.crc"):
            checksum.unlink()

    def _actions(self, since=0):
        return [action for commit in self.commits() if int(commit.stem) >= since for action in _read(commit)]


def _read(commit: Path) -> list[dict]:
    return [json.loads(line) for line in commit.read_bytes().splitlines()]


def statistic(add: dict, kind: str, *path: str):
    """One of a file's minValues, maxValues or nullCount; None if it has none."""
    found = json.loads(add["stats"]).get(kind)
    for name in path:
        found = (found or {}).get(name)
    return found
