"""What every test runs under."""

import os

import pytest

from tests import ROOT
from tests.needs import PACKAGE_SKIP
from tests.rigs.map_order import maps_are_written_in_order  # noqa: F401


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(ROOT / "tests/system"):
            item.add_marker("servers")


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
