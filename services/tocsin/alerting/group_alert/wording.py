"""What an alert, its updates and its stand-down say, in writing and aloud."""

from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import MAX_TEXT_CHARS, TEST, corrected_words, present_words, words

PROMPT = "Press 1 if you are coming, or 2 if you are not."
_TEST, _ANY_KEY = "This is a test.", "Press any key when you have heard this."


def notice_title(alert: pb.Alert, member: pb.Delivery, told: int, town: str) -> str:
    """`told` is the last message that this path has carried."""
    what = "STAND DOWN" if alert.ended_ms else "UPDATE" if _is_update(alert, member, told) else ""
    what = f"TEST {what}".strip() if alert.kind == TEST else what or "ALERT"
    return f"{what}: {member.group}, {town}"


def notice_body(alert: pb.Alert, member: pb.Delivery, told: int, link: str) -> str:
    """What is new comes first, since a locked phone shows little and a text message is cut."""
    news = [_said(each) for each in reversed(alert.updates[max(told - 1, 0) :])]
    if alert.ended_ms or _is_update(alert, member, told):
        lines = [*news, reminder(alert)]
    else:
        lines = [present_words(alert), *news]
    if link:
        asks = not (member.response or alert.ended_ms)
        lines.append(f"Are you coming? {link}" if asks else link)
    return "\n".join([_TEST] * (alert.kind == TEST) + lines)


def alert_speech(alert: pb.Alert) -> str:
    opening = _TEST if alert.kind == TEST else f"Alert for {alert.group}."
    return f"{opening} {_sentence(words(alert))} {PROMPT}"


def update_speech(alert: pb.Alert) -> str:
    """The alert itself is played after an update, but not after a correction or a stand-down."""
    opening = f"{_TEST} " * (alert.kind == TEST)
    if alert.ended_ms:
        said = f"Stand down, {alert.group}. {_sentence(alert.updates[-1].text)}"
        return f"{opening}{said} {_ANY_KEY} {reminder(alert)}"
    if corrected_words(alert):
        return f"{opening}{_latest_updates(alert)} {_sentence(reminder(alert))} {PROMPT}"
    return f"{opening}{_latest_updates(alert)} {_ANY_KEY}"


def reminder(alert: pb.Alert) -> str:
    """Say which alert a follow-up is about, and never repeat an address that was corrected."""
    corrected = corrected_words(alert)
    return f"The alert is now: {corrected}" if corrected else f"The alert was: {words(alert)}"


def station_text(alert: pb.Alert) -> str:
    said = words(alert)
    if alert.updates:
        news = _sentence(_said(alert.updates[-1])) if alert.ended_ms else _latest_updates(alert)
        said = f"{news} {reminder(alert)}"
    return f"{_TEST} {said}" if alert.kind == TEST else said


def _is_update(alert: pb.Alert, member: pb.Delivery, told: int) -> bool:
    """Somebody who may not have had the alert gets it as an alert, with its updates below."""
    return bool(alert.updates and (told or member.response))


def _latest_updates(alert: pb.Alert) -> str:
    """Say the newest, and as many before it as fit, since a listener may have missed those."""
    newest, *earlier = reversed(alert.updates)
    said = _sentence(_said(newest))
    for each in earlier:
        if len(more := f"{said} Earlier: {_sentence(each.text)}") > MAX_TEXT_CHARS:
            break
        said = more
    return said


def _said(update: pb.AlertUpdate) -> str:
    return f"{'Stand down' if update.stand_down else 'Update'}: {update.text}"


def _sentence(text: str) -> str:
    return text if text.endswith((".", "!", "?")) else f"{text}."
