"""The state of the site, as the Site Controller gives it to alarm management and the ACU's link."""

from collections.abc import Mapping
from dataclasses import dataclass

from tocsin.plan.model.site import Site
from tocsin.plan.model.timers import Timers


@dataclass(frozen=True)
class SiteSnapshot:
    site: Site
    timers: Timers
    # No channel can be keyed or judged in failsoft, when no GETC answers, or just after a start.
    standby: bool
    failsoft: bool
    control: int  # It is 0 if the site has no control channel.
    silent: frozenset[int]  # These channels' GETCs have failed their polls.
    alarms: Mapping[int, frozenset[str]]  # Only GETCs that report an alarm are listed.
    calls: Mapping[int, str]  # Each working channel has confirmed that it is sending this call.
