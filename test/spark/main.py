"""Runs pytest, and exits with its status."""

import os
import sys

import pytest

status = pytest.main(sys.argv[1:])
sys.stdout.flush()
sys.stderr.flush()
# deltalake's threads can abort an ordinary exit, and so turn a pass into a failure.
os._exit(status)
