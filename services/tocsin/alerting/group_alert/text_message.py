"""Words an alert, an update or a stand-down as a text message.

Many gateways cut a message at 160 characters, and a long one may arrive in parts. So the first 160
stand alone: they say what kind of message it is and where, and they hold the link. The whole text
follows, as far as there is room.
"""

from dataclasses import dataclass, field

from tocsin.alerting.group_alert import wording
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import present_scene, present_words
from tocsin.wire.scenes import what_and_where

ONE_TEXT_CHARS, MAX_CHARS = 160, 1000
MIN_WORDS_CHARS = 40  # A link that leaves less room than this comes after the words.


@dataclass(frozen=True)
class TextMessage:
    kind: str  # This is a word such as ALERT or STAND DOWN.
    group: str
    what: str  # This is the incident's type, or the news of an update or a stand-down.
    place: str
    whole: str
    is_news: bool
    link: str = field(repr=False)

    def within(self, most: int = MAX_CHARS, first: int = ONE_TEXT_CHARS) -> str:
        """Return up to `most` characters, of which the `first` stand alone."""
        most = min(most, MAX_CHARS)
        first, link = min(first, most), f" {self.link}" * bool(self.link)
        if len(everything := f"{self.kind} {self.group}: {self.whole}{link}") <= first:
            return everything
        if first - len(link) >= MIN_WORDS_CHARS:
            opening, ending = self._summary(first - len(link)) + link, ""
        else:
            opening, ending = self._summary(first), link * (first + len(link) <= most)
        room = most - len(opening) - len(ending) - 1
        rest = f"\n{_cut(self.whole, room)}" if room >= MIN_WORDS_CHARS else ""
        return opening + rest + ending

    def _summary(self, room: int) -> str:
        """The place is kept before the type, and both before the group's name."""
        kind, what, place = self.kind, self.what, self.place
        said = f"{place}. {what}" if self.is_news else f"{what} at {place}"
        said = said if what and place else what or place
        if len(named := f"{kind} {self.group}: {said}") <= room:
            return named
        room -= len(kind) + 2
        if len(said) <= room or not (what and place):
            return f"{kind}: {_cut(said, room)}"
        place = _cut(place, max(room // 2, room - len(what) - 2) if self.is_news else room)
        what = _cut(what, room - len(place) - 2)
        return f"{kind}: {place}. {what}" if what else f"{kind}: {place}"


def text_message(alert: pb.Alert, member: pb.Delivery, told: int, link: str) -> TextMessage:
    """`told` is the last message that this path has carried."""
    kind = wording.notice_title(alert, member, told, "").partition(":")[0]
    whole = _one_line(wording.notice_body(alert, member, told, "").replace("\n", " / "))
    what, scene = present_scene(alert)
    # The dispatcher may have reworded the text so as to leave the incident's place out.
    place = _one_line(scene.location) if _one_line(scene.location).lower() in whole.lower() else ""
    if is_news := bool(alert.updates) and kind.endswith(("UPDATE", "STAND DOWN")):
        # A correction of the place would only say it twice, and crowd out the news after it.
        correction, what = f"Correction: {what_and_where(what, scene)}.", alert.updates[-1].text
        if place and (news := what.removeprefix(correction).strip()) not in ("", what):
            place, what = f"Now at {place}", news
    elif not place:
        what = present_words(alert)
    elif what.lower() not in whole.lower():
        what = ""
    return TextMessage(kind, member.group, _one_line(what), place, whole, is_news, link)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _cut(text: str, room: int) -> str:
    """Three points stand for the rest, as an ellipsis is not in the alphabet of a text message."""
    if len(text) <= room:
        return text
    return f"{text[: room - 3].rstrip()}..." if room > 3 else ""
