"""What an alarm says of a line in trouble."""

from tocsin.wire.lines import BY_PBX, BY_TELEPHONE, BY_TRUNK, WRONG_PASSWORD
from tocsin.wire.read_only import ReadOnlyLine

_FAULTS = {
    "open": "the line to {} is broken (open)",
    "ground": "the line to {} is grounded",
    "short": "the line to {} is shorted",
    "leakage": "the line to {} has a leakage to ground",
    "cut_cord": "the handset at {} has a cut cord",
    "off_hook": "the handset at {} has been left off the hook",
    "high_resistance": "the line to {} failed its test: high resistance",
    "no_tone": "the telephone at {} failed its test: no tone came back",
}
_SILENCES = {
    BY_TELEPHONE: "the telephone at {} has stopped answering",
    BY_PBX: "the telephone at {} cannot be reached through its PBX",
    BY_TRUNK: "the outside line {} is out: the trunk has stopped answering",
}


def is_telephone(line: ReadOnlyLine) -> bool:
    return line.supervision.by in _SILENCES


def trouble_text(line: ReadOnlyLine, place: str) -> str:
    if line.trouble.kind != "open" or not is_telephone(line):
        return _FAULTS[line.trouble.kind].format(place)
    if line.fault_detail:
        why = ": it gives a wrong password" * (line.fault_detail == WRONG_PASSWORD)
        return f"the telephone at {place} is not registered{why}"
    return _SILENCES[line.supervision.by].format(place)


def cable_text(line_set: str, line: ReadOnlyLine, count: int) -> str:
    """`line` is one of those that failed together."""
    if is_telephone(line):
        return f"telephones of {line_set} failed together, so check their network; out: {count:,}"
    return f"a cable of {line_set} has failed; lines out: {count:,}"
