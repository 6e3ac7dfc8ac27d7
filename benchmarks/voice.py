"""Speech and SIP: delay, gaps, calls at once, and INVITE to ringing beside kamailio."""

import csv
import statistics
import tempfile
import time
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import Any

from benchmarks.calls import verdict
from benchmarks.crowd import crowd
from tests.system.peers import keypad, sip_peers
from tests.system.peers.sound import pitches_in
from tests.system.towns.town import until
from tests.system.towns.voiceville import BOXES, PBX, voiceville
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control
from tocsin.voice.audio.dtmf import Detector
from tocsin.voice.audio.keys import Keys
from tocsin.voice.audio.packets import Packet

LOW, HIGH = 700, 1100
INVITES, RATE = 200, 20
SCENARIO = sip_peers.ROOT / "tests/system/peers/box_calls.xml"
RELAY = """#!KAMAILIO
children = 2
dns = no
rev_dns = no
auto_aliases = no
loadmodule "tm.so"
loadmodule "pv.so"
request_route {{ $du = "sip:127.0.0.1:{}"; t_relay(); }}
"""


def mouth_to_ear(mouth: Any, ear: Any) -> list[float]:
    """From the first sample of a new pitch until the frame that holds it has arrived."""
    delays = []
    for turn in range(100):
        pitch, say = (LOW, HIGH)[turn % 2], mouth.say
        said: list[float] = []

        def noting(frame: bytes, say: Any = say, said: Any = said, pitch: int = pitch) -> None:
            if not said and pitches_in(frame, (pitch,)):
                said.append(time.monotonic() - 0.02)  # a frame takes that long to fill
            say(frame)

        mouth.say = noting
        ear.frames.clear()
        mouth.pitch = pitch
        time.sleep(0.4)
        mouth.say = say
        heard = (at for at, frame in list(ear.frames) if pitches_in(frame, (pitch,)))
        if turn:
            delays.append(next(heard, time.monotonic()) - said[0])
    return delays


def longest_gap(town: Any, ears: list[Any], how: str, name: str) -> float:
    for ear in ears:
        ear.frames.clear()
    time.sleep(1)
    if name:
        control.order(DataDir(town.data), how, name, True)
    time.sleep(4)
    town.revive()
    time.sleep(1)
    heard = ([at for at, frame in list(ear.frames) if pitches_in(frame)] for ear in ears)
    return float(max(b - a for times in heard for a, b in pairwise(times)))


def one_call(town: Any) -> None:
    line = town.pbx().dial(user="1001", pitch=LOW)
    call = town.answer(town.call_from("1001"))["id"]
    headset = town.headset(HIGH).plug(call=call, position="fire-1")
    line.answered().hears(HIGH)
    for name, mouth, ear in (("Telephone to headset", line, headset), ("And back", headset, line)):
        delays = mouth_to_ear(mouth, ear)
        p50, p95 = statistics.median(delays), statistics.quantiles(delays, n=20)[-1]
        print(f"{name}: p50 {p50 * 1000:.0f} ms, p95 {p95 * 1000:.0f} ms: {verdict(p95 <= 0.15)}")
    print(f"Longest gap, healthy: {longest_gap(town, [line, headset], '', '') * 1000:.0f} ms")
    for bus in ("bus-primary", "bus-backup"):
        for how in ("kill", "freeze"):
            gap = longest_gap(town, [line, headset], how, bus)
            print(f"Longest gap, {how} {bus}: {gap * 1000:.0f} ms: {verdict(gap <= 0.25)}")
    town.tidy()


def hearing_tones() -> None:
    """The processor time that listening for keys takes, over the length of the sound."""
    words = "There is a fire at twelve Oak Avenue, on the fourth floor. Can you hear me? " * 8
    sounds = {
        "speech": keypad.spoken(words, "-v", "en+f2"),
        "silence": keypad.quiet(30_000),
        "keys without cease": (keypad.tones("1", 60) + keypad.quiet(40)) * 300,
    }
    for name, pcm in sounds.items():
        detector, began = Detector(Keys(len, len)), time.process_time()
        for n in range(len(pcm) // 320):
            packet = Packet(0, False, n, 160 * n, 7, bytes(160))
            detector.hear(n / 50, packet, pcm[320 * n : 320 * n + 320])
        share = (time.process_time() - began) / (len(pcm) / 16_000)
        print(f"Listening for tones in {name}: {100 * share:.1%} of a core for 100 calls")


def ringing_times(folder: Path, server: str, work: Any) -> list[float]:
    folder.mkdir()
    boxes = "".join(f"{1001 + n}\n" for n in range(INVITES))
    (folder / "boxes.csv").write_text(f"SEQUENTIAL\n{boxes}")
    options = "-inf", "boxes.csv", "-m", INVITES, "-r", RATE, "-trace_rtt", "-rtt_freq", 1
    with sip_peers.sipp(folder, (server, "-sf", SCENARIO), PBX, *options) as caller:
        until(lambda: work() or caller.poll() is not None, "sipp", 120, pause=0.25)
    with next(folder.glob("*_rtt.csv")).open() as file:
        return [float(row["response_time_ms"]) for row in csv.DictReader(file, delimiter=";")]


def invites(town: Any, folder: Path) -> None:
    def work() -> None:
        for call in town.get("/calls"):
            if call["state"] == "ringing" or (call["position"] and not call["off_hook"]):
                town.key(call["id"], "release" if call["position"] else "answer")

    ours = ringing_times(folder / "ours", "{}:{}".format(*town.sip), work)
    town.tidy()
    ports = sip_peers.free_ports("relay", "callee")
    (config := folder / "relay.cfg").write_text(RELAY.format(ports["callee"]))
    with ExitStack() as peers:
        listen = "-l", f"udp:127.0.0.1:{ports['relay']}"
        command = "kamailio", "-DD", "-E", "-Y", folder, "-f", config, *listen
        peers.enter_context(sip_peers.process(folder / "kamailio.log", *command))
        callee = "-p", ports["callee"], "-mp", 16_000
        peers.enter_context(sip_peers.sipp(folder, ("-sn", "uas"), "127.0.0.1", *callee))
        time.sleep(2)
        theirs = ringing_times(folder / "theirs", f"127.0.0.1:{ports['relay']}", lambda: None)
    for name, times in (("Tocsin", ours), ("kamailio to sipp", theirs)):
        mean, p95 = statistics.mean(times), statistics.quantiles(times, n=20)[-1]
        print(f"INVITE to ringing, {name}: mean {mean:.1f} ms, p95 {p95:.0f} ms, of {len(times)}")
    if floor := statistics.mean(theirs):
        print(f"That is {statistics.mean(ours) / floor:.1f} times kamailio's mean")
    else:
        print("kamailio answered within one tick of sipp's clock, so there is no ratio")


def main() -> None:
    hearing_tones()
    with tempfile.TemporaryDirectory() as scratch, sip_peers.only_loopback():
        folder = Path(scratch)
        with voiceville(folder, BOXES, boxes=INVITES) as town:
            one_call(town)
            for calls in (10, 50, 100):
                late = crowd(town, calls)
                print(f"{calls} calls at once: {late:.2%} of frames late or lost")
                if calls == 50:
                    print(f"  (target: under 1%): {verdict(late < 0.01)}")
                town.tidy()
            invites(town, folder)


if __name__ == "__main__":
    main()
