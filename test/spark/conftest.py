import os
import sys
import time

import pytest

# Set before Spark or deltalake is imported. Tests talk to 127.0.0.1 only.
os.environ.update(
    AWS_EC2_METADATA_DISABLED="true",
    DO_NOT_TRACK="1",
    PYSPARK_PYTHON=sys.executable,
    SPARK_LOCAL_HOSTNAME="localhost",
    SPARK_LOCAL_IP="127.0.0.1",
    TZ="UTC",
)
time.tzset()
pytest.register_assert_rewrite("support", "generated")


@pytest.fixture
def site(tmp_path):
    from support.site import Site

    return Site(tmp_path)


@pytest.fixture(scope="session", autouse=True)
def _stop_spark():
    yield
    from support.spark import stop

    stop()
