"""Seeded mutations of sound input give a value or the reader's own error, and soon.

TOCSIN_FUZZ=N tries N times as many. A failure names its seed and leaves its input on disk.
"""

import io
import json
import math
import os
import random
import re
import shutil
import signal
import zipfile
from contextlib import contextmanager, suppress

import pytest
from openpyxl import Workbook

from tocsin.importers.errors import PlanError
from tocsin.importers.logs.call_log import read_call_log
from tocsin.importers.logs.radio_log import read_radio_log
from tocsin.plan.lists.boxes import read_boxes
from tocsin.plan.lists.members import read_members
from tocsin.plan.lists.subscriber_kinds import GROUPS, UNITS
from tocsin.plan.lists.subscribers import read_subscribers
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.reporting import pulses

ROUNDS = int(os.environ.get("TOCSIN_FUZZ", "1"))
HUNG_CPU_SECONDS = 10
pytestmark = pytest.mark.timeout(180 * ROUNDS)

BOXES = """id,location,latitude,longitude,district
0311,Café St & River Rd,41.5030,-90.4280,Mill Hill
A-12,"Depot Ave, north",41°30'N,"-90,4256",Mill Hill
,Town Hall,41.5032,-90.4232,Northgate
"""
RADIOS = """id,name,priority,hang_time,sites,valid,partition,backup_1,when_1,toll_level,hex
101,Fire Dispatch,6,1.5,1 3-5,yes,2,all,emergency,1,65
102,Public Works,,,all,no,,,,,66
"""
EXPORT = "1616,065,D,FD Disp,Fire Dispatch,Fire,County,1\n1632,066,A,PW,Works,Roads,County,2\n"
MEMBERS = """name,sip,notify,on_duty
Chief,5550101,json://pager.example/a; json://pager.example/b,yes
Captain 1,sip:captain@pbx.example:5060,,no
Driver,phone:watch-room,,x
"""
CONTACTS = """First Name,Last Name,E-mail 1 - Value,Phone 1 - Label,Phone 1 - Value,Home Phone
Ann,Lee,ann@example.org,Mobile,+44 (0)7700 900123 ::: 0171/555 0123,555-0100 x12
Bo,Ray,,Fax,4021,tel:555-0100;phone-context=+1-202
"""
CARDS = """BEGIN:VCARD
N;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:Ruiz;Zo=C3=
=AB
item1.TEL;PREF=1;TYPE="cell,voice":tel:+1-202-
 555-0111
CATEGORIES:Crew,a\\,b
END:VCARD
"""
CALLS = """time,box,address,type,duration,talkgroup
2024-01-13 17:30:00,0311,Elm St,fire,95.5,101
13 Jan 2024 5:31 PM,42,Oak St,police,1:35,Fireground
2024-01-14T08:02:03.5,,Bank Ave,fire,,0x65
"""
DATED = "date,time,length (min)\n13/01/2024,1730,2\n01/02/2024,17:30:01,0.5\n"
RECORDER = "".join(
    f"[2024-05-09 12:22:{second}.25] (info)   [p25]\t6C\tTG:  2001 ( FD 5A)\tFreq: 851.7\t{said}\n"
    for second, said in (
        (40, "Starting P25 Recorder Num [5]"),
        (46, "- Transmission src: 3296614 pos:  0.00 length:  0.36"),
        (46, "- Transmission src: 3296615 pos:  1.50 length:  2.10"),
    )
)

WORDS = [
    *"\"',;|\t\n\r\0\x1a#=.-:/\\[]{}()<>@%0 9x",
    "\ufeff",
    "\u2028",
    "\ud800",
    "²",
    "٣",
    "İ",
    "ß",
]
WORDS += ["", "nan", "inf", "-1", "1e999", "1E+09", "0x", "9" * 20, "1.001", "1,200", "n/a", "all"]
WORDS += ["0000-00-00", "9999-12-31 24:00", "2024-02-30", "1/2/24", "1700000000", "45000.5", "+99"]
WORDS += ["id", "name", "time", "date", "location", "Decimal", "Total", "sep=;", "POINT (1 2)"]
WORDS += ["sip:", "sip:a@[", "://", "phone:", '="1"', "null", "true", "\\u0000", "\\udc00", "😀"]
VALUES = ["0", "-1", "1", "2", "0.5", "nan", "inf", "1e308", "9" * 30, "true", "false", "[]", "{}"]
VALUES += ["[[]]", "[0]", "[1, 1]", '[""]', "[{}]", "{ a = 1 }", '{ "" = [] }', '{ "²" = [2] }']
VALUES += ["1979-05-27", "07:32:00", '""', '" "', '"."', '"\\u0000"', '"²"', '"http://["', '"0-99"']
VALUES += ['"fire"', '"units.csv"', '"idna"', '"hex"', '"utf-16"', '"undefined"', f'"{"9" * 5000}"']
ENCODINGS = ["utf-8"] * 12 + ["utf-8-sig", "utf-16", "utf-16-be", "utf-32-le", "cp1252"]
TOKEN = re.compile(r"\w+|\W")


def mutated(text, rng):
    for _ in range(rng.choice((1, 1, 2, 4))):
        parts = rng.choice((TOKEN.findall, re.compile("[^,\n]+|.", re.S).findall, lines_of))(text)
        if not parts:
            break
        at, word = rng.randrange(len(parts)), rng.choice(WORDS)
        parts[at] = rng.choice(
            (
                *("", word, word, word, parts[at] + word, word + parts[at], rng.choice(parts)),
                parts[at] * 2,
                # A long run finds patterns that backtrack, and numbers too long to convert.
                (rng.choice((word, parts[at])) * 5000)[: rng.choice((50, 5000))] + parts[at],
            )
        )
        text = "".join(parts[: at + 1] if rng.random() < 0.03 else parts)
    return text


def lines_of(text):
    return text.splitlines(keepends=True)


def scratched(data, rng):
    if rng.random() > 0.1:
        return data
    at = rng.randrange(len(data) + 1)
    return data[:at] + rng.randbytes(rng.randrange(4)) + data[at + rng.randrange(4) :]


def as_text(text, rng):
    return scratched(mutated(text, rng).encode(rng.choice(ENCODINGS), "replace"), rng)


def rows_of(text):
    return [re.findall(r'(?:^|,)"?((?<=")[^"]*|[^,]*)"?', line) for line in text.splitlines()]


def as_geojson(text, rng):
    header, *rows = rows_of(text)
    point = {"type": "Point", "coordinates": [-90.4, 41.5]} if "location" in header else None
    features = [
        {"type": "Feature", "geometry": point, "properties": dict(zip(header, row, strict=False))}
        for row in rows
    ]
    properties = rng.choice(features)["properties"]
    odd = [rng.choice(WORDS), None, 1e30, [], {}, True, math.nan, "\ud800"]
    properties[rng.choice([*header, *header, "\udc00"])] = rng.choice(odd)
    text = json.dumps({"features": features}, indent=0)
    return text.encode() if rng.random() < 0.5 else as_text(text, rng)


def as_xlsx(text, rng, saved={}):  # noqa: B006
    if text not in saved:
        book = Workbook()
        for row in rows_of(text):
            book.active.append([int(cell) if cell.isdigit() else cell for cell in row])
        book.save(file := io.BytesIO())
        with zipfile.ZipFile(file) as parts:
            saved[text] = {name: parts.read(name).decode() for name in parts.namelist()}
        del saved[text]["docProps/core.xml"]  # which has the time of day
    parts = dict(saved[text])
    name = rng.choice([*parts, *["xl/worksheets/sheet1.xml"] * 20])
    # Mostly values, since broken XML gets no further than the parser.
    values = list(re.finditer(r'(?<=>)[^<]+(?=<)|(?<==")[^"]{1,20}(?=")', parts[name]))
    start, end = rng.choice(values).span() if values and rng.random() < 0.9 else (0, 10**6)
    parts[name] = parts[name][:start] + mutated(parts[name][start:end], rng) + parts[name][end:]
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(zipfile.ZipInfo(name), part.encode(errors="replace"))
    return scratched(file.getvalue(), rng)


def boxes(path):
    found = read_boxes(path)
    assert len({box.id.casefold() for box in found.boxes}) == len(found.boxes) > 0
    for box in found.boxes:
        assert box.id.isprintable() and 0 < len(box.id) <= 40 and len(box.location) <= 200
        assert box.latitude is None or (abs(box.latitude) <= 90 and abs(box.longitude) <= 180)
    return [*found.warnings, *(box.location for box in found.boxes)]


def subscribers(kind, most):
    def read(path):
        found = read_subscribers(path, kind)
        for entry in found.entries:
            assert 1 <= entry.id <= most and 0 < len(entry.name) <= 100 and 0 <= entry.priority <= 7
        return [*found.warnings, *(entry.name for entry in found.entries)]

    return read


def members(path):
    found = read_members(path, lambda url: url.startswith("json://"))
    assert found.members and all(0 < len(member.name) <= 100 for member in found.members)
    return [*found.warnings, *(text for m in found.members for text in (m.name, m.sip, *m.notify))]


def log(reader, **options):
    def read(path):
        texts = []
        calls = reader(path, warn=texts.append, **options)
        offsets = [call.offset for call in calls]
        assert offsets == sorted(offsets) and offsets[0] >= 0 and math.isfinite(offsets[-1])
        assert all(0 <= (c.seconds or 0) <= 86_400 and 0 <= (c.group or 0) < 2**63 for c in calls)
        return [*texts, *(call.place for call in calls)]

    return read


READERS = {
    "boxes": (boxes, [BOXES, BOXES.partition("\n")[2]]),
    "units": (subscribers(UNITS, 16_777_215), [RADIOS, "1234,Engine 12\n1235,Engine 14\n"]),
    "groups": (subscribers(GROUPS, 65_535), [RADIOS, EXPORT]),
    "members": (members, [MEMBERS, CONTACTS, CARDS]),
    "calls": (log(read_call_log, lengths=True), [CALLS, DATED]),
    "radio": (log(read_radio_log), [CALLS]),
}


@contextmanager
def not_hung():
    """By processor time, which a busy machine does not use up."""

    def give_up(*_):
        pytest.fail("the reader hangs")

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, HUNG_CPU_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def outcome(read, path):
    """Whether it was read. All its text must fit in a message on the bus, and an error be short."""
    with not_hung():
        try:
            "".join(read(path)).encode()
        except PlanError as error:
            assert error.file.startswith(str(path.parent)) and len(error.cause.encode()) < 20_000
            return False
    return True


def campaign(read, path, make, count):
    outcomes = set()
    for seed in range(count * ROUNDS):
        path.unlink(missing_ok=True)  # writing over it would wait for the disk
        path.write_bytes(make(random.Random(seed)))
        try:
            outcomes.add(outcome(read, path))
        except BaseException as error:
            error.add_note(f"seed {seed}, in {path}")
            raise
    assert True in outcomes, "no mutation got as far as a value"


@pytest.mark.parametrize(("form", "count"), [(as_text, 80), (as_geojson, 25), (as_xlsx, 8)])
@pytest.mark.parametrize("name", READERS)
def test_lists(tmp_path, name, form, count):
    read, texts = READERS[name]
    texts = texts if form is as_text else texts[:1]
    campaign(read, tmp_path / "list", lambda rng: form(rng.choice(texts), rng), count)


def test_a_recorders_log(tmp_path):
    campaign(log(read_radio_log), tmp_path / "log", lambda rng: as_text(RECORDER, rng), 200)


def plan_with_other_values(rng):
    """The example with one value changed, perhaps an optional key's, or a key moved."""
    lines = [line.partition(" # ")[0] for line in EXAMPLE_PLAN.read_text().splitlines()]
    at = rng.choice([n for n, line in enumerate(lines) if re.match(r"(# )?\w+ = ", line)])
    lines[at] = lines[at].removeprefix("# ")
    key, value = lines[at].split(" = ", 1)
    spans = [each.span() for each in re.finditer(r'"[^"]*"|[\w.]+', value)]
    start, end = rng.choice([(0, len(value)), *spans])
    other = rng.choice([*VALUES, *[json.dumps(mutated(value[start:end].strip('"'), rng))] * 20])
    lines[at] = f"{key} = {value[:start]}{other}{value[end:]}"
    if rng.random() < 0.1:
        lines.insert(rng.randrange(len(lines)), lines.pop(at))
    return "\n".join(lines).encode()


def plan_with_other_text(rng):
    return as_text(re.sub(r"(?m)^#.*\n| +# .*", "", EXAMPLE_PLAN.read_text()), rng)


@pytest.mark.parametrize("make", [plan_with_other_values, plan_with_other_text])
def test_plans(tmp_path, make):
    shutil.copytree(EXAMPLE_PLAN.parent, tmp_path, dirs_exist_ok=True)
    campaign(lambda path: load_plan(path).warnings, tmp_path / "plan.toml", make, 60)


def test_a_train_that_is_read_is_within_tolerance_of_its_digits():
    lengths = [-20, 0, 14, 15, 20, 25, 26, 44, 45, 60, 75, 76, 100, 125, 126, 2**32 - 1]
    for seed in range(1000 * ROUNDS):
        rng = random.Random(seed)
        train = pulses.encode(f"{rng.randrange(100_000):05d}")
        for _ in range(rng.randrange(4)):
            at = rng.randrange(len(train) + 1)
            gone, added = rng.choice(((1, 1), (1, 1), (0, 2), (2, 0), (1, 0), (99, 0), (0, 99)))
            train[at : at + gone] = rng.choices(lengths, k=added)
        with suppress(pulses.MutilatedError):
            pairs = zip(train, pulses.encode(pulses.decode(train)), strict=True)
            assert all(abs(ms - due) <= due * pulses.TOLERANCE for ms, due in pairs), seed
