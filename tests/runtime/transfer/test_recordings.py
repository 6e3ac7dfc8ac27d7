"""Real recordings, copied between three machines' folders over real connections."""

import asyncio
import io
import os
import shutil
import socket
import time
import wave
from contextlib import asynccontextmanager
from dataclasses import replace

import pytest
from aiohttp import web

from tests.rigs.rig import town as town_plan
from tests.runtime.transfer.machines import HOST, clusters
from tocsin.ops.instances import instances
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.telephony import Telephony
from tocsin.runtime.core import Io
from tocsin.runtime.transfer import file_fetcher, file_index, protocol, snapshot, transfers
from tocsin.runtime.transfer.transfers import Transfers
from tocsin.voice.recording.files import FOLDER, RecordingFiles
from tocsin.wire.audio import FRAME_BYTES
from tocsin.wire.voice_pb2 import RecordingQuery, Take

pytestmark = pytest.mark.servers
DAY = 86_400
METRIC = "tocsin_machine_files_behind_seconds"


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.01)


def speech(mark, frames=1):
    return bytes([mark]) * FRAME_BYTES * frames


class Town:
    def __init__(self, folder):
        self.data, self.clusters, self.heard = folder, clusters(), {"a", "b", "c"}
        self.agents, self.ios, self._tasks = {}, {}, {}
        self.telephony = Telephony(keep_days=10)

    def start(self, *machines):
        planned = tuple(Machine(name, HOST) for name in "abc")
        plan = replace(town_plan(lines=1), machines=planned, sip=self.telephony)
        contexts = {each.name: each.context for each in instances(plan)}
        for name in machines:
            (self.data / name).mkdir(exist_ok=True)
            self.ios[name] = Io(contexts[f"machine-{name}"], 1)
            agent = self.agents[name] = Transfers(self.ios[name], lambda: self.heard)
            self._tasks[name] = asyncio.create_task(
                agent.run(self.clusters[name], self.data / name)
            )

    async def stop(self, *machines):
        for name in machines or list(self._tasks):
            (task := self._tasks.pop(name)).cancel()
            with pytest.raises(asyncio.CancelledError):
                await task

    async def level(self, *machines):
        """Wait until each has all that the machines which it hears had just now."""
        await until(lambda: all(map(self.lag, machines)))  # They have started.
        began = time.monotonic()
        await until(lambda: all(self.lag(m) < time.monotonic() - began for m in machines))

    def lag(self, machine):
        return self.ios[machine].metrics.by_name[METRIC].read()[""]

    def folder(self, machine):
        return self.data / machine / "recorder" / FOLDER

    def recorder(self, machine, term=1):
        return RecordingFiles(self.data / machine / "recorder", DAY, 1e9, term)

    def record(self, machine, call, pcm, days_ago=0):
        self.recorder(machine).add(Take(call=call, pcm=pcm), 1)
        (path,) = self.folder(machine).glob(f"{call}.*")
        os.utime(path, (0, time.time() - days_ago * DAY))
        return path

    def listed(self, machine):
        return list(self.recorder(machine).find(RecordingQuery()).found)

    def calls(self, machine):
        return [each.call for each in self.listed(machine)]

    def played(self, machine, call):
        recorder, data = self.recorder(machine), b""
        while piece := recorder.find(RecordingQuery(call=call, offset=len(data))).data:
            data += piece
        if not data:
            return b""
        with wave.open(io.BytesIO(data)) as file:
            return file.readframes(file.getnframes())


@pytest.fixture
async def town(tmp_path, monkeypatch):
    monkeypatch.setattr(file_fetcher, "ROUND_SECONDS", 0.03)
    for name in ("PATROL_SECONDS", "PRUNE_SECONDS", "LISTEN_AGAIN_SECONDS"):
        monkeypatch.setattr(transfers, name, 0.05)
    yield (town := Town(tmp_path))
    await town.stop()


async def test_a_call_is_copied_as_it_goes_and_carried_on_by_the_next_recorder(town):
    town.start("a", "b", "c")
    first = town.recorder("a", term=9)
    for frame in range(3):
        first.add(Take(call="call", frame=frame, pcm=speech(1)), 1)
        await until(lambda: town.played("b", "call") == speech(1, frame + 1))  # noqa: B023
    with wave.open(str(next(town.folder("b").iterdir()))) as file:
        assert file.getnframes() == 3 * FRAME_BYTES // 2

    await town.stop("a")
    first.add(Take(call="call", frame=3, pcm=speech(2)), 1)  # This is never copied in time.
    town.recorder("b", term=10).add(Take(call="call", frame=20, pcm=speech(3)), 1)
    await until(lambda: town.played("c", "call") == speech(1, 3) + speech(3))

    town.start("a")
    whole = speech(1, 3) + speech(2) + speech(3)
    await until(lambda: all(town.played(machine, "call") == whole for machine in "abc"))


async def test_an_empty_machine_is_filled_and_costs_the_others_nothing(town, monkeypatch):
    for module in (protocol, file_index):
        monkeypatch.setattr(module, "PAGE_FILES", 10)
    long = os.urandom(FRAME_BYTES * 10_000)
    town.record("a", "long", long, days_ago=3)
    town.recorder("a", term=0).add(Take(call="one-machine", pcm=speech(7)), 1)
    for number in range(protocol.BATCH_FILES + 5):
        shutil.copy(town.folder("a") / "one-machine.wav", town.folder("a") / f"n{number}.wav")
    held = {path.name: path.read_bytes() for path in town.folder("a").iterdir()}
    town.heard = {"a", "b"}
    town.start("a", "b")
    await town.level("a", "b")
    for machine in "ab":
        assert {path.name: path.read_bytes() for path in town.folder(machine).iterdir()} == held
    assert town.listed("b") == town.listed("a")
    assert town.played("b", "long") == long
    assert (town.folder("b") / "n0.wav").stat().st_mode & 0o777 == 0o600


async def test_a_copy_that_is_removed_or_cut_short_is_fetched_again(town):
    paths = [town.record("a", call, speech(5, 9), days_ago=1) for call in ("gone", "short")]
    town.start("a", "b")
    await until(lambda: len(town.calls("b")) == 2 and town.listed("b") == town.listed("a"))
    listed = town.listed("a")
    paths[0].unlink()
    os.truncate(paths[1], 500)
    await until(lambda: town.listed("a") == listed)
    shutil.rmtree(town.data / "b" / "recorder")
    await until(lambda: town.listed("b") == listed)
    assert town.played("b", "short") == speech(5, 9)


async def test_a_stale_machine_brings_back_nothing_that_retention_deleted(town, monkeypatch):
    town.telephony = Telephony(keep_days=10, keep_megabytes=1)
    town.record("a", "newest", speech(1, 2000), days_ago=1)
    town.record("c", "no-room", speech(2, 2000), days_ago=2)
    town.record("c", "too-old", speech(3), days_ago=11)
    with monkeypatch.context() as patch:  # Nothing is deleted, so a wrong fetch would show.
        patch.setattr(transfers.FileIndex, "prune", lambda _: 0)
        town.start("a", "b")
        await until(lambda: town.listed("b") == town.listed("a"))
        town.start("c")
        await town.level("a", "b", "c")
        assert town.calls("a") == town.calls("b") == ["newest"]
        assert town.calls("c") == ["newest", "no-room", "too-old"]
    await until(lambda: town.calls("c") == ["newest"])

    town.record("b", "newer-still", speech(4, 2000))
    await until(lambda: all(town.calls(machine) == ["newer-still"] for machine in "abc"))


async def test_the_lag_tells_of_a_machine_that_is_up_but_cannot_be_copied(town, monkeypatch):
    monkeypatch.setattr(transfers, "BEHIND_SECONDS", 0.5)
    with socket.create_server(town.clusters["c"].peers["c"]):
        monkeypatch.setattr(file_fetcher, "ANSWER_SECONDS", 0.5)
        town.start("a", "b", "c")
        await until(lambda: "cannot copy recordings from machine c" in town.agents["a"].lagging())
        assert town.lag("a") > 0.5
        assert "cannot open port" in town.agents["c"].lagging()
        town.record("a", "meanwhile", speech(1))
        await until(lambda: town.calls("b") == ["meanwhile"])
        town.heard = {"a", "b"}
        await until(lambda: not town.agents["a"].lagging())
        town.heard = {"a", "b", "c"}
    await until(lambda: not any(agent.lagging() for agent in town.agents.values()))
    await town.level("a", "b", "c")


async def test_a_full_disk_is_left_its_last_space_and_shows_as_a_lag(town, monkeypatch):
    monkeypatch.setattr(transfers, "BEHIND_SECONDS", 0.3)
    town.record("a", "call", speech(1))
    town.heard = {"a", "b"}
    with monkeypatch.context() as patch:
        patch.setattr(snapshot, "SPARE_BYTES", 10**18)
        town.start("a", "b")
        await until(lambda: "cannot copy" in town.agents["b"].lagging())
        assert town.calls("b") == []
    await until(lambda: town.calls("b") == ["call"])


@asynccontextmanager
async def liar(town, listing, pieces):
    asked = []

    async def answer(request):
        asked.append(request.method)
        return web.Response(body=listing if request.method == "GET" else pieces)

    app = web.Application()
    app.router.add_route("*", "/1/files/recorder", answer)
    runner, cluster = web.AppRunner(app), town.clusters["c"]
    await runner.setup()
    await web.TCPSite(runner, *cluster.peers["c"], ssl_context=cluster.server_tls).start()
    try:
        yield asked
    finally:
        await runner.cleanup()


NOW_MS = int(time.time() * 1000)


@pytest.mark.parametrize(
    ("listing", "pieces"),
    [
        (b"", b""),
        (b"\xff" * 1_000_000, b""),
        (b"run 1 1\n", b""),
        (b"run 1 0\n../escape.wav 364 %d\n" % NOW_MS, (364).to_bytes(4) + bytes(364)),
        (b"run 1 0\njournal.db 364 %d\n" % NOW_MS, (364).to_bytes(4) + bytes(364)),
        (b"run 1 0\nhuge.wav 999999999999 %d\n" % NOW_MS, b"\xff" * 100),
        (b"run 1 0\nlarge.wav 300000000 %d\n" % NOW_MS, bytes(4)),
        (b"run 1 0\ncall.wav 364 %d\n" % NOW_MS, (365).to_bytes(4) + bytes(365)),
        (b"run 1 0\ncall.wav 364 %d\n" % NOW_MS, (364).to_bytes(4) + bytes(100)),
    ],
    ids=range(9),
)
async def test_a_peer_that_lies_adds_and_deletes_nothing(town, listing, pieces):
    town.telephony = Telephony(keep_megabytes=1)
    town.record("a", "kept", speech(1), days_ago=1)
    async with liar(town, listing, pieces) as asked:
        town.start("a", "b")
        await until(lambda: asked.count("GET") >= 6 and town.calls("b") == ["kept"])
    assert {path.name for path in town.data.rglob("*") if path.is_file()} == {"kept.1-1.wav"}
    assert town.calls("a") == ["kept"]


async def test_only_the_declared_files_are_served(town):
    town.record("a", "call", speech(1))
    (town.folder("a") / "notes.txt").write_text("private")
    (town.folder("a") / "link.wav").symlink_to("notes.txt")
    town.heard = {"a", "b"}
    town.start("a", "b")
    await town.level("b")
    assert [path.name for path in town.folder("b").iterdir()] == ["call.1-1.wav"]
    url = "https://{}:{}/1/files".format(*town.clusters["a"].peers["a"])
    async with transfers.Lookups().session() as session:
        for instance, body, status, answer in (
            ("recorder", b"notes.txt 0 9\nlink.wav 0 9\n", 200, bytes(8)),
            ("recorder", b"../journal.db 0 9\n", 400, b"garbled"),
            ("recorder", b"call.1-1.wav 0 99999999\n", 400, b"too much"),
            ("recorder", b"call.1-1.wav 0 1\n" * 101, 400, b"too long"),
            ("sip", b"", 404, b"no such instance"),
        ):
            tls = town.clusters["b"].client_tls
            async with session.post(f"{url}/{instance}", data=body, ssl=tls) as response:
                assert (response.status, answer in await response.read()) == (status, True)
