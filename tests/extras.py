"""Tests that need OSRM or a browser skip without it, except in CI."""

import os

import pytest

from spvrp.errors import InputError
from spvrp.roads.engine import osrm_version


def lacking(reason):
    (pytest.fail if os.environ.get("SPVRP_REQUIRE_EXTRAS") else pytest.skip)(reason)


def need_osrm():
    try:
        osrm_version()
    except InputError:
        lacking("the extra 'roads', which needs Python 3.12, is not installed")
