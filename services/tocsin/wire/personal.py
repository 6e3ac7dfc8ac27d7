"""What the fields about personal links, path results and readiness mean."""

from tocsin.wire.personal_pb2 import DutyCount

STATUS_TOPIC, READINESS_TOPIC = "member-status", "readiness"
MAKE_LINK, SEND_LINK, REVOKE_LINK = "make_link", "send_link", "revoke_link"
TEST_PATHS, SET_DUTY = "test", "duty"
# A path's last result is one of these, or `PASSED` or `FAILED`.
NO_KEY, CUT_SHORT, UNTESTED = "no_key", "cut_short", "untested"
NAMESAKE = (
    "duty goes by name, and another group lists this name with other addresses; ask a supervisor"
)


def is_short(count: DutyCount) -> bool:
    return count.on_duty < count.needed
