"""The stores that have a format, and the fixtures that hold one of each."""

import ast
import json
import re
import secrets
import shutil
import tarfile
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import tocsin
from tocsin import old_names
from tocsin.ops.data.folder import DataDir
from tocsin.ops.security.certificates import certificates
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.plan.model.machines import Machine
from tocsin.runtime.replication.log import Claim, Head, LogCommit
from tocsin.runtime.storage.store import FIRST_TERM, Position, Writes
from tocsin.wire.runtime_pb2 import Record

SOURCE = Path(tocsin.__file__).parent
FIXTURES = Path(__file__).with_name("fixtures")
NAMES = sorted(path.stem for path in FIXTURES.glob("*.json"))
PASSWORD = "of a disabled user"

# Where a fixture holds the store that each constant describes.
STORES = {
    "runtime/journal.py:FORMAT": "data/*/journal.db",
    "manager/blocks.py:FORMAT": "data/system-manager/journal.db",
    "ops/data_dir.py:SECRETS_FORMAT": "data/secrets.json",
    "ops/security/certificates.py:FORMAT": "data/certificates.json",
    "ops/sip_port.py:FORMAT": "data/sip-port.json",
    "plan/box_ids/file.py:FORMAT": "data/box-ids.json",
    "ops/render/output.py:FORMAT": "rendered/.rendered.json",
    "console/backup_file.py:FORMAT": "backup.json",
    "console/backup_file.py:VERSION": "backup.json",
    "ops/data/machine_mark.py:FORMAT": "machine/machine.json",
    "ops/cluster/etcd/folder.py:RECORD_FORMAT": "machine/etcd/member.json",
    "runtime/replication/encoding.py:FORMAT": "log/entry",
    "incidents/index/catalogue.py:FORMAT": "data/incidents/index/index.db",
    "voice/tapes.py:FOLDER": "data/recorder/recordings-*/*.wav",
}

# A fixture's `log` folder has these as etcd would, and its `machine` folder has this member.
MEMBER = "https://127.0.0.11:8526", 7, 3
LOG_HEAD = Head(Claim("b", 4), Position("0123456789abcdef", FIRST_TERM + 9, 12))
LOG_ENTRY = LogCommit(
    LOG_HEAD.position,
    FIRST_TERM + 8,
    Writes(
        {"kept": b"value", "empty": b"", "deleted": None},
        {("roll", "call/A"): b"ticket"},
        {("printer-fire", "call/D"): Record(id="call/D", type="tocsin.wire.Ticket", body=b"x")},
        {("printer-fire", "earlier/A")},
    ),
)

FIRST_PLAN = """\
name = "Oldtown"
timezone = "America/Chicago"
simulate = true
headquarters = [{ name = "fire", positions = ["fire-1", "fire-2"] }, { name = "police" }]
concentrator = [{ name = "north", boxes = "north.csv", trunks = { fire = 4, police = 2 } }]
direct_lines = [{ name = "downtown", boxes = "downtown.csv" }]
radio = { units = "units.csv", groups = "groups.csv" }
timers = { delayed_answer = 3600, hung = 120, command_life = 30, disk_stall = 30, silence = 10 }

[[site]]
id = 1
channels = 3
control_channel = 1
allowed_control = [1, 2]
downlinks = 1
tu = { unit = 900 }
pmu = { model = "8860" }
acu = { inputs = { 1 = { name = "Door" } } }
"""
PLAN = f"""{FIRST_PLAN}\
interconnect = {{ lines = [{{ number = "5550101" }}], toll = {{ 1 = ["555X"] }} }}

[sip]
trusted = "127.0.0.2"
trunk = {{ host = "127.0.0.3", port = 5060 }}

[[alarms.input]]
id = "power"
kind = "power"

[[alert_group]]
name = "engine-1"
members = "engine-1.csv"
needed = 1
stations = "one"

[fire_line]
representatives = "engine-2.csv"

[[siren]]
name = "hall"

[[station]]
name = "one"
"""
CREWS = """
[[crew]]
name = "engine-1"
alert_group = "engine-1"

[[crew]]
name = "chief"
"""


def write_plan(folder, text=PLAN):
    shutil.copytree(EXAMPLE_PLAN.parent, folder, dirs_exist_ok=True)
    (folder / "plan.toml").write_text(text)
    return folder / "plan.toml"


def plan_of_today():
    """It has an instance of every kind."""
    with TemporaryDirectory() as folder:
        plan = load_plan(write_plan(Path(folder)))
    machines = (Machine(name, f"127.0.0.{n}") for n, name in enumerate("abc", 11))
    return replace(plan, machines=tuple(machines))


def point_trunk_at(plan, port):
    plan.write_text(re.sub(r"port = \d+", f"port = {port}", plan.read_text()))


def home_of(key):
    """Where a constant is today. A fixture knows it by the place where it was first released."""
    module, name = key.replace(".py:", ":").replace("/", ".").split(":")
    rows = old_names.TABLE.get(f"tocsin.{module}", {})
    module, name = rows.get(name, f"{rows.get('', module)}:{name}").split(":")
    return f"{module.replace('.', '/')}.py:{name}"


def formats(source=SOURCE):
    """Every constant that is named as a format's, or in STORES, with its value."""
    found, keys = {}, {home_of(key): key for key in STORES}
    for path in sorted(source.rglob("*.py")):
        for name, value in re.findall(r"(?m)^([A-Z_]+)(?:: \w+)? = (.+)", path.read_text()):
            key = f"{path.relative_to(source)}:{name}"
            key = keys.get(key, key)
            if key in STORES or name.rpartition("_")[2] in ("FORMAT", "VERSION"):
                found[key] = ast.literal_eval(value)
    return found


def unpack(name, folder):
    """Gives the copy secrets of its own, and returns what its maker wrote down."""
    with tarfile.open(FIXTURES / f"{name}.tar.xz") as archive:
        for member in archive:  # each gets today's date, or recordings would be past their time
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    with TemporaryDirectory() as scratch:
        fresh = asdict(certificates(DataDir(Path(scratch))))
    for path in (folder / "data").glob("*.json"):
        kept = json.loads(path.read_text())
        blank = (key for key, value in kept.items() if value == "")
        filled = {key: fresh.get(key) or secrets.token_hex(24) for key in blank}
        path.write_text(json.dumps(kept | filled))
    return json.loads((FIXTURES / f"{name}.json").read_text())


def holds(now, then):
    """Whether an answer has all that an earlier one had. It may have more fields and rows."""
    if isinstance(then, dict):
        return isinstance(now, dict) and all(k in now and holds(now[k], then[k]) for k in then)
    if isinstance(then, list) and isinstance(now, list):
        rows = iter(now)
        return all(any(holds(row, wanted) for row in rows) for wanted in then)
    return now == then
