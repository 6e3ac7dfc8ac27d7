"""Offers and answers, and the speech that follows them, in this process. Nothing is sent.

The generator knows what each offer means before it writes it down, and that is the oracle.
"""

import asyncio
import random
import re
import struct
from dataclasses import dataclass, field

import pytest

from tests.fuzzing import TIMES, mutated
from tests.system.peers.keypad import event, quiet, tones
from tests.system.peers.phone import LAWS, bound
from tests.system.peers.sip_fuzz import WORDS
from tests.system.peers.sound import frame_of, pitches_in
from tocsin.voice.audio.dtmf import tones_in
from tocsin.voice.sip.negotiation.sdp import objection
from tocsin.voice.sip.negotiation.session import MediaSession

pytestmark = pytest.mark.servers

US, SIGNALLING, THEM, OTHER = "127.0.0.1", "127.0.0.2", "127.0.0.3", "127.0.0.4"
NAMES = {0: "PCMU", 8: "PCMA"}
LACKED = {3: "GSM/8000", 9: "G722/8000", 18: "G729/8000"}
MIRROR = {"sendrecv": "sendrecv", "inactive": "inactive"}
MIRROR |= {"sendonly": "recvonly", "recvonly": "sendonly"}


class Exchange:
    """A `Media`, for whose socket it stands."""

    def __init__(self):
        self.media, self.keys, self.inbox, self.sent = (
            MediaSession(US, frozenset({SIGNALLING})),
            [],
            [],
            [],
        )
        self._socket, self._sequence, self.stamp = bound(US), 0, 0
        self.port = self._socket.getsockname()[1]
        self.media.open(self, self.keys.append, lambda _: None)
        self.stream = self.media.stream

    def __getattr__(self, name):
        return getattr(self._socket, name)

    def recvfrom(self, _):
        if not self.inbox:
            raise BlockingIOError
        return self.inbox.pop()

    def sendto(self, data, to):
        self.sent.append((to, data[1] & 0x7F, data[12:]))

    def receive(self, source, kind, payload, flags=0, extra=b"", ssrc=7):
        self._sequence, self.stamp = self._sequence + 1, (self.stamp + 160) % 2**32
        header = struct.pack("!BBHII", 0x80 | flags, kind, self._sequence, self.stamp, ssrc)
        self.inbox.append((header + extra + payload, source))
        self.stream._read()

    def hears(self, source, kind, law, padding=b"", **options):
        self.stream.jitter.reset()
        for _ in range(3):
            self.receive(source, kind, LAWS[law][0](frame_of(700), 2) + padding, **options)
        frames = [self.stream.jitter.take() for _ in range(3)]
        return frames == [LAWS[law][1](LAWS[law][0](frame_of(700), 2), 2)] * 3

    def says(self):
        self.sent.clear()
        self.stream.send(frame_of(1100))
        return self.sent


@pytest.fixture
async def exchange():
    yield (made := Exchange())
    made.media.close()


def offer(*lines, host=THEM):
    return "\r\n".join(["v=0", "o=- 1 1 IN IP4 x", "s=-", f"c=IN IP4 {host}", "t=0 0", *lines, ""])


def read(sdp):
    """Our SDP, strictly: its version, and for each m= line its words and attributes."""
    head, *sections = sdp.split("\r\nm=")
    top = rf"v=0\r\no=- \d+ (\d+) IN IP4 {US}\r\ns=-\r\nc=IN IP4 {US}\r\nt=\d+ \d+"
    assert sdp.endswith("\r\n") and re.fullmatch(r"[ -~\r\n]*", sdp)
    lines = [each.strip().split("\r\n") for each in sections]
    assert all(re.fullmatch(r"\S+ \d+ \S+( \S+)+", first) for first, *_ in lines)
    return int(re.fullmatch(top, head)[1]), [(first.split(), rest) for first, *rest in lines]


@dataclass
class Line:
    media: str
    port: int
    protocol: str
    host: str = ""
    direction: str = ""
    formats: dict = field(default_factory=dict)  # each type's rtpmap, or None to leave it out
    laws: dict = field(default_factory=dict)
    events: dict = field(default_factory=dict)  # each type's clock rate

    @property
    def usable(self):
        return self.media == "audio" and self.port and self.laws and "SAVP" not in self.protocol


def some_line(rng, port):
    protocol = rng.choice(("RTP/AVP",) * 4 + ("RTP/AVPF", "RTP/SAVP", "UDP/TLS/RTP/SAVPF"))
    line = Line(rng.choice(("audio",) * 4 + ("video",)), port * (rng.random() > 0.1), protocol)
    line.host = rng.choice(("", "", OTHER, "phone.invalid", "::1"))
    line.direction = rng.choice(("",) * 4 + (*MIRROR,))
    dynamic = rng.sample(range(96, 128), 8)
    for kind in rng.sample(("law", "law", "law", "lacked", "remapped", "wide", "events") * 2, 4):
        law, number = rng.choice((0, 8)), dynamic.pop()
        if kind == "law" and (number := rng.choice((law, law, number))) not in line.formats:
            spelt = rng.choice((str.upper, str.lower))(NAMES[law])
            name = spelt + rng.choice(("/8000", "/8000/1", ""))
            line.formats[number] = name if number != law or rng.random() < 0.5 else None
            line.laws[number] = law
        elif kind == "lacked":
            number = rng.choice([*LACKED])
            line.formats[number] = rng.choice((LACKED[number], None))
        elif kind == "remapped" and law not in line.formats:
            line.formats[law] = "speex/8000"
        elif kind == "wide":
            line.formats[number] = rng.choice(("opus/48000/2", "PCMU/16000", "PCMA/8000/2"))
        elif kind == "events":
            line.events[number] = rate = rng.choice((8000, 8000, 16_000, 48_000))
            line.formats[number] = f"{rng.choice(('telephone-event', 'TELEPHONE-EVENT'))}/{rate}"
    return line


def written(rng, host, direction, lines):
    def connection(host):
        return [f"c=IN {'IP6' if ':' in host else 'IP4'} {host}"] * bool(host)

    def shuffled(rows):
        return rng.sample(rows, len(rows))

    rows = [each for each in ("o=x 1 1 IN IP4 x", "s= ", "t=0 0", "b=AS:84") if rng.random() < 0.8]
    rows = ["v=0", *shuffled(rows + connection(host) + [f"a={direction}"] * bool(direction))]
    for line in lines:
        ports = f"{line.port}{rng.choice(('', '', '/2'))}"
        rows += [f"m={line.media} {ports} {line.protocol} {' '.join(map(str, line.formats))}"]
        own = [f"a=rtpmap:{number} {name}" for number, name in line.formats.items() if name]
        own += connection(line.host) + [f"a={line.direction}"] * bool(line.direction)
        noise = "a=ptime:30", "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:x", "a=rtcp-mux", "junk"
        rows += shuffled(own + rng.sample((*noise, "a=rtpmap:", "a=maxptime:x", "i=é", ""), 3))
    space, edge = rng.choice((" ", " ", "  ", "\t")), rng.choice(("", "", " "))
    end = rng.choice(("\r\n", "\n"))
    return end.join(edge + row.replace(" ", space) + edge for row in rows) + rng.choice((end, ""))


def some_offer(rng):
    host = rng.choice((THEM, THEM, "0.0.0.0", "phone.invalid", "::1"))
    direction = rng.choice(("", "", "", *MIRROR))
    lines = [some_line(rng, 4000 + 10 * n) for n in range(rng.randint(1, 3))]
    text = written(rng, host, direction, lines)
    for line in lines:
        line.host, line.direction = line.host or host, line.direction or direction or "sendrecv"
    return text, lines


def check_call(exchange, answer, lines):
    _, answered = read(answer)
    assert [(w[0], w[2]) for w, _ in answered] == [(each.media, each.protocol) for each in lines]
    ((line, words, attributes),) = (
        (line, *ours) for line, ours in zip(lines, answered, strict=True) if ours[0][1] != "0"
    )
    assert line.usable and words[1] == str(exchange.port)
    if any(each.usable and each.direction == "sendrecv" for each in lines):
        assert line.direction == "sendrecv"
    voice, *events = map(int, words[3:])
    assert voice == next(iter(line.laws))
    assert events == [number for number, rate in line.events.items() if rate == 8000][:1]
    expected = {f"a=rtpmap:{voice} {NAMES[line.laws[voice]]}/8000", "a=ptime:20"}
    expected |= {f"a=rtpmap:{each} telephone-event/8000" for each in events}
    assert expected | {f"a={MIRROR[line.direction]}"} == {a for a in attributes if "fmtp" not in a}
    address = line.host if line.host in (THEM, OTHER) else SIGNALLING, line.port
    speech = address, voice, LAWS[line.laws[voice]][0](frame_of(1100), 2)
    assert exchange.says() == [speech] * (line.direction in ("sendrecv", "recvonly"))
    for number in line.formats:
        assert exchange.hears(address, number, line.laws.get(number, 0)) == (number in line.laws)
    for number in line.events:
        exchange.receive(address, number, event("5", 800, end=True))
    assert exchange.keys == ["5"] * len(line.events)
    return line


def check_next_offer(exchange, answer, line):
    (version, answered), (newer, offered) = read(answer), read(text := exchange.media.offer())
    assert newer == version + (text != answer)
    assert [words[:3] for words, _ in offered] == [words[:3] for words, _ in answered]
    (attributes,) = (attributes for words, attributes in offered if words[1] != "0")
    names = {int(n): name for n, name in re.findall(r"a=rtpmap:(\d+) ([\w-]+)/8000", text)}
    assert "a=sendrecv" in attributes
    assert sorted(names.values()) == ["PCMA", "PCMU", "telephone-event"]
    for number in names.keys() & line.formats.keys():
        events = line.events.get(number) == 8000 and "telephone-event"
        assert names[number] == (events or NAMES[line.laws[number]])


async def test_any_g711_in_a_generated_offer_gives_speech_and_any_refusal_has_a_reason():
    refused = 0
    for seed in range(600 * TIMES):
        (text, lines), exchange = some_offer(random.Random(seed)), Exchange()
        try:
            answer = exchange.media.answer(text)
            assert bool(answer) == (not objection(text)) == any(each.usable for each in lines)
            if answer:
                check_next_offer(exchange, answer, check_call(exchange, answer, lines))
            refused += not answer
        except AssertionError as error:
            raise AssertionError(f"seed {seed}:\n{text}\n{answer}") from error
        finally:
            exchange.media.close()
    assert 50 * TIMES < refused < 300 * TIMES


async def test_damaged_offers_and_answers_in_one_call_leave_all_that_we_say_well_formed(exchange):
    rng, versions = random.Random(1), {}
    for _ in range(1500 * TIMES):
        text = mutated(rng, some_offer(rng)[0].encode(), WORDS).decode(errors="replace")
        assert re.fullmatch("[ -~]{0,300}", objection(text))
        if rng.random() < 0.5:
            said = exchange.media.answer(text)
        else:
            said = exchange.media.offer()
            exchange.media.take_answer(text)
        if said:
            assert versions.setdefault(read(said)[0], said) == said
        exchange.says()
    assert [*versions] == [*range(1, len(versions) + 1)] and len(versions) > 500


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (["m=audio 4 RTP/AVP 18 9 13 101", "a=rtpmap:101 telephone-event/8000"], "only G729, G722"),
        (["m=audio 4 RTP/AVP 0 97", "a=rtpmap:0 opus/48000/2"], "only opus, type 97"),
        (["m=audio 4 RTP/AVP 97", "a=rtpmap:97 PCMU/16000"], "only PCMU/16000/1"),
        (["m=audio 4 RTP/AVP 2 3 4 7 9 18"], "only G726-32, GSM, G723, LPC, G722 and others"),
        (["m=audio 4 RTP/SAVP 0"], "G.711 only encrypted (RTP/SAVP)"),
        (["m=audio 4 TCP/RTP/AVP 0"], "only in a form that we lack (TCP/RTP/AVP)"),
        (["m=audio 4 RTP/AVP 13"], "nor any other codec for speech"),
        (["m=audio 0 RTP/AVP 0"], "no port for speech"),
        (["m=image 4 udptl t38"], "offered no speech"),
        ([], "(no SDP)"),
    ],
)
def test_an_objection_names_the_codecs_or_the_reason(lines, reason):
    assert objection(offer(*lines)).endswith(reason)


async def test_an_answer_may_number_things_its_own_way(exchange):
    assert "a=rtpmap:101 telephone-event/8000" in exchange.media.offer()
    maps = "a=rtpmap:97 PCMA/8000", "a=rtpmap:96 telephone-event/8000"
    assert exchange.media.take_answer(offer("m=audio 4 RTP/AVP 97 96", *maps))
    assert all(exchange.hears((THEM, 4), *each) for each in ((97, 8), (8, 8), (0, 0)))
    exchange.receive((THEM, 4), 101, event("1", 800, end=True))
    exchange.receive((THEM, 4), 96, event("2", 800, end=True))
    assert exchange.keys == ["1", "2"] and exchange.says()[0][1] == 97
    exchange.stream.key("3")
    assert exchange.says() == [((THEM, 4), 96, event("3", 160))]


async def test_keys_go_as_tones_where_no_events_are_agreed_and_their_echo_is_no_key(exchange):
    exchange.media.answer(offer("m=audio 4 RTP/AVP 8"))
    exchange.stream.key("7")
    sent = [exchange.says()[0][2] for _ in range(12)]
    assert tones_in(LAWS[8][1](b"".join(sent), 2)[:480]).key == "7"
    pressed = LAWS[8][0](tones("8") + quiet(60), 2)
    for payload in (*sent, *(pressed[n : n + 160] for n in range(0, len(pressed), 160))):
        exchange.receive((THEM, 4), 8, payload)
    assert exchange.keys == ["8"]


@pytest.mark.parametrize(
    "hold",
    [
        offer("a=sendonly", "m=audio 4 RTP/AVP 0"),
        offer("m=audio 4 RTP/AVP 0", "a=inactive"),
        offer("m=audio 4 RTP/AVP 0", host="0.0.0.0"),
        offer("m=audio 0 RTP/AVP 0"),
    ],
    ids=["sendonly", "inactive", "no address", "no port"],
)
async def test_each_way_to_hold_stops_our_speech_until_it_resumes_and_keys_go_on(exchange, hold):
    talk = offer("m=audio 4 RTP/AVP 0 96", "a=rtpmap:96 telephone-event/8000")
    first = exchange.media.answer(talk)
    assert exchange.media.answer(talk) == first
    for _ in range(2):
        assert exchange.media.answer(hold) and exchange.says() == []
    exchange.receive((THEM, 4), 96, event("1", 800, end=True))
    assert f"m=audio {exchange.port} " in exchange.media.offer()
    assert exchange.media.take_answer(talk) and exchange.says() and exchange.keys == ["1"]


async def test_the_codec_may_change_and_a_refused_offer_changes_nothing(exchange):
    exchange.media.answer(offer("m=audio 4 RTP/AVP 97", "a=rtpmap:97 PCMU/8000"))
    exchange.media.answer(offer("m=audio 4 RTP/AVP 8"))
    assert exchange.media.answer(offer("m=audio 0 RTP/AVP 8", "m=image 6 udptl t38")) is None
    assert exchange.says()[0][:2] == ((THEM, 4), 8)
    assert exchange.hears((THEM, 4), 8, 8) and exchange.hears((THEM, 4), 97, 0)


async def test_an_answer_that_declines_the_only_stream_gives_no_speech(exchange):
    exchange.media.offer()
    assert not exchange.media.take_answer(offer("m=audio 0 RTP/AVP 0"))


async def test_a_connection_line_out_of_order_and_a_maxptime_of_10_are_honoured(exchange):
    text = f"v=0\nm=audio 4 rtp/avp 0\na=maxptime:10\nm=video 6 RTP/AVP 31\nc=IN IP4 {THEM}\nt=1 2"
    assert {"a=ptime:10", "t=1 2"} <= {*exchange.media.answer(text).split("\r\n")}
    assert [(to, len(payload)) for to, _, payload in exchange.says()] == [((THEM, 4), 80)] * 2
    whole = b"".join(payload for *_, payload in exchange.sent)
    assert pitches_in(LAWS[0][1](whole, 2)) == {1100}


async def test_padding_extensions_mixers_and_a_new_ssrc_leave_speech_whole(exchange):
    exchange.media.answer(offer("m=audio 4 RTP/AVP 0"))
    extension = b"\xbe\xde\0\1\xff\x6f\x6f\x6f"
    assert exchange.hears((THEM, 4), 0, 0, b"\0\0\3", flags=0x20)
    assert exchange.hears((THEM, 4), 0, 0, flags=0x10, extra=extension)
    assert exchange.hears((THEM, 4), 0x80, 0, b"\1", flags=0x32, extra=bytes(8) + extension, ssrc=8)


async def test_a_keep_alive_shows_where_it_is_but_rtcp_does_not_and_comfort_noise_is_silence(
    exchange,
):
    exchange.media.answer(offer("m=audio 4 RTP/AVP 0"))
    exchange.receive((SIGNALLING, 5), 200, bytes(16))
    assert exchange.says()[0][0] == (THEM, 4) and exchange.stream.jitter.take() is None
    exchange.receive((SIGNALLING, 6), 20, b"")
    assert exchange.says()[0][0] == (SIGNALLING, 6) and exchange.stream.jitter.take() is None
    exchange.receive((SIGNALLING, 6), 13, b"\x40")
    assert exchange.stream.jitter.take() == quiet(20)


async def test_an_info_holds_its_key_with_no_packet_to_say_so():
    media, holds, up = MediaSession(US, frozenset()), [], asyncio.Event()
    assert media.take_info("application/dtmf", "1") and not media.take_info("text/plain", "1")
    media.open(bound(US), holds.append, lambda key: holds.append(key) if key else up.set())
    assert media.take_info("application/dtmf-relay", "Signal=11\r\nDuration=60")
    await up.wait()
    media.close()
    assert holds == ["#", "#"]
