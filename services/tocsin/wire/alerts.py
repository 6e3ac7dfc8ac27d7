"""What the fields of alerting's messages mean, for everyone who reads them."""

REAL, TEST, DRILL = "real", "test", "drill"
COMING, NOT_COMING = "coming", "not_coming"
WAITING, TRYING, REACHED, FAILED, STOPPED = "waiting", "trying", "reached", "failed", "stopped"
UNCONFIRMED = "unconfirmed"  # It was picked up with no key pressed, as voicemail does.
NOT_STORED = "not_stored"  # The order was obeyed while the disk failed.
MAX_TEXT_CHARS = 500
MAX_SPEECH_SECONDS = 30

ON_HOOK, RINGING, MONITORING, TALKING = "on_hook", "ringing", "monitoring", "talking"
# These are the original manual's four faults of the fire line's pair.
LINE_FAULTS = ("tip_ground", "short", "ring_ground", "ring_ground_busy")
SIREN_FAULTS = ("dead", "stuck")
LONGEST_LEASE_MS = 2000
PASSED, UNKNOWN = "passed", "unknown"  # These are results of a silent test.
REACHABLE, UNREACHABLE = "reachable", "unreachable"  # A telephone is one of these, or UNKNOWN.

DARK, STEADY, FLASHING = "dark", "steady", "flashing"
