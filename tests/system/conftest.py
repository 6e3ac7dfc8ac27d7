"""Towns that a module's tests share. Each test leaves its town whole and idle."""

import pytest

from tests.system.towns.testville import BRISK, STEADY, small_town
from tests.system.towns.voiceville import BOXES, SIP, voiceville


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


@pytest.fixture(scope="module")
def _telephones(tmp_path_factory):
    timers = {"phone_poll": 1, "sip_confirm": 5, "playback": 0.01, "confirm": 10}
    with voiceville(tmp_path_factory.mktemp("telephones"), BOXES, SIP, **timers) as town:
        yield town


@pytest.fixture
def telephones(_telephones):
    yield _telephones
    _telephones.tidy()
