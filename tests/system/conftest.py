"""Towns that a module's tests share. Each test leaves its town whole and idle."""

import os

import pytest

from tests.system.testville import BRISK, STEADY, small_town


@pytest.fixture(scope="session", autouse=True)
def _no_outside_settings():
    """A developer's own settings must not send a test's town to their buses or data."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("PRIMARY", "BACKUP", "BUS_TOKEN", "TOKEN", "DATA", "NATS_SERVER"):
            if f"TOCSIN_{name}" in os.environ:
                patch.delenv(f"TOCSIN_{name}")
        yield


@pytest.fixture(scope="module")
def _steady(tmp_path_factory):
    with small_town(tmp_path_factory.mktemp("steady"), STEADY) as town:
        yield town


@pytest.fixture(scope="module")
def _brisk(tmp_path_factory):
    with small_town(tmp_path_factory.mktemp("brisk"), BRISK) as town:
        yield town
        town.assert_books_agree()


@pytest.fixture
def steady(_steady):
    yield _steady
    _steady.reset()


@pytest.fixture
def brisk(_brisk):
    yield _brisk
    _brisk.reset()
