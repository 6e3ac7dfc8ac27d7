"""The time to ring a whole group, beside sipp placing the same calls, and ringing through loss."""

import random
import re
import socket
import statistics
import tempfile
import threading
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from benchmarks.calls import verdict
from tests.system import sip_peers
from tests.system.town import until
from tests.system.voiceville import voiceville

SIZES, ROUNDS, LOSS = (100, 1000), 3, 0.1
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
    scenario = Path(__file__).parents[1] / "tests/system/box_calls.xml"
    (folder / "ring.xml").write_text(scenario.read_text().replace("fire@", "[field0]@"))
    (folder / "who.csv").write_text("SEQUENTIAL\n" + "".join(f"m{n}\n" for n in range(size)))
    target = f"127.0.0.1:{members.port}", "-sf", "ring.xml"
    options = "-inf", "who.csv", "-m", size, "-l", size, "-r", 1_000_000
    with sip_peers.sipp(folder, target, "127.0.0.1", *options) as caller:
        until(lambda: len(members.rung) == size, "sipp")
        caller.kill()
    return max(members.rung.values()) - min(members.rung.values())


def main() -> None:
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
