"""A small town with one of everything, whose timers a busy machine does not set off."""

from tests.system.towns.testville import CheckedTown
from tests.upgrades import stores

PLAN = """\
name = "Everyville"
simulate = true
headquarters = [{ name = "fire", positions = ["fire-1", "fire-2"] }, { name = "police" }]
concentrator = [{ name = "north", boxes = "north.csv", trunks = { fire = 2, police = 1 } }]
incidents = { department = "FD00000000" }
crew = [{ name = "medic-1" }]
radio = { units = "units.csv", groups = "groups.csv" }
alarms = { input = [{ id = "power", kind = "power" }] }
sip = { trusted = "127.0.0.2", trunk = { host = "127.0.0.3", port = TRUNK_PORT } }
alert_group = [{ name = "engine-1", members = "engine-1.csv", needed = 1, stations = "one" }]
fire_line = { representatives = "engine-2.csv", codes = { 2 = "1" } }
siren = [{ name = "hall" }]
station = [{ name = "one" }, { name = "two" }]
map = { files = ["riverton.geojson"] }

[[site]]
id = 1
channels = 3
control_channel = 1
allowed_control = [1, 2]
tu = { unit = 900 }
pmu = { model = "8860" }
acu = { inputs = { 1 = { name = "Door" } } }
interconnect = { lines = [{ number = "5550101" }], toll = { 1 = ["555X"] } }

[timers]
delayed_answer = 3600
hung = 120
command_life = 30
disk_stall = 30
silence = 10
site_poll = 0.5
poll_silence = 3
guardog_failsoft = 3600
failback_backstop = 2
"""


def everyville(folder, trunk_port=9):
    plan = stores.write_plan(folder / "town", PLAN.replace("TRUNK_PORT", str(trunk_port)))
    return CheckedTown(folder, plan)
