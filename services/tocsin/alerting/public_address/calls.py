"""The calls that a station carries: one for each alert, and one for each call by a dispatcher.

An alert's call is kept after it has been verified or released. So a follow-up, which is an update
or a stand-down, can tell whether the station has turned out, and the display can go on showing it.
"""

from collections.abc import Callable

from tocsin.wire.alerting_pb2 import PageOrder, Speaker, StationCall
from tocsin.wire.stations import ENDED_SHOWN_MS

ALSO, MAX_JOINED_CHARS = " Also: ", 2000
MOST_KEPT = 20  # A station keeps this many calls that it is no longer being called for.
MOST_WAITING = 200


def must_verify(call: StationCall) -> bool:
    """A crew that has verified an alert has left, so nobody need be there for what follows."""
    return call.waiting and not (call.verified or call.stand_down)


def owes_answer(speaker: Speaker) -> bool:
    return any(map(must_verify, speaker.carried))


def waiting(speaker: Speaker) -> list[StationCall]:
    return [each for each in speaker.carried if each.waiting]


def named_by(speaker: Speaker, order: PageOrder) -> StationCall | None:
    def is_named(call: StationCall) -> bool:
        if call.alert and order.alert:
            return call.alert == order.alert
        # An earlier release's call does not name its alert, but its page begins with that id.
        return call.page == order.page or bool(
            order.alert and call.page.startswith(f"{order.alert}-")
        )

    return next(filter(is_named, speaker.carried), None)


def is_repeat(speaker: Speaker, order: PageOrder) -> bool:
    """Two groups of one alert may share a station, and orders may come out of turn."""
    earlier = named_by(speaker, order)
    return earlier is not None and earlier.message >= max(order.message, 1) + (not order.news)


def add(speaker: Speaker, order: PageOrder, now_ms: int) -> StationCall:
    """Put the order's call last, in the place of its own alert's earlier one."""
    call = StationCall(page=order.page, alert=order.alert, message=order.message or 1)
    call.text, call.news, call.stand_down = order.text, order.news, order.stand_down
    call.test, call.since_ms, call.waiting = order.test, now_ms, True
    if earlier := named_by(speaker, order):
        if order.news:
            call.verified, call.verified_by = earlier.verified, earlier.verified_by
            call.recording = earlier.recording
        speaker.carried.remove(earlier)
    if order.alert and not order.news and not order.test:
        # A crew that is sent out must not be told in the same breath to stand down.
        drop(speaker, lambda each: each.stand_down and each.ended)
        for each in speaker.carried:
            each.waiting &= not (each.stand_down and each.reached_by)
    drop(speaker, lambda each: each.test)
    for oldest in waiting(speaker)[: 1 - MOST_WAITING]:
        oldest.waiting = False
    speaker.carried.append(call)
    return speaker.carried[-1]


def drop(speaker: Speaker, goes: Callable[[StationCall], bool]) -> None:
    for index in reversed(range(len(speaker.carried))):
        if goes(speaker.carried[index]):
            del speaker.carried[index]


def tidy(speaker: Speaker, now_ms: int) -> None:
    """Forget the calls that neither the lamp, a follow-up nor the display has a use for."""
    idle = [each for each in speaker.carried if not each.waiting and each.page != speaker.page]
    pages = {each.page for each in idle[:-MOST_KEPT]}
    for each in idle:
        is_shown = each.stand_down and abs(now_ms - each.since_ms) < ENDED_SHOWN_MS
        if not each.alert or (each.ended and not is_shown):
            pages.add(each.page)
    drop(speaker, lambda each: each.page in pages)


def also(*speakers: Speaker) -> str:
    """Return what is said after the present call, so that no other waiting call is lost."""
    others = (c for s in speakers for c in reversed(waiting(s)) if c.page != s.page)
    texts = dict.fromkeys(each.text or "an earlier call was not heard." for each in others)
    return "".join(ALSO + text for text in texts)[:MAX_JOINED_CHARS]
