"""The main job: load, read with the other engines, let Spark vacuum, and load again."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from support.site import PROJECT, Site
from support.values import quoted

EXAMPLES = PROJECT / "config"
# These need a service, and none of them bears on what is written to the table.
SERVICES = ("cluster", "monitor", "publish")


def assert_engines_agree(site, name: str) -> int:
    """Returns the number of rows."""
    frame = site.frame("SELECT * FROM $T")
    sparks = frame.toArrow()
    assert sorted_rows(site.delta_rs().to_pyarrow_table().cast(sparks.schema)) == sorted_rows(sparks)
    as_json = f"SELECT to_json(struct({', '.join(map(quoted, frame.columns))})) FROM "
    assert sorted(site.query(as_json + quoted(name))) == sorted(map(tuple, site.sql(as_json + "$T")))
    return sparks.num_rows


def sorted_rows(table) -> list[dict]:
    return sorted(table.to_pylist(), key=repr)


def run(site) -> int:
    """Returns the number of rows loaded."""
    return json.loads(site.landfall("run", "--once", "--json").stdout)["rows"]


def vacuum_and_load_again(site, name: str, rows: int):
    assert assert_engines_agree(site, name) == rows > 0
    site.vacuum("FULL")
    for file in [file for file in site.landing.rglob("*") if file.is_file()]:
        shutil.copy2(file, file.with_stem(f"{file.stem}-again"))
    assert run(site) == rows
    assert assert_engines_agree(site, name) == 2 * rows


def test_the_demo(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    demo = subprocess.run(
        ["npm", "run", "demo", "--", "--keep"], cwd=PROJECT, capture_output=True, text=True, check=True
    )
    site = Site(Path(re.search("The files are in (.*)", demo.stdout)[1]), table="bronze/orders")
    site.config = site.folder / "orders.yaml"
    vacuum_and_load_again(site, "orders", rows=5)


@pytest.mark.parametrize("example", sorted(EXAMPLES.rglob("*.yaml")), ids=lambda file: file.stem)
def test_an_example_with_partitions(site, example):
    # Variables take their defaults.
    config = yaml.safe_load(re.sub(r"\$\{\w+(?::-([^}]*))?\}", lambda found: found[1] or "unset", example.read_text()))
    config = {key: value for key, value in config.items() if key not in (*SERVICES, "checkpointLocation")}

    path = config["source"]["path"]
    samples = EXAMPLES / "samples/events" if "://" in path else example.parent / path
    folder, glob = (samples.parent, samples.name) if "*" in samples.name else (samples, "")
    shutil.copytree(folder, site.landing)
    config["source"]["path"] = str(site.landing / glob)

    # Beside the example's own partitions, one whose folders are hard to name.
    config.setdefault("transform", {}).setdefault("derive", {})["región"] = "'Zürich 東京'"
    config["sink"] |= {"path": str(site.table), "partitionBy": [*config["sink"].get("partitionBy", []), "región"]}
    site.config.write_text(yaml.safe_dump(config, sort_keys=False))
    vacuum_and_load_again(site, config["name"], rows=run(site))
