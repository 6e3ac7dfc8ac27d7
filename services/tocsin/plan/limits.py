"""Limits on what a plan may ask for."""

from typing import NamedTuple

LINES_PER_GROUP = 10
MAX_LINES = 10_000  # A line set has at most one line for each four-digit number.
MAX_TRUNKS = 500  # This is for one concentrator.
MAX_COUNTED_BOXES = 2 * MAX_LINES  # Past this, reading a list stops.
MAX_LINE_SETS = 100
MAX_HEADQUARTERS = 50
MAX_POSITIONS = 200  # This is for one headquarters.
MAX_NAME_CHARS = 40
MAX_LOCATION_CHARS = 200
MAX_BOX_EDITS = 100_000
MAX_NOTIFY = 20
MAX_USERS = MAX_TOKENS = 500
MAX_ALARM_INPUTS = 500

MAX_ALERT_GROUPS = MAX_STATIONS = MAX_REPRESENTATIVES = 100
MAX_MEMBERS = 2000  # This is for one list.
MAX_MEMBER_URLS = 4
MAX_SIRENS = 32

MAX_SITES = 64
MAX_SITE_ID = 65_535
MIN_CHANNELS = 2  # A site needs one channel for control and one for calls.
MAX_CHANNELS = 24
MAX_PARTITION = 15
MAX_BACKUPS = 3
MAX_PRIORITY = 7
MAX_HANG_TIME = 255
MAX_GROUP_ID = 65_535
MAX_UNIT_ID = 16_777_215
MAX_UNITS = 100_000
MAX_ALIAS_CHARS = 100  # This is for the name of a unit or group.
MAX_QUEUE = 1000  # This many calls may wait for each grade of service.
MAX_INDIVIDUAL = 30
MAX_DUMP_THRESHOLD = 16_383
MAX_ACTIVITY_BUFFER = 1_000_000
MAX_POLL_FAILURES = 20
MAX_TRAFFIC = 6000  # This is in simulated calls a minute.
MAX_PHONE_LINES = 32  # This is for one interconnect.
MAX_TOLL_LEVEL = MAX_ROTARY = 15
MAX_TOLL_PATTERNS = 100  # This is for one toll level.
MAX_WEBHOOK_CHARS = 2000
MAX_WATTS = 999.9
MAX_SWR = 9.99


class PmuModel(NamedTuple):
    low_watts: float  # This and `high_watts` are a transmitter's default limits.
    high_watts: float | None  # It is None for a model that has no upper limits.
    most_low: float
    most_antenna_low: float


PMU_MODELS = {"8843": PmuModel(2, None, 25.5, 255), "8860": PmuModel(20, 125, 255, MAX_WATTS)}

# One line group can reach this many trunks through each kind of crossbar switch.
SWITCH_TRUNKS = {"full": 9, "split": 4}
