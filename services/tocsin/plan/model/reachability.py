"""Whether a town can ring a person's telephone."""

from tocsin.plan.model.addresses import PHONE, is_number
from tocsin.plan.model.plan import Plan


def telephone_trouble(plan: Plan, address: str) -> str:
    """Says why a plan may not name this telephone, without repeating it."""
    if is_number(address) and not (plan.sip and plan.sip.trunk):
        return "is a number, and the plan has no [sip.trunk] to call it on"
    if address.startswith(PHONE) and address.removeprefix(PHONE) in plan.boxes:
        return "names a telephone after a box; choose another name"
    return ""


def live_telephone_trouble(plan: Plan, address: str) -> str:
    """A list's telephone gives a town its exchange, but one that is added later cannot."""
    if address and not plan.telephones:
        return "cannot be rung, as the town has no telephones; add [sip] to the plan and restart"
    return telephone_trouble(plan, address)
