"""Hearing keys as events, as tones and in an INFO, on a clock that the test moves."""

import random
import subprocess
from array import array
from itertools import product

import pytest

from tests import needs
from tests.fuzzing import TIMES
from tests.system.peers.keypad import CODES, PITCHES, ZERO_DBM, event, quiet, sines, spoken, tones
from tests.system.peers.phone import LAWS, audioop
from tocsin.voice.audio import dtmf, samples
from tocsin.voice.audio.events import Events
from tocsin.voice.audio.keys import Keys
from tocsin.voice.audio.packets import Packet
from tocsin.voice.sip.negotiation.info import is_for_keys, press_in

SPEECH = (
    "There is a fire at twelve Oak Avenue, on the fourth floor. Hello? Can you hear me? Oh, ah, "
    "aaah, err, I am on my way, I'll be there in about five or nine minutes. Are you all right?"
)


class Ear:
    def __init__(self):
        self.now, self.heard, self.holds, self.sequence, self.stamp = 0, "", [], 65_500, 2**32 - 900
        self.keys = Keys(self._digit, lambda key: self.holds.append((self.now, key)))
        self.events, self.detector = Events(self.keys), dtmf.Detector(self.keys)

    def _digit(self, key):
        self.heard += key

    def wait(self, seconds):
        end = self.now + seconds
        while self.keys.due is not None and self.keys.due <= end:
            self.now = self.keys.due
            self.keys.report(self.now)
        self.now = end

    def packets(self, pcm, law=0, ms=20):
        for at in range(0, len(pcm), 16 * ms):
            payload = LAWS[law][0](pcm[at : at + 16 * ms], 2)
            yield Packet(law, False, self.sequence, self.stamp, 7, payload)
            self.sequence, self.stamp = (self.sequence + 1) % 2**16, (self.stamp + 8 * ms) % 2**32

    def hear(self, packet):
        self.wait(len(packet.payload) / 8000)
        self.detector.hear(self.now, packet, LAWS[packet.payload_type][1](packet.payload, 2))

    def play(self, pcm, **options):
        for packet in self.packets(pcm + quiet(120), **options):
            self.hear(packet)
        return self.heard

    def event(self, stamp, key, duration, end=False, marker=False):
        self.events.hear(self.now, stamp % 2**32, marker, event(key, duration, end))

    def held(self):
        """Each key that was held, and for how long. It was said to be, at least twice a second."""
        spans, since, last = [], None, 0
        for at, key in self.holds:
            assert since is None or at - last <= 0.5
            if key:
                since, last, down = at if since is None else since, at, key
            else:
                spans, since = [*spans, (down, pytest.approx(at - since, abs=0.06))], None
        assert since is None
        return spans


def dialled(keys, ms=40, pause=40, lead=0, **options):
    return quiet(lead) + b"".join(tones(key, ms, **options) + quiet(pause) for key in keys)


def noise(rng, size, dbm):
    rms = ZERO_DBM * 10 ** (dbm / 20) / 2**0.5
    return array("h", (round(rng.gauss(0, rms)) for _ in range(size // 2))).tobytes()


@pytest.mark.parametrize(("law", "ms"), [*product(LAWS, (10, 20, 30, 120))])
def test_tones_of_40_ms_are_heard_wherever_they_begin_and_a_key_twice_counts_twice(law, ms):
    for lead in (0, 1.5, 3, 5, 7.5, 9, 14):
        assert Ear().play(dialled(CODES + "11##", lead=lead), law=law, ms=ms) == CODES + "11##"


@pytest.mark.parametrize(
    "options",
    [
        *({"dbm": dbm} for dbm in (-3, -25, -36)),
        *({"twist": twist} for twist in (-8, 4, 8)),
        *({"errors": errors} for errors in product((-0.015, 0, 0.015), repeat=2)),
        *({"errors": e, "twist": t} for e in ((0.015, -0.015), (0, 0.015)) for t in (-8, 4)),
    ],
    ids=str,
)
def test_tones_within_the_standards_limits_are_heard(options):
    for lead in (0, 4):
        assert Ear().play(dialled(CODES, lead=lead, **options)) == CODES


@pytest.mark.parametrize(
    "options",
    [
        {"ms": 23},
        {"ms": 100, "dbm": -45},
        *({"ms": 100, "twist": twist} for twist in (-13, 13)),
        *({"ms": 100, "errors": e} for e in ((0.035, 0), (-0.035, 0), (0, 0.035), (0, -0.035))),
    ],
    ids=str,
)
def test_tones_beyond_them_are_not(options):
    for lead in (0, 4, 7):
        assert Ear().play(dialled(CODES, lead=lead, **options)) == ""


@pytest.mark.parametrize(("ms", "dbm"), [(40, -22), (100, -16)])
def test_tones_are_heard_15_db_above_noise_and_longer_ones_9_db(ms, dbm):
    pcm = dialled(CODES * 2, ms)
    assert Ear().play(audioop.add(pcm, noise(random.Random(1), len(pcm), dbm), 2)) == CODES * 2


def test_tones_are_heard_over_the_echo_of_dial_tone_and_of_speech():
    pcm = dialled(CODES * 3, 100, 100)
    for echo in (sines(9600, (350, -19), (440, -19)), audioop.mul(spoken(SPEECH), 2, 0.3)):
        assert Ear().play(audioop.add(pcm, echo[: len(pcm)], 2)) == CODES * 3


@pytest.mark.parametrize("fault", ["lost", "twice", "late", "blanked"])
def test_one_bad_packet_neither_loses_a_key_nor_doubles_it(fault):
    for number in range(16):
        ear = Ear()
        packets = [*ear.packets(dialled("55", 100, 80, lead=number % 3 * 7) + quiet(60))]
        bad = packets.pop(number)
        if fault == "twice":
            packets[number:number] = bad, bad
        elif fault == "late":
            packets.insert(number + 2, bad)
        elif fault == "blanked":
            packets.insert(number, bad._replace(payload=b"\xff" * 160))
        for packet in packets:
            ear.hear(packet)
        assert ear.heard == "55", number


def test_tones_that_are_held_through_heavy_loss_count_once_and_hold_the_key():
    ear, rng = Ear(), random.Random(1)
    for number, packet in enumerate(ear.packets(tones("#", 1000) * 12 + quiet(200))):
        if 3 < number < 595 and (rng.random() < 0.2 or 100 < number < 110):
            ear.wait(0.02)
        else:
            ear.hear(packet)
    assert (ear.heard, ear.held()) == ("#", [("#", 12)])


def test_a_telephone_that_sends_nothing_between_its_tones_is_heard_each_time():
    ear = Ear()
    for _ in range(3):
        for packet in ear.packets(tones("7", 60)):
            ear.hear(packet)
        ear.stamp += 480
        ear.wait(0.06)
    ear.wait(0.5)
    assert ear.heard == "777" and ear.holds[-1][1] == ""


@pytest.mark.parametrize("voice", ["en", "en+f2", "en+f5", "en+linda", "en+belinda", "en+Annie"])
def test_speech_makes_no_key_though_a_high_voice_has_harmonics_near_the_tones(voice):
    rng = random.Random(voice)
    for _ in range(4 * TIMES):
        options = (
            "-v",
            voice,
            "-p",
            f"{rng.randrange(40, 100)}",
            "-s",
            f"{rng.randrange(90, 200)}",
        )
        assert Ear().play(spoken(SPEECH, *options)) == "", options


def test_music_sirens_noise_and_our_own_signals_make_no_key():
    rng, ear = random.Random(1), Ear()
    notes = [440 * 2 ** (n / 12) for n in range(-12, 24)]
    for _ in range(60 * TIMES):
        chord = rng.sample(notes, rng.choice((1, 2, 3)))
        partials = ((n * pitch, -12 - 6 * n) for pitch in chord for n in (1, 2, 3))
        ear.play(sines(100, *(each for each in partials if each[0] < 3600)))
    for pitch in range(600, 1800, 25):
        ear.play(sines(60, (pitch, -6)))
    ear.play(sines(200, (697, -10), (770, -10), (1209, -10)) + noise(rng, 32_000, -12))
    for name in samples.TONES:
        ear.play(b"".join(samples.tone(name, n) or quiet(20) for n in range(25)))
    assert ear.heard == ""


@pytest.mark.parametrize(("delay", "gain"), [(0, 1), (60, 0.1), (600, 0.5)])
def test_the_echo_of_tones_that_we_sent_is_no_key_but_a_press_is(delay, gain):
    ear, sent = Ear(), dialled("1#1", 120, 120) + quiet(1700)
    echo = audioop.mul(quiet(delay) + sent, 2, gain)[: len(sent)]
    for at, packet in enumerate(ear.packets(echo)):
        ear.detector.sent(sent[320 * at : 320 * at + 320])
        ear.hear(packet)
    assert (ear.heard, ear.holds) == ("", [])
    ear.detector.sent(tones("2", 20))
    assert ear.play(dialled("1#")) == "1#"


def test_another_decoder_reads_our_tones_and_the_tests_own():
    command = needs.program("multimon-ng", "multimon-ng"), "-q", "-a", "DTMF", "-t", "raw", "-"
    ours = (b"".join(dtmf.frame_of(key, n) for n in range(6)) + quiet(120) for key in PITCHES)
    for pcm in (b"".join(ours), dialled(PITCHES, 100, 100)):
        faster = audioop.ratecv(pcm, 2, 1, 8000, 22_050, None)[0]
        said = subprocess.run(command, input=faster, capture_output=True, check=True).stdout
        assert "".join(said.decode().replace("DTMF:", "").split()) == "".join(PITCHES)


@pytest.mark.parametrize("segment", [0xFFFF, 65_440, 16_000])
@pytest.mark.parametrize("loss", [0, 0.3])
def test_an_event_that_is_held_for_20_s_counts_once(segment, loss):
    ear, rng, start = Ear(), random.Random(1), 2**32 - 70_000
    for length in range(160, 160_001, 160):
        whole, duration = divmod(length - 1, segment)
        if length == 160 or rng.random() >= loss:
            ear.event(start + whole * segment, "#", duration + 1, marker=length == 160)
        ear.wait(0.02)
    for _ in range(3):
        ear.event(start + whole * segment, "#", duration + 1, end=True)
    assert (ear.heard, ear.held()) == ("#", [("#", 20)])


def test_events_count_once_each_whichever_of_their_packets_come_and_in_any_order():
    for seed in range(300 * TIMES):
        ear, rng, packets = Ear(), random.Random(seed), []
        keys = "".join(rng.choices("11#", k=5))
        for number, key in enumerate(keys):
            every = [(1600 * number, key, 160 * min(n, 5), n >= 5, n == 1) for n in range(1, 8)]
            packets += sorted(rng.choices(every, k=rng.randint(1, 9)))
        swap = rng.randrange(len(packets) - 1)
        packets[swap : swap + 2] = packets[swap + 1], packets[swap]
        for packet in packets:
            ear.event(*packet)
            ear.wait(0.02)
        ear.wait(2)
        assert sorted(ear.heard) == sorted(keys) and not any(k for _, k in ear.holds[-1:]), seed


def test_a_key_whose_end_is_lost_comes_up():
    ear = Ear()
    ear.event(0, "#", 160, marker=True)
    ear.wait(9)
    ear.event(0xFFFF, "#", 160, end=True)
    assert (ear.heard, ear.held()) == ("##", [("#", 1.5)])


@pytest.mark.parametrize("drift", [0, 160])
def test_a_sender_that_replays_one_timestamp_or_stamps_each_packet_is_understood(drift):
    ear = Ear()
    for number, key in enumerate("112"):
        for n in range(1, 8):
            ear.event(drift * (25 * number + n), key, 160 * min(n, 5), n >= 5, n == 1)
            ear.wait(0.02)
        ear.wait(0.4)
    assert ear.heard == "112"


def test_a_packet_may_hold_several_events_or_padding_or_no_key():
    ear = Ear()
    for _ in range(2):
        ear.events.hear(0, 0, True, event("1", 400, True) * 2 + event("2", 400, True) + bytes(4))
    for stamp, payload in enumerate((b"\x10\x8a\1\0", b"\xff\x8a\1\0", b"\1\x8a", b"")):
        ear.events.hear(0, 9000 * stamp, True, payload)
    assert ear.heard == "112"


def test_a_press_counts_once_in_any_mixture_of_forms_that_lag():
    for seed in range(300 * TIMES):
        ear, rng, steps = Ear(), random.Random(seed), []
        keys, period = "".join(rng.choices("11#", k=6)), rng.choice((0.12, 0.3, 2))
        for form in rng.sample(("event", "tones", "info"), rng.randint(1, 3)):
            lag = rng.uniform(0, 0.1 if form == "event" else 0.5)
            steps += [(n * period + lag, form, key) for n, key in enumerate(keys)]
        for at, form, key in sorted(steps):
            ear.wait(at - ear.now)
            if form == "info":
                ear.keys.info(ear.now, key, 0.06)
            else:
                ear.keys.down(ear.now, form, ear.keys.press(ear.now, form, key), 0.06)
        assert ear.heard == keys, seed


def test_scraps_of_tone_around_an_event_and_an_info_after_it_are_one_press():
    ear = Ear()
    ear.play(tones("#", 40))
    for n in range(1, 150):
        ear.event(0, "#", 160 * n)
        ear.wait(0.02)
    ear.event(0, "#", 24_000, end=True)
    ear.play(tones("#", 40))
    ear.keys.info(ear.now, "#", 3)
    assert ear.heard == "#" and ear.keys.due is None


def test_presses_in_different_forms_count_apart_and_an_info_holds_for_its_duration():
    ear = Ear()
    ear.play(tones("#", 100) + quiet(700))
    ear.keys.info(ear.now, "#", 4)
    ear.wait(5)
    assert (ear.heard, ear.held()) == ("##", [("#", 0.1), ("#", 4)])


@pytest.mark.parametrize(
    ("body", "press"),
    [
        ("Signal=1\r\nDuration=160\r\n", ("1", 0.16)),
        ("Signal= 1\nDuration= 3000", ("1", 3)),
        ("duration = 0\r\nSIGNAL = 0 \r\n", ("0", 0.04)),
        ("Signal=#;Duration=999999999999", ("#", 10)),
        *((f"Signal={n}\r\n", (key, 0.25)) for n, key in (("10", "*"), ("11", "#"), ("d", "D"))),
        *((body, (key, 0.25)) for body, key in (("5", "5"), (" *\r\n", "*"), ("11\0", "#"))),
        *((body, None) for body in ("", "Signal=", "Signal=16", "Signal=123", "Duration=1", "²")),
    ],
)
def test_an_info_is_read_as_each_maker_writes_it(body, press):
    assert press_in(body) == press


def test_an_info_is_for_keys_by_its_type():
    assert is_for_keys(" Application/DTMF-Relay ; charset=utf-8") and is_for_keys(
        "application/dtmf"
    )
    assert not is_for_keys("application/media_control+xml")
