"""What the Site Controller's alarm management and unit links are told about the site."""

from collections.abc import Mapping
from dataclasses import dataclass

from tocsin.plan.model.site import Site
from tocsin.plan.model.timers import Timers


@dataclass(frozen=True)
class SiteSnapshot:
    site: Site  # the active configuration
    timers: Timers
    # In failsoft, cut off from every GETC, or just started: no channel can be keyed or judged.
    standby: bool
    failsoft: bool
    control: int  # 0 for none
    silent: frozenset[int]  # whose GETC has failed its polls and not yet recovered
    alarms: Mapping[int, frozenset[str]]  # what each GETC reports, if anything
    calls: Mapping[int, str]  # the call that each working channel is confirmed to be sending
