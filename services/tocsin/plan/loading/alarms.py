"""The plan's `[alarms]`: where major alarms go out to, and the inputs that come in."""

import logging

from tocsin.plan.keys.declaration import build
from tocsin.plan.limits import MAX_WEBHOOK_CHARS
from tocsin.plan.loading.document import Document
from tocsin.plan.model.alarms import AlarmInput, AlarmSettings
from tocsin.wording import quoted

# Apprise's warnings repeat parts of a URL, which is often its own password.
logging.getLogger("apprise").disabled = True


def notify_urls(document: Document, alarms: AlarmSettings) -> tuple[str, ...]:
    for number, url in enumerate(alarms.notify):
        if not usable_url(url):
            cause = f"address {number + 1} in notify is not an Apprise URL that can be used here"
            raise document.fault(("alarms", "notify", number), cause)
    return tuple(dict.fromkeys(alarms.notify))


def usable_url(url: object) -> bool:
    import apprise  # It is slow to load, and most plans do not need it.

    if not (isinstance(url, str) and len(url) <= MAX_WEBHOOK_CHARS and url.isprintable()):
        return False
    return bool((plugin := apprise.Apprise.instantiate(url)) and plugin.enabled)


def alarm_inputs(document: Document, alarms: AlarmSettings) -> dict[str, AlarmInput]:
    inputs: dict[str, AlarmInput] = {}
    for number, each in enumerate(alarms.inputs):
        if (name := each["id"]) in inputs:
            cause = f"two inputs have the id {quoted(name)}"
            raise document.fault(("alarms", "input", number, "id"), cause)
        inputs[name] = build(AlarmInput, each, name=each.get("name", name))
    return inputs
