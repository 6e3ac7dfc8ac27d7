"""The plan's `[alarms]`: where major alarms go out to, and the inputs that come in."""

import logging

from tocsin.plan.limits import MAX_WEBHOOK_CHARS
from tocsin.plan.loading.document import Document
from tocsin.plan.model.alarms import AlarmInput
from tocsin.plan.schema import AlarmsSection
from tocsin.wording import quoted

# Its warnings repeat parts of a URL, which is often its own password.
logging.getLogger("apprise").disabled = True


def notify_urls(document: Document, section: AlarmsSection) -> tuple[str, ...]:
    for number, url in enumerate(section.notify):
        if not usable_url(url):
            cause = f"address {number + 1} in notify is not an Apprise URL that can be used here"
            raise document.fault(("alarms", "notify", number), cause)
    return tuple(dict.fromkeys(section.notify))


def usable_url(url: object) -> bool:
    import apprise  # slow to load, and most plans do not need it

    if not (isinstance(url, str) and len(url) <= MAX_WEBHOOK_CHARS and url.isprintable()):
        return False
    return bool((plugin := apprise.Apprise.instantiate(url)) and plugin.enabled)


def alarm_inputs(document: Document, section: AlarmsSection) -> dict[str, AlarmInput]:
    inputs: dict[str, AlarmInput] = {}
    for number, each in enumerate(section.input):
        if each.id in inputs:
            cause = f"two inputs have the id {quoted(each.id)}"
            raise document.fault(("alarms", "input", number, "id"), cause)
        inputs[each.id] = AlarmInput(each.name or each.id, each.kind, each.major, each.expect)
    return inputs
