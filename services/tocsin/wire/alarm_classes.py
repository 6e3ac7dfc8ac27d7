"""The four classes of alarm, each of which had its own lamp and buzzer on the old boards."""

FIRE, TROUBLE, SIGNAL, EQUIPMENT = "fire", "trouble", "signal", "equipment"

_CLASS_OF = {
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
