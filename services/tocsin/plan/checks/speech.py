"""Warns that this machine cannot read alerts aloud.

It is no warning of the plan's, since a plan may be written on one machine and run on another.
"""

import shutil

from tocsin.plan.model.plan import Plan

SPEECH_PROGRAM = "espeak-ng"
NO_SPEECH = (
    f"{SPEECH_PROGRAM} is not installed on this machine, so telephones, radios and stations will "
    "hear a tone in place of an alert's text; install it, or use the container image, which has it"
)


def speech_warnings(plan: Plan) -> list[str]:
    groups = plan.alerting.groups.values()
    heard = any(plan.telephones or each.radio_group or each.stations for each in groups)
    return [NO_SPEECH] if heard and not (plan.simulate or shutil.which(SPEECH_PROGRAM)) else []
