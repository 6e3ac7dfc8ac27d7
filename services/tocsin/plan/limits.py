"""Limits on what a plan may ask for."""

from typing import NamedTuple

LINES_PER_GROUP = 10
MAX_LINES = 10_000  # to a concentrator or set of direct lines: one for each four-digit number
MAX_TRUNKS = 500  # to a concentrator
MAX_COUNTED_BOXES = 2 * MAX_LINES  # past this, reading a list stops
MAX_LINE_SETS = 100
MAX_HEADQUARTERS = 50
MAX_POSITIONS = 200  # to a headquarters
MAX_NAME_CHARS = 40
MAX_LOCATION_CHARS = 200
MAX_BOX_EDITS = 100_000
MAX_NOTIFY = 20
MAX_USERS = MAX_TOKENS = 500
MAX_ALARM_INPUTS = 500

MAX_ALERT_GROUPS = MAX_STATIONS = MAX_REPRESENTATIVES = 100
MAX_MEMBERS = 2000  # in a list
MAX_MEMBER_URLS = 4
MAX_SIRENS = 32

MAX_SITES = 64
MAX_SITE_ID = 65_535
MIN_CHANNELS = 2  # to a site: one for control and one for calls
MAX_CHANNELS = 24
MAX_PARTITION = 15
MAX_BACKUPS = 3
MAX_PRIORITY = 7
MAX_HANG_TIME = 255
MAX_GROUP_ID = 65_535
MAX_UNIT_ID = 16_777_215
MAX_UNITS = 100_000
MAX_ALIAS_CHARS = 100  # the name of a unit or group
MAX_QUEUE = 1000  # calls to a grade of service
MAX_INDIVIDUAL = 30
MAX_DUMP_THRESHOLD = 16_383
MAX_ACTIVITY_BUFFER = 1_000_000
MAX_POLL_FAILURES = 20
MAX_TRAFFIC = 6000  # simulated calls a minute
MAX_PHONE_LINES = 32  # to an interconnect
MAX_TOLL_LEVEL = MAX_ROTARY = 15
MAX_TOLL_PATTERNS = 100  # to a level
MAX_WEBHOOK_CHARS = 2000
MAX_WATTS = 999.9
MAX_SWR = 9.99


class PmuModel(NamedTuple):
    low_watts: float  # the default limits for a transmitter
    high_watts: float | None  # None: the model has no upper limits
    most_low: float
    most_antenna_low: float


PMU_MODELS = {"8843": PmuModel(2, None, 25.5, 255), "8860": PmuModel(20, 125, 255, MAX_WATTS)}

# Trunks that one line group can reach through each kind of crossbar switch.
SWITCH_TRUNKS = {"full": 9, "split": 4}
