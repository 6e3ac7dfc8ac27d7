"""Putting an older or an empty journal under an owner, in any rig."""

import pytest

ALARM = "journal_went_back"
either_stop = pytest.mark.parametrize("whole_town", [False, True], ids=["one", "whole town"])


def copy_of(rig, name):
    return list(rig.disks[name].commits)


def put_back(rig, name, copy=(), whole_town=False, seconds=1.5):
    """With the whole town stopped, the owner starts first, and nobody has any memory of it."""
    others = [each for each in rig.services if each != name and rig.is_alive(each)] * whole_town
    rig.run(1)
    for each in (name, *others):
        rig.kill(each)
    rig.disks[name].restore(copy)
    rig.start(name)
    rig.run(0.5 * whole_town)
    for each in others:
        rig.start(each)
    rig.run(seconds)


def clear(rig, name):
    request = rig.finish(lambda done: rig.console.clear_alarm(f"{ALARM}:{name}", done, "chief"))
    rig.run(0.5)
    return request.answered
