"""Landfall's loads and repairs among Spark's writes. SPARK_SEED is the first seed, and SPARK_TABLES their number."""

import os

import pytest

from support.two_writers import TwoWriters

FIRST_SEED = int(os.environ.get("SPARK_SEED", 0))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("SPARK_TABLES", 2)))


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: f"seed={seed}")
def test_the_table_has_the_rows_of_the_model_after_every_step(site, seed):
    TwoWriters(seed, site).live()
