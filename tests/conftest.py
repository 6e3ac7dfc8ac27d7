"""With TOCSIN_REQUIRE_PACKAGES set, a test that skips for want of a Debian package fails."""

import os

import pytest

from tests.needs import PACKAGE_SKIP


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    required = os.environ.get("TOCSIN_REQUIRE_PACKAGES")
    if required and report.skipped and PACKAGE_SKIP in str(report.longrepr):
        report.outcome, report.longrepr = "failed", str(report.longrepr)
    return report
