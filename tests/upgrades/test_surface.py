"""No route, metric, command, plan key, subject or public Python name goes away unnoticed."""

import re

import pytest

from tests.upgrades import stores
from tests.upgrades.surface import baseline, surface
from tocsin.ops.catalogue import KINDS
from tocsin.ops.instances import instances


@pytest.fixture(scope="module")
def today():
    return surface()


def test_every_name_in_the_baseline_still_exists(today):
    gone = sorted(baseline() - today)
    assert not gone, f"see docs/developing/compatibility.md before dropping {gone}"


def test_every_name_is_in_the_baseline(today):
    new = sorted(today - baseline())
    assert not new, f"run `make baselines` to add {new}"


def test_no_kind_or_metric_escapes_the_survey(today):
    assert {each.kind for each in instances(stores.plan_of_today())} == set(KINDS)
    source = "".join(path.read_text() for path in stores.SOURCE.rglob("*.py"))
    named = re.findall(r'(?:counter|gauges?|histogram)\(\s*"(tocsin_\w+)"', source)
    assert set(named) - set(re.findall(r"metric (\w+)", " ".join(today))) == set()
