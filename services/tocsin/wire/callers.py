"""The sentences that name a caller. They are all here, so that a viewer's copy can leave it out."""

_WITHHELD = frozenset({"", "anonymous", "restricted", "unavailable", "unknown", "private"})


class CallerPhrase:
    """Tickets and alarms are stored in these words, so a change must go on matching the old."""

    def __init__(self, before: str, after: str, for_viewers: str) -> None:
        self._before, self._after, self._for_viewers = before, after, for_viewers

    def naming(self, caller: str) -> str:
        return self._before + caller + self._after

    def hidden_in(self, text: str) -> str:
        """A name may itself hold the phrase's last words, and a text may have been cut short."""
        head, found, rest = text.partition(self._before)
        if not found:
            return text
        _, is_whole, tail = rest.rpartition(self._after)
        return head + self._for_viewers + (tail if is_whole else "")


UNKNOWN_PLACE = CallerPhrase(
    'Unknown place: "',
    '" is in no list of boxes',
    "Unknown place: the caller is in no list of boxes",
)
UNLISTED_CALL = CallerPhrase(
    'a call came from "',
    '", which is in no list of boxes',
    "a call came from a telephone that is in no list of boxes",
)
REFUSED_CALLER = CallerPhrase(" (the caller is ", ")", "")


def is_withheld(user: str) -> bool:
    return user.lower() in _WITHHELD


def without_callers(text: str) -> str:
    for phrase in (UNKNOWN_PLACE, UNLISTED_CALL, REFUSED_CALLER):
        text = phrase.hidden_in(text)
    return text
