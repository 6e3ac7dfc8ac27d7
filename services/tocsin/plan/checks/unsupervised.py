"""Warnings of equipment in a real town that nothing can show to be working."""

from collections.abc import Iterator

from tocsin.plan.keys.errors import KeyPath
from tocsin.plan.model.addresses import is_number
from tocsin.plan.model.alerting import Siren
from tocsin.plan.model.plan import Plan
from tocsin.wording import counted, quoted

_ON_THE_TRUNK = "a number on the trunk, which cannot be asked whether it works"


def has_webhook(plan: Plan, siren: Siren) -> bool:
    acu = next((site.acu for site in plan.sites if site.id == siren.site), None)
    relay = acu.relays.get(siren.relay) if acu else None
    return bool(relay and relay.webhook)


def unsupervised(plan: Plan) -> list[tuple[KeyPath, str]]:
    return [] if plan.simulate else [*_sirens(plan), *_telephones(plan), *_equipment(plan)]


def _sirens(plan: Plan) -> Iterator[tuple[KeyPath, str]]:
    for index, siren in enumerate(plan.alerting.sirens):
        at, name = ("siren", index), f"siren {quoted(siren.name)}"
        if siren.relay and not has_webhook(plan, siren):
            yield at, f"the relay of {name} has no webhook, so nothing drives or tests it"
        if siren.relay and not siren.input:
            yield at, f"{name} has no input, so whether it sounds is unknown"


def _telephones(plan: Plan) -> Iterator[tuple[KeyPath, str]]:
    for index, station in enumerate(plan.alerting.stations):
        name = f"station {quoted(station.name)}"
        if not station.sip:
            yield ("station", index), f"{name} has no speaker, so only an open display reaches it"
        elif is_number(station.sip):
            yield ("station", index, "sip"), f"the speaker of {name} is {_ON_THE_TRUNK}"
    people = plan.alerting.fire_line.representatives if plan.alerting.fire_line else ()
    if numbers := sum(is_number(each.sip) for each in people if each.on_duty):
        whose = counted(numbers, "representative")
        yield ("fire_line", "representatives"), f"the telephone of {whose} is {_ON_THE_TRUNK}"


def _equipment(plan: Plan) -> Iterator[tuple[KeyPath, str]]:
    for index, hq in enumerate(plan.headquarters):
        if hq.printer and not hq.printer.escpos:
            cause = "a text printer reports no status, so whether it has paper is unknown"
            yield ("headquarters", index, "printer"), cause
    for index, (name, wired) in enumerate(plan.alarm_inputs.items()):
        if not wired.expect:
            cause = f"input {quoted(name)} has no expect, so nobody will know if it stops reporting"
            yield ("alarms", "input", index), cause
