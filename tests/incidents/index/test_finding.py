"""What a search finds, and what it must not."""

import random

import pytest

from tests.rigs.index_rig import NOON
from tocsin.incidents.index import catalogue, indexer
from tocsin.wire.incidents_pb2 import Informant, Scene

# The open incidents are searched in another way than the rest, and both must agree.
either_way = pytest.mark.parametrize("state", ["", "open"])


@either_way
def test_each_part_of_an_incident_is_searched(rig, state):
    rig.open("Elsewhere")
    fire = rig.open("Grange Hall", "structure-fire", address="12 Elm St", title="House ablaze")
    rig.add(fire, "note", text="Propane behind the shed")
    rig.add(fire, "crew", crew="ladder-7", status="dispatched")
    rig.add(fire, "alerted", alert="a", group="company-b", text="Alerted company-b: Bring foam")
    for words in ("2025-0002", "structure-fire", "ablaze", "grange", "12 elm", "ladder-7", "foam"):
        assert rig.find(words, state=state) == [fire], words
    assert rig.find("propane hall company-b", state=state) == [fire]
    for words in ("propane elsewhere", "alerted", "opened", "dispatched"):
        assert rig.find(words, state=state) == [], words
    rig.add(fire, "closed", outcome="Extinguished")
    assert rig.find("extinguished") == [fire]


@either_way
@pytest.mark.parametrize(
    ("text", "found_by", "not_by"),
    [
        ("Café Müller", ["CAFE", "muller", "MÜLLER", "cafe\u0301"], ["miller"]),
        ("Hauptstraße in Łódź, Søndre", ["HAUPTSTRASSE", "lodz", "sondre"], ["strasse"]),
        ("Пожар на Ленина", ["пожар", "ЛЕНИН"], ["жар"]),
        ("東京駅で火事", ["火事", "東京"], ["大阪"]),
        ("O\u2019Brien's barn", ["o'brien", "obrien", "brien"], ["brian"]),
        ("smouldering mattress", ["smo", "smoulder matt"], ["sm", "mouldering"]),
        ("1204 Oak", ["1204"], ["120", "204"]),
        ("engine-2 at 1 Oak", ["engine-2", "engine 2"], ["engine-1"]),
        ("x" * 2000, ["x" * 45, "xxx"], ["xy"]),
    ],
)
def test_words_are_folded_and_may_be_cut_short(rig, state, text, found_by, not_by):
    rig.add(incident := rig.open(), "note", text=text)
    assert [rig.find(each, state=state) for each in found_by] == [[incident]] * len(found_by)
    assert [each for each in not_by if rig.find(each, state=state)] == []


@either_way
@pytest.mark.parametrize("count", [catalogue.MAX_ENDINGS, catalogue.MAX_ENDINGS + 1])
def test_a_prefix_with_very_many_endings_finds_them_all(rig, state, count, monkeypatch):
    monkeypatch.setattr(catalogue, "READ_FIRST", 50)
    incidents = [rig.open(f"smo{n}x") for n in range(count)]
    assert rig.find("smo", state=state) == incidents[::-1]


@either_way
def test_what_is_typed_is_never_syntax(rig, state):
    rig.add(incident := rig.open("Oak"), "note", text="smoke")
    rig.add(incident, "caller", informant=Informant(name="Zed"))
    for words in ('"smoke', "smoke*", "(smoke)", "^smoke", "-smoke", "smoke\0", "smoke';--"):
        assert rig.find(words, state=state) == [incident], words
    for words in (
        "smoke OR fire",
        "NOT fire",
        "NEAR(smoke oak)",
        "terms:smoke",
        "*",
        '"',
        "%",
        "_",
    ):
        assert rig.find(words, state=state) == [], words
    for words in ("@zed", "@", "#type", f"#type_{b'medical'.hex()}", "\U0001f525"):
        assert rig.find(words, state=state) == [], words


@either_way
def test_only_a_dispatcher_finds_by_the_caller(rig, state):
    incident = rig.open("Oak")
    caller = Informant(name="Renée Okafor", number="+14045550142")
    rig.add(incident, "caller", informant=caller, text="Caller: Renée Okafor, +14045550142")
    numbers = "(404) 555-0142", "4045550142", "555-0142", "5550142", "0142", "+1 404 555 0142"
    for words in ("renee", "oka oak", *numbers):
        assert rig.find(words, state=state, with_callers=True) == [incident], words
        assert rig.find(words, state=state) == [], words


def test_what_is_struck_out_or_replaced_is_not_found(rig):
    incident = rig.open("Oak", title="Illness")
    wrong = [
        rig.add(incident, "note", text="propane"),
        rig.add(incident, "caller", informant=Informant(name="Zed")),
        rig.add(incident, "alerted", alert="a", text="Alerted g: foam"),
        rig.add(incident, "crew", crew="tanker", status="dispatched"),
    ]
    old = "propane", "zed", "foam", "tanker", "oak", "illness", "medical"
    assert rig.find(" ".join(old), with_callers=True) == [incident]
    for seq in wrong:
        rig.add(incident, "struck", strikes=seq)
    rig.add(incident, "location", scene=Scene(location="Elm"))
    rig.add(incident, "type", type="crash", text="Type: Collision")
    assert [each for each in old if rig.find(each, with_callers=True)] == []
    assert rig.find("elm collision", tags={"type": "crash"}) == [incident]
    assert rig.find(tags={"type": "medical"}) == []


def test_calls_are_found_by_words_position_dispatcher_and_date(rig):
    first = rig.call(NOON, NOON + 5, box="1011", location="Mill and Main", caller="5550142")
    second = rig.call(NOON + 1000, NOON + 1005, "fire-2", "Ann Lee", location="Mill Pond")
    unanswered = rig.call(NOON + 2000, location="Pier")
    assert rig.find("", "calls") == [unanswered, second, first]
    assert rig.find("mill", "calls") == [second, first]
    assert rig.find("1011", "calls") == rig.find("", "calls", tags={"dispatcher": "ann"}) == [first]
    assert rig.find("", "calls", tags={"position": "fire-2", "dispatcher": "Ann Lee"}) == [second]
    assert rig.find("", "calls", from_ms=NOON + 1000, to_ms=NOON + 2000) == [second]
    assert rig.find("555-0142", "calls", with_callers=True) == [first]
    assert rig.find("5550142", "calls") == []


def test_anyone_finds_a_callers_address_but_only_a_dispatcher_its_occupant(rig):
    call = rig.call(caller_location={"address": "9 Elm St", "occupant": "Okafor"})
    assert rig.find("9 elm", "calls") == rig.find("okafor", "calls", with_callers=True) == [call]
    assert rig.find("okafor", "calls") == []


def test_incidents_with_the_same_key_are_all_kept(rig):
    for n in range(3):
        rig.lengths[name := f"twin{n}"] = 0
        rig.add(name, "opened", number="2025-0001", scene=Scene(location="Oak"))
    assert rig.find("oak") == ["twin2", "twin1", "twin0"]
    rig.add("twin1", "note", text="smoke")
    assert (rig.find("smoke"), len(rig.find())) == (["twin1"], 3)


def test_the_earliest_and_latest_times_have_keys(rig):
    first, last = rig.open(at_ms=1), rig.open(at_ms=2**62)
    assert rig.find("mill") == [last, first]
    assert rig.find(from_ms=1, to_ms=200_000_000_000_000) == [first]


@pytest.mark.parametrize("seed", range(3))
def test_paged_searches_of_a_changing_journal_agree_with_a_plain_scan(rig, seed, monkeypatch):
    monkeypatch.setattr(indexer, "STEP_ENTRIES", 7)
    monkeypatch.setattr(catalogue, "MAX_ENDINGS", seed)
    monkeypatch.setattr(catalogue, "READ_FIRST", 5)
    chance, known = random.Random(seed), {}
    vocabulary, types = ["smoke", "smoky", "flood", "wires", "barn"], ["medical", "crash"]
    for _ in range(300):
        name = chance.choice([None, None, *list(known)[-8:]])
        if name is None:
            at, kind = NOON + chance.randrange(40), chance.choice(types)
            known[rig.open("x", kind, at)] = {"at": at, "type": kind, "open": True, "words": []}
        elif chance.random() < 0.7:
            known[name]["words"].append(word := chance.choice(vocabulary))
            rig.add(name, "note", text=word)
        else:
            rig.add(name, "closed" if known[name]["open"] else "reopened")
            known[name]["open"] ^= True
        if chance.random() < 0.7:
            continue
        if chance.random() < 0.1:
            rig.restart()
        words = chance.sample([*vocabulary, "smo"], chance.randrange(3))
        state, kind = chance.choice(["", "open", "closed"]), chance.choice(["", *types])
        start, end = NOON + chance.randrange(10), NOON + chance.randrange(20, 50)
        expected = [
            name
            for name, each in sorted(known.items(), key=lambda item: item[1]["at"])[::-1]
            if start <= each["at"] < end
            and kind in ("", each["type"])
            and state in ("", "open" if each["open"] else "closed")
            and all(any(has.startswith(word) for has in each["words"]) for word in words)
        ]
        query = {"words": " ".join(words), "state": state, "from_ms": start, "to_ms": end}
        query |= {"tags": {"type": kind} if kind else {}, "limit": 3}
        pages = [rig.ask(**query)]
        while pages[-1].before:
            pages.append(rig.ask(**query, before=pages[-1].before))
            assert pages[-1].incidents
        assert [each.id for page in pages for each in page.incidents] == expected
