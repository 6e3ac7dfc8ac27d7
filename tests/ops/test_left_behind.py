"""A plan must not drop a radio site's process whose journal still owes the history a record."""

from contextlib import closing

import pytest

from tests.rigs.radio_rig import CONTROLLER, RadioRig, getc
from tocsin.ops.data.folder import DataDir
from tocsin.ops.data.left_behind import left_behind
from tocsin.ops.errors import UsageError
from tocsin.runtime.storage.journal import Journal
from tocsin.runtime.storage.store import Writes


@pytest.fixture
def drop(tmp_path_factory):
    """What `up` would say to a plan without this process, were the town stopped now."""

    def drop(rig, name):
        data, stored = DataDir(tmp_path_factory.mktemp("data")), rig.disks[name].load()
        posted = {(q, record.id): record for q, head in stored.heads.items() for record in head}
        with closing(Journal(data.path / name)) as journal:
            journal.commit(Writes(dict(stored.state), posted=posted))
        assert left_behind(data, {name}) == []
        try:
            return left_behind(data, set())[0]
        except UsageError as error:
            return str(error)

    return drop


def test_a_calls_record_is_followed_all_the_way_to_the_history(drop):
    rig, refused, allowed = RadioRig(), "undelivered records", "no longer in the plan"
    rig.kill("system-manager")
    channel = getc(rig.talk(1, 101).channel)
    assert refused in drop(rig, channel)  # the call is live
    assert allowed in drop(rig, CONTROLLER)

    rig.freeze(CONTROLLER)
    rig.unkey(1)
    assert refused in drop(rig, channel)  # in the GETC's outbox

    rig.thaw(CONTROLLER)
    rig.run(1)
    assert allowed in drop(rig, channel)
    assert not rig.disks[CONTROLLER].load().heads
    assert refused in drop(rig, CONTROLLER)  # waiting for a dump

    rig.run(6)
    assert refused in drop(rig, CONTROLLER)  # in its outbox

    rig.start("system-manager")
    assert len(rig.records()) == 1
    assert allowed in drop(rig, CONTROLLER)
