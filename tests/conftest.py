"""What every test runs under."""

import os
import time
import zlib
from collections import Counter

import pytest

from tests import ROOT
from tests.needs import PACKAGE_SKIP
from tests.rigs.map_order import maps_are_written_in_order  # noqa: F401

MACHINES = "machines"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a town, and so a worker.

    Two towns of several machines at once would starve every other test. So all of those share
    one worker, and begin first, since together they take longest.
    """
    groups = {}
    for item in items:
        if item.path.is_relative_to(ROOT / "tests/system"):
            item.add_marker("servers")
        groups[item] = MACHINES if item.get_closest_marker(MACHINES) else item.path
        item.add_marker(pytest.mark.xdist_group(zlib.crc32(str(groups[item]).encode())))
    sizes = Counter(groups.values())
    items.sort(key=lambda item: (groups[item] != MACHINES, -sizes[groups[item]]))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup():
    """On a slow machine, CI names the tests that it has no time for, and so is not cut off."""
    if time.time() > float(os.environ.get("TOCSIN_TEST_UNTIL", "inf")):
        pytest.skip("was not run, since the time in TOCSIN_TEST_UNTIL had passed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With TOCSIN_REQUIRE_PACKAGES set, a test that skips for want of a Debian package fails."""
    report = yield
    required = os.environ.get("TOCSIN_REQUIRE_PACKAGES")
    if required and report.skipped and PACKAGE_SKIP in str(report.longrepr):
        report.outcome, report.longrepr = "failed", str(report.longrepr)
    return report


@pytest.fixture(scope="session", autouse=True)
def _no_outside_settings():
    """A developer's own settings must not send a test's town to their buses or data."""
    settings = "PRIMARY BACKUP BUS_TOKEN BUS_CA TOKEN SECRETS URL DATA NATS_SERVER"
    with pytest.MonkeyPatch.context() as patch:
        for name in settings.split():
            patch.delenv(f"TOCSIN_{name}", raising=False)
        yield
