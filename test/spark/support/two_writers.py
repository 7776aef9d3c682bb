"""Takes seeded steps on a table that Landfall and Spark both write to, and predicts its rows after each."""

import itertools
import random
from collections import Counter
from typing import NamedTuple

from support.refusals import advised_command, refusal_of
from support.site import Site

# Every seed takes all of these steps, in an order of its own. Each is a method of TwoWriters.
STEPS = ["load", "replace", "replace", "reload", "reload_all", "reset", "clear_and_reset", "replay", "optimize"]
STEPS += ["lose_checkpoint", "spark_insert", "spark_swap", "spark_delete_ours", "spark_delete_its_own"]
STEPS += ["spark_optimize", "spark_restore", "spark_restore", "spark_vacuum"]
# The seeds take these in turn.
LAYOUTS = ["plain", "deletion vectors", "partitioned", "change feed", "column mapping"]
PROPERTIES = {
    "deletion vectors": "'delta.enableDeletionVectors' = 'true'",
    "change feed": "'delta.enableChangeDataFeed' = 'true'",
    "column mapping": "'delta.columnMapping.mode' = 'name'",
}


class Row(NamedTuple):
    id: int
    shop: str
    # As text, wherever it is kept. Text that a BIGINT column cannot hold is rescued until a replay.
    qty: str
    # None in a row of Spark's.
    file: str | None


class TwoWriters:
    def __init__(self, seed: int, site: Site):
        self.site = site
        self.random = random.Random(seed)
        self.layout = LAYOUTS[seed % len(LAYOUTS)]
        self.steps = self.random.sample(STEPS, len(STEPS))
        self.hint = "BIGINT"
        self.rows: list[Row] = []
        self.landed: dict[str, list[Row]] = {}
        # Each file as Landfall last loaded it. A RESTORE does not take this back.
        self.loaded: dict[str, list[Row]] = {}
        # The rows of each version that no vacuum has made unreadable.
        self.versions: dict[int, list[Row]] = {}
        self._ids = itertools.count(1)
        self._table_numbers = itertools.count(1)

    def live(self):
        print(f"layout: {self.layout}")
        self._configure(self.site)
        self._land()
        self._land()
        self.site.run()
        self._note_loaded(list(self.landed))
        if self.layout in PROPERTIES:
            self.site.sql(f"ALTER TABLE $T SET TBLPROPERTIES ({PROPERTIES[self.layout]})")
        self._compare()
        # The last two show that the pipeline still loads, and that it can bring back all that Spark deleted.
        for step in ["spark_swap", *self.steps, "load", "reload_all"]:
            print(step)
            getattr(self, step)()
            self._compare()

    # Landfall's steps

    def load(self):
        self._land()
        self._landfall("run", "--once")

    def replace(self):
        self._change_a_file()
        if self.random.random() < 0.5:
            self._land()
        self._landfall("run", "--once")

    def reload(self):
        name = self._change_a_file() if self.random.random() < 0.5 else self.random.choice(list(self.landed))
        self._landfall("reload", name)

    def reload_all(self):
        self._landfall("reload", "**")

    def reset(self):
        if not self._sparks_rows():
            self._landfall("reset", "--yes")
            return
        message = refusal_of(self.site, "reset", "--yes")
        assert message, "A reset went ahead beside Spark's rows"
        assert "a new sink.path and a new checkpointLocation" in message
        self._load_a_new_table()

    def clear_and_reset(self):
        self._spark_delete(self._sparks_rows())
        self.reset()
        # Otherwise the next step meets the blank table.
        if self.random.random() < 0.5:
            self._compare()
            self._landfall("run", "--once")

    def replay(self):
        if not self.loaded:
            assert "nothing to replay" in refusal_of(self.site, "replay")
            self._landfall("run", "--once")
            self._compare()
        self.hint = "STRING"
        self._configure(self.site)
        self._landfall("replay")
        if self._our_rows():
            assert self._type_of_qty() == "STRING"
            assert self.site.column(where="qty IS NULL OR _rescued_data IS NOT NULL") == []

    def optimize(self):
        self._landfall("optimize")

    def lose_checkpoint(self):
        self.site.lose_checkpoint()

    # Spark's steps

    def spark_insert(self):
        row = self._draw_row(None)
        self._spark(f"INSERT INTO $T (id, shop, qty) VALUES ({row.id}, '{row.shop}', {row.qty})")
        self.rows.append(row)

    def spark_swap(self):
        """Leaves the table with as many rows as before, so that no count shows the other writer."""
        self.spark_insert()
        self.spark_delete_ours()

    def spark_delete_ours(self):
        self._spark_delete(self._one_of(self._our_rows()))

    def spark_delete_its_own(self):
        self._spark_delete(self._one_of(self._sparks_rows()))

    def spark_optimize(self):
        self._spark("OPTIMIZE $T")

    def spark_restore(self):
        earlier = [version for version in self.versions if version < self.site.log.version()]
        for version in self._one_of(earlier):
            self._spark(f"RESTORE TABLE $T TO VERSION AS OF {version}")
            self.rows = list(self.versions[version])
        # A RESTORE undoes a reset's removal of rows, but the files stay forgotten: a run would load them a second time.
        if any(row.file not in self.loaded for row in self._our_rows()):
            self._compare()
            self.reload_all()

    def spark_vacuum(self):
        self.site.vacuum("FULL")
        self.versions.clear()

    # Commands, and what they must do to the rows

    def _landfall(self, command: str, *args: str):
        print(f"  landfall {command} {' '.join(args)}")
        if message := refusal_of(self.site, command, *args):
            print(f"  refused: {message}")
            # A RESTORE can undo a replay, and the hint then contradicts the table. Nothing else excuses a refusal.
            assert command in ("run", "reload"), message
            assert self._type_of_qty() != self.hint, message
            self._compare()
            advice = advised_command(self.site, message)
            self.site.landfall(*advice)
            self._predict(*advice)
            self._compare()
            self.site.landfall(command, *args)
        self._predict(command, *args)

    def _predict(self, *command: str):
        match command:
            case ["run", "--once"]:
                self._note_loaded([name for name, rows in self.landed.items() if self.loaded.get(name) != rows])
            case ["reload", "**"]:
                self._note_loaded(list(self.landed))
            case ["reload", name]:
                self._note_loaded([name])
            case ["reset", "--yes"]:
                self.rows = self._sparks_rows()
                self.loaded.clear()
            case _:
                assert command in [("replay",), ("optimize",)]

    def _note_loaded(self, names: list[str]):
        self.rows = [row for row in self.rows if row.file not in names]
        for name in names:
            self.rows += self.landed[name]
            self.loaded[name] = self.landed[name]

    def _load_a_new_table(self):
        name = f"new-{next(self._table_numbers)}"
        other = Site(self.site.folder, table=name)
        self._configure(other, checkpointLocation=f"{name}-checkpoint")
        other.run()
        self._configure(self.site)
        _assert_rows(other, [row for rows in self.landed.values() for row in rows])

    def _spark(self, statement: str):
        print(f"  {statement}")
        self.site.sql(statement)

    def _spark_delete(self, rows: list[Row]):
        if rows:
            self._spark(f"DELETE FROM $T WHERE id IN ({', '.join(str(row.id) for row in rows)})")
            self.rows = [row for row in self.rows if row not in rows]

    def _compare(self):
        _assert_rows(self.site, self.rows)
        self.versions[self.site.log.version()] = list(self.rows)
        print(f"  version {self.site.log.version()}: {sorted(row.id for row in self.rows)}")

    def _type_of_qty(self) -> str:
        return dict(self.site.frame("SELECT qty FROM $T").dtypes)["qty"].upper()

    # Choices

    def _configure(self, site: Site, **rest):
        source = {"schemaHints": f"id BIGINT, qty {self.hint}", "onChange": "replace"}
        site.configure(source, {"partitionBy": ["shop"] if self.layout == "partitioned" else []}, **rest)

    def _our_rows(self) -> list[Row]:
        return [row for row in self.rows if row.file]

    def _sparks_rows(self) -> list[Row]:
        return [row for row in self.rows if not row.file]

    def _one_of(self, choices: list) -> list:
        return self.random.sample(choices, min(1, len(choices)))

    def _draw_row(self, file: str | None) -> Row:
        id = next(self._ids)
        qty = f"about {id}" if file and self.random.random() < 0.3 else str(id * 10)
        return Row(id, self.random.choice(["north", "south"]), qty, file)

    def _land(self, name: str | None = None, kept: list[Row] | None = None):
        name = name or f"{len(self.landed)}.json"
        rows = [*(kept or []), *(self._draw_row(name) for _ in range(self.random.randint(1, 3)))]
        records = [{"id": id, "shop": shop, "qty": int(qty) if qty.isdigit() else qty} for id, shop, qty, _ in rows]
        self.site.land(*records, name=name)
        self.landed[name] = rows

    def _change_a_file(self) -> str:
        name = self.random.choice(list(self.landed))
        self._land(name, kept=[row for row in self.landed[name] if self.random.random() < 0.5])
        return name


def _assert_rows(site: Site, rows: list[Row]):
    qty = "coalesce(CAST(qty AS STRING), get_json_object(_rescued_data, '$.qty'))"
    read = site.sql(f"SELECT id, shop, {qty}, substring_index(_source_file, '/', -1) FROM $T")
    found, expected = Counter(Row(*row) for row in read), Counter(rows)
    missing, surplus = list((expected - found).elements()), list((found - expected).elements())
    assert found == expected, f"missing: {missing}, surplus: {surplus}"
