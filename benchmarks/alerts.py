"""The time to ring a whole group, beside sipp placing the same calls, and ringing through loss.

Also the time to notify a few members while others' servers hang, beside the same alert alone,
and the time to hand over an alert for 1,000, which `hand_over.py` measures.
"""

import random
import re
import socket
import statistics
import tempfile
import threading
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from benchmarks import hand_over
from benchmarks.calls import verdict
from tests.system.peers import sip_peers
from tests.system.peers.hung_servers import Server, dripping
from tests.system.towns.testville import CheckedTown, write_plan
from tests.system.towns.town import until
from tests.system.towns.voiceville import voiceville

SIZES, ROUNDS, LOSS = (100, 1000), 3, 0.1
NOTICE_ROUNDS, SETTLE_SECONDS = 7, 0.2
_COPIED = re.compile(rb"(?im)^(?:via|from|to|call-id|cseq):.*\n")


class Members:
    """Telephones that ring and are never answered, on one socket that costs little."""

    def __init__(self) -> None:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4_000_000)
        self._socket.bind(("127.0.0.1", 0))
        self.port, self.loss, self._dice = self._socket.getsockname()[1], 0.0, random.Random(1)
        self.rung: dict[bytes, float] = {}  # when, by whom it is to
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self) -> None:
        self._socket.close()

    def _serve(self) -> None:
        with suppress(OSError):
            while True:
                data, source = self._socket.recvfrom(4096)
                if self._dice.random() >= self.loss:
                    self._receive(data, source)

    def _receive(self, data: bytes, source: Any) -> None:
        method, uri = data.split(None, 2)[:2]
        head = b"".join(_COPIED.findall(data)) + b"Content-Length: 0\r\n\r\n"
        replies = [] if method == b"ACK" else [b"SIP/2.0 200 OK\r\n" + head]
        if method == b"INVITE":
            self.rung.setdefault(uri, time.monotonic())
            replies = [b"SIP/2.0 180 Ringing\r\n" + head]
        elif method == b"CANCEL":
            replies.append(b"SIP/2.0 487 Ended\r\n" + head.replace(b" CANCEL", b" INVITE"))
        for reply in replies:
            if self._dice.random() >= self.loss:
                self._socket.sendto(reply, source)


def ours(town: Any, members: Members, size: int) -> float:
    """From the request until the last telephone has its INVITE."""
    members.rung.clear()
    began = time.monotonic()
    alert = town.post("/alerts", group=f"g{size}", text="Fire at the mill")["id"]
    with suppress(AssertionError):
        until(lambda: len(members.rung) == size, seconds=60)
    took, members.loss = max(members.rung.values()) - began, 0
    town.post(f"/alerts/{alert}/end")
    until(lambda: not town.metrics("sip")["tocsin_sip_legs"], "every call to end")
    time.sleep(2)
    return took


def theirs(folder: Path, members: Members, size: int) -> float:
    """From sipp's first INVITE to its last, as fast as it will go."""
    members.rung.clear()
    scenario = Path(__file__).parents[1] / "tests/system/peers/box_calls.xml"
    (folder / "ring.xml").write_text(scenario.read_text().replace("fire@", "[field0]@"))
    (folder / "who.csv").write_text("SEQUENTIAL\n" + "".join(f"m{n}\n" for n in range(size)))
    target = f"127.0.0.1:{members.port}", "-sf", "ring.xml"
    options = "-inf", "who.csv", "-m", size, "-l", size, "-r", 1_000_000
    with sip_peers.sipp(folder, target, "127.0.0.1", *options) as caller:
        until(lambda: len(members.rung) == size, "sipp")
        caller.kill()
    return max(members.rung.values()) - min(members.rung.values())


def notified(town: Any, server: Server, group: str, ahead: list[dict[str, Any]]) -> float:
    """From the request until its three members' server has every notice."""
    for body in ahead:
        town.post("/alerts", text="Storm", **body)
    time.sleep(SETTLE_SECONDS)
    server.messages.clear()
    began = time.monotonic()
    town.post("/alerts", group=group, text="Fire at the mill")
    while len(server.heard("Fire")) < 3 and time.monotonic() - began < 60:
        time.sleep(0.001)
    took = time.monotonic() - began
    for alert in town.get("/alerts"):
        town.post(f"/alerts/{alert['id']}/end")
    return took


def beside_hung_servers() -> None:
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        quick, *hung = (stack.enter_context(closing(dripping())) for _ in range(22))
        stalled = stack.enter_context(closing(Server(b"\x16\x03\x03\x20\0", b"\0")))
        groups = {
            "quick": [quick.url(f"ok{n}") for n in range(3)],
            "same": [hung[0].url(f"ok{n}") for n in range(3)],
            "sixty": [hung[0].url(n) for n in range(60)],
            "stalled": [stalled.url(n, "jsons") for n in range(60)],
            "hundred": [hung[0].url(n) for n in range(100)],
            "many": [server.url(n) for server in hung[1:] for n in range(30)],
        }
        folder = Path(scratch)
        sections = (plan := write_plan(folder, simulate=False, hung=120)).read_text()
        for name, urls in groups.items():
            rows = "".join(f"{name} {n},{url}\n" for n, url in enumerate(urls))
            (folder / f"{name}.csv").write_text(f"name,notify\n{rows}")
            sections += f'[[alert_group]]\nname = "{name}"\nmembers = "{name}.csv"\n'
        plan.write_text(sections)
        town = stack.enter_context(CheckedTown(folder, plan))
        cases: dict[str, tuple[Server, str, list[dict[str, Any]]]] = {
            "alone": (quick, "quick", []),
            "beside 60 on a hung server": (quick, "quick", [{"group": "sixty"}]),
            "beside 60 whose TLS stalls": (quick, "quick", [{"group": "stalled"}]),
            "beside 600 on 20 hung servers": (quick, "quick", [{"group": "many"}]),
            "behind a test to 100": (hung[0], "same", [{"group": "hundred", "test": True}]),
            "behind five alerts to 100": (hung[0], "same", [{"group": "hundred"}] * 5),
        }
        hung.append(stalled)
        times: dict[str, list[float]] = {name: [] for name in cases}
        for _ in range(NOTICE_ROUNDS):
            for name, case in cases.items():
                times[name].append(notified(town, *case))
                until(lambda: not sum(len(each.let_go() or each.held) for each in hung), "quiet")
                time.sleep(1)
        for name, each in times.items():
            took = statistics.median(each)
            ratio = took / statistics.median(times["alone"])
            print(f"3 members notified, {name}: {took * 1000:.0f} ms; {ratio:.1f} times alone")


def main() -> None:
    hand_over.main()
    beside_hung_servers()
    with tempfile.TemporaryDirectory() as scratch, sip_peers.only_loopback():
        folder, members, sections = Path(scratch), Members(), ""
        for size in SIZES:
            rows = "".join(f"Member {n},sip:m{n}@127.0.0.1:{members.port}\n" for n in range(size))
            (folder / f"g{size}.csv").write_text(f"name,sip\n{rows}")
            sections += f'[[alert_group]]\nname = "g{size}"\nmembers = "g{size}.csv"\n'
        with closing(members), voiceville(folder, sections, "rtp_ports = [20000, 22399]") as town:
            times = {}
            for size in SIZES:
                times[size] = statistics.median(ours(town, members, size) for _ in range(ROUNDS))
                floor = statistics.median(theirs(folder, members, size) for _ in range(ROUNDS))
                print(
                    f"{size} members all ringing: {times[size] * 1000:.0f} ms; sipp "
                    f"{floor * 1000:.0f} ms; {times[size] / floor:.0f} times that"
                )
            growth = times[1000] / times[100]
            print(f"100 within 1 s: {verdict(times[100] <= 1)}")
            print(f"Ten times the members take {growth:.1f} times as long: {verdict(growth <= 10)}")
            for size in SIZES:
                members.loss = LOSS
                took = ours(town, members, size)
                unrung = size - len(members.rung)
                print(
                    f"{size} with {LOSS:.0%} lost each way: {unrung} unrung, the last after "
                    f"{took:.1f} s: {verdict(not unrung)}"
                )


if __name__ == "__main__":
    main()
