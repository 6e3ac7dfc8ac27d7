from contextlib import closing

import pytest

from tests.rigs.index_rig import IndexRig


@pytest.fixture
def rig(tmp_path):
    with closing(IndexRig(tmp_path / "incidents")) as rig:
        yield rig
