"""What the fields of alerting's messages mean, for everyone who reads them."""

from hashlib import sha256

from tocsin.wire.alerting_pb2 import Alert, Delivery
from tocsin.wire.incidents_pb2 import Scene
from tocsin.wire.scenes import what_and_where

REAL, TEST, DRILL = "real", "test", "drill"
COMING, NOT_COMING = "coming", "not_coming"
ON_SCENE = "on_scene"  # A member may answer this too. They then count as coming.
WAITING, TRYING, REACHED, FAILED, STOPPED = "waiting", "trying", "reached", "failed", "stopped"
UNCONFIRMED = "unconfirmed"  # It was picked up with no key pressed, as voicemail does.
NOT_STORED = "not_stored"  # The order was obeyed while the disk failed.
MAX_TEXT_CHARS = 500
MAX_SPEECH_SECONDS = 30
MAX_UPDATES = 30  # An alert may have this many, and a stand-down after them.
MAX_MINUTES_AWAY = 240

ON_HOOK, RINGING, MONITORING, TALKING = "on_hook", "ringing", "monitoring", "talking"
# These are the original manual's four faults of the fire line's pair.
LINE_FAULTS = ("tip_ground", "short", "ring_ground", "ring_ground_busy")
SIREN_FAULTS = ("dead", "stuck")
LONGEST_LEASE_MS = 2000
PASSED, UNKNOWN = "passed", "unknown"  # These are results of a silent test.
REACHABLE, UNREACHABLE = "reachable", "unreachable"  # A telephone is one of these, or UNKNOWN.

TIME_LIMIT = "its time limit"  # This is `ended_by` for an alert that nobody ended.

DARK, STEADY, FLASHING = "dark", "steady", "flashing"


def words(alert: Alert) -> str:
    """Return all that the alert itself says."""
    return f"{alert.heading}. {alert.text}" if alert.heading else alert.text


def newest_message(alert: Alert) -> int:
    return 1 + len(alert.updates)


def present_scene(alert: Alert) -> tuple[str, Scene]:
    """Return the type and the scene, as the members were last told them."""
    told = next((each for each in reversed(alert.updates) if each.HasField("scene")), alert)
    return told.title, told.scene


def corrected_words(alert: Alert) -> str:
    """Return the alert's words with the type and place of a later update, or "" if they agree."""
    (title, scene), first, said = present_scene(alert), alert.scene, words(alert)
    is_same = (title, scene.location) == (alert.title, first.location)
    if is_same and first.address in ("", scene.address):
        return ""
    then, now = what_and_where(alert.title, first), what_and_where(title, scene)
    if then and said.startswith(then) and not said[len(then) :][:1].isalnum():
        return now + said.removeprefix(then)
    if not then:
        return f"{now}. {said}" if what_and_where(title, scene, besides=said) else ""
    return f"{now}. First sent as: {said}"


def present_words(alert: Alert) -> str:
    return corrected_words(alert) or words(alert)


def last_told(delivery: Delivery) -> int:
    """Return the last message that has reached them, or 0. An earlier release set no `told`."""
    last = delivery.seen or int(bool(delivery.response))
    for path in delivery.paths[:]:  # A slice is far quicker to go through than the field itself.
        last = max(last, path.told or int(path.state == REACHED))
    return last


def gets_updates(delivery: Delivery) -> bool:
    """A member who is off duty gets them only after answering or calling back."""
    if delivery.removed or delivery.response == NOT_COMING:
        return False
    return not delivery.off_duty or bool(last_told(delivery))


def link_digest(signature: str) -> bytes:
    """Whoever has this can recognise a member's link, but cannot make it."""
    return sha256(signature.encode()).digest()[:16]
