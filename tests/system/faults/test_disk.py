"""A disk that fails costs the acknowledgement, never the call."""

import errno
import os
import re
import resource
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress

import pytest

from tests.system.towns.testville import BRISK, error, running, small_town
from tests.system.towns.town import until

OWNER = "line-group-north"


class Disk:
    """A small file system of the test's own."""

    def __init__(self, path):
        self.path = path

    @contextmanager
    def full(self):
        filler = self.path / "filler"
        with filler.open("wb", buffering=0) as file, pytest.raises(OSError) as caught:
            for _ in range(10_000):
                file.write(bytes(4096))
        assert caught.value.errno == errno.ENOSPC
        yield
        filler.unlink()

    @contextmanager
    def read_only(self):
        """The kernel allows this only while no file is open for writing."""
        subprocess.run(["mount", "-o", "remount,ro", self.path], check=True)
        yield
        subprocess.run(["mount", "-o", "remount,rw", self.path], check=True)


@contextmanager
def mounted(path):
    path.mkdir(parents=True)
    try:
        command = ["mount", "-t", "tmpfs", "-o", "size=16m,mode=700", "tmpfs", path]
        subprocess.run(command, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs the right to mount a tmpfs, as root has")
    try:
        yield Disk(path)
    finally:
        subprocess.run(["umount", "--lazy", path], check=True)


@contextmanager
def no_file_may_grow(pid):
    """A full disk for one process and its new children, which needs no privilege."""
    before = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        with suppress(ProcessLookupError):
            resource.prlimit(pid, resource.RLIMIT_FSIZE, before)


def call_without_a_disk(town, box="1015"):
    """A call that is refused its acknowledgement, yet rings and is answered."""

    def refused_for_the_disk():
        status, code = error(town.request("POST", f"/field/boxes/{box}/lift", {}))
        assert status == 503
        return code == "not_stored"

    until(refused_for_the_disk, "the refusal")
    town.wait_for_alarm("disk_fault", OWNER)
    call = town.wait_for(town.call_from(box), state="ringing")["id"]
    assert town.answer(call)["display"] == box
    return call


def assert_stored_after_recovery(town, call, earlier=None):
    assert town.lift("1015") == call
    until(lambda: "disk_fault" not in dict(town.alarms()), "the disk alarms to clear")
    for name in ("field", OWNER, "console-a"):
        town.cli("kill", name)
    town.wait_until_whole()
    assert town.get(f"/calls/{call}")["state"] == "answered"
    calls = [call]
    if earlier:
        town.assert_unchanged(earlier)
        calls += earlier.values()
    town.finish(*calls)
    town.assert_ticketed(*calls)
    town.assert_books_agree()


def test_a_line_group_that_cannot_write(brisk):
    earlier = brisk.calls_in_every_state()
    with no_file_may_grow(brisk.status()[OWNER]["pid"]):
        call = call_without_a_disk(brisk)
        brisk.finish(earlier.pop("direct"))
        earlier["direct"] = brisk.ring("0316")  # another owner's disk is sound
    assert_stored_after_recovery(brisk, call, earlier)


@pytest.mark.parametrize("name", ["printer-fire", "system-manager"])
def test_tickets_wait_for_a_taker_that_cannot_write(brisk, name):
    with no_file_may_grow(brisk.status()[name]["pid"]):
        call = brisk.lift("1001")
        brisk.finish(call)
        brisk.wait_for_alarm("disk_fault", name)
        assert brisk.suffixes(call) == []
        brisk.cli("kill", name)  # what it had only in memory, it had not receipted
    brisk.assert_ticketed(call)
    brisk.assert_books_agree()


def test_a_line_group_restarted_unable_to_write_keeps_its_calls(brisk):
    earlier = brisk.calls_in_every_state()
    with no_file_may_grow(brisk.process.pid):
        brisk.cli("kill", OWNER, "--hold")
        brisk.cli("revive", OWNER)
    pid = brisk.status()[OWNER]["pid"]
    try:
        call = call_without_a_disk(brisk)
        brisk.assert_unchanged(earlier)
    finally:
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)
    assert_stored_after_recovery(brisk, call, earlier)


@pytest.mark.parametrize("fault", ["full", "read_only"])
@pytest.mark.parametrize("ending", ["killed", "stopped"])
def test_a_line_group_restarted_on_a_failed_disk_keeps_its_calls(tmp_path, fault, ending):
    with mounted(tmp_path / "data" / OWNER) as disk, small_town(tmp_path, BRISK) as town:
        earlier = town.calls_in_every_state()
        if ending == "stopped":  # which leaves no write-ahead log behind
            town.stop()
        else:
            town.cli("kill", OWNER, "--hold")
        with getattr(disk, fault)():
            if ending == "stopped":
                town.start()
            town.revive()
            call = call_without_a_disk(town)
            town.assert_unchanged(earlier)
        assert_stored_after_recovery(town, call, earlier)


def test_the_whole_data_folder_fills_up(tmp_path):
    with mounted(tmp_path / "data") as disk, small_town(tmp_path, BRISK) as town:
        earlier = town.calls_in_every_state()
        with disk.full():
            # The journal's last page may have room for a little more.
            for kind in ("open", "short", None):
                town.post("/field/boxes/1020/fault", kind=kind)
            call = call_without_a_disk(town)
            for name in ("bus-primary", "console-a", "printer-fire", "system-manager"):
                town.cli("kill", name)
            town.wait_until_whole()
            town.assert_unchanged(earlier)
        assert_stored_after_recovery(town, call, earlier)


@pytest.mark.parametrize("fault", ["full", "read_only"])
def test_a_town_starts_on_a_data_folder_that_has_failed(tmp_path, fault):
    log, run = tmp_path / "again.log", tmp_path / "data" / "run.json"
    with mounted(tmp_path / "data") as disk, small_town(tmp_path, BRISK) as town:
        earlier = town.calls_in_every_state()
        town.stop()
        up = ("up", tmp_path / "plan.toml", "--data", town.data, "--port", 0)
        with ExitStack() as stack:
            with getattr(disk, fault)():
                process = stack.enter_context(running(log, *up))

                def announced():
                    assert process.poll() is None, log.read_text()
                    return re.search(r"console is at (\S+);", log.read_text())

                town.urls = [until(announced, "the console's address")[1]]
                assert "could not write run.json" in log.read_text()
                call = call_without_a_disk(town)
                town.assert_unchanged(earlier)
            until(run.exists, "run.json")
            assert town.lift("1015") == call
        town.start()
        assert_stored_after_recovery(town, call, earlier)


DAMAGE = {
    "overwritten": lambda sound: b"not a database " * 1000,
    "cut short": lambda sound: sound[: len(sound) // 2 - 100],
    "a zeroed page": lambda sound: sound[:4096] + bytes(4096) + sound[8192:],
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_journal_is_named_and_left_untouched(tmp_path, damage):
    with small_town(tmp_path, BRISK) as town:
        call, journal = town.ring("1001"), town.data / OWNER / "journal.db"
        # Held, it is not started again; and stopping tidily leaves the journal as one file.
        town.cli("freeze", OWNER, "--hold")
        for number in (signal.SIGTERM, signal.SIGCONT):
            os.kill(town.status()[OWNER]["pid"], number)
        until(lambda: town.status()[OWNER]["state"] == "held", "the line group to stop")
        sound = journal.read_bytes()
        journal.write_bytes(damage(sound))

        with running(tmp_path / "revive.log", "revive", OWNER, "--data", town.data):
            for log in (town.output, town.data / "logs" / f"{OWNER}.log"):
                until(lambda log=log: f"{journal} cannot be read" in log.read_text(), "its name")
        town.wait_for_alarm("service_down", OWNER)
        town.carry("0315")
        town.cli("kill", OWNER, "--hold")
        assert journal.read_bytes() == damage(sound)

        journal.write_bytes(sound)
        town.revive()
        town.finish(call)
        town.assert_ticketed(call)
