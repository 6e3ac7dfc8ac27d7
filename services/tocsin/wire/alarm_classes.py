"""The four classes of alarm, each of which had its own lamp and buzzer on the old boards."""

FIRE, TROUBLE, SIGNAL, EQUIPMENT = "fire", "trouble", "signal", "equipment"

CLEARED_BY_HAND = ("journal_went_back",)  # Any other alarm clears with its cause.

_CLASS_OF = {
    "alert_held": FIRE,
    "call_held": FIRE,
    "call_unanswered": FIRE,
    "fire_line_unanswered": FIRE,
    "fire_line_missed": FIRE,
    "too_few_coming": FIRE,
    "station_unverified": FIRE,
    "fire_line_fault": TROUBLE,
    "cable_fault": TROUBLE,
    "unsupervised": TROUBLE,
    "phone_without_box": TROUBLE,
    "unlisted_caller": TROUBLE,
    "call_refused": TROUBLE,
    "permanent_signal": SIGNAL,
}


def alarm_class(kind: str) -> str:
    return _CLASS_OF.get(kind) or (TROUBLE if kind.startswith(("line_", "trunk_")) else EQUIPMENT)
