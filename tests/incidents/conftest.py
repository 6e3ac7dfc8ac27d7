import pytest

from tests.rigs.incidents_rig import IncidentRig


@pytest.fixture
def rig():
    return IncidentRig()
