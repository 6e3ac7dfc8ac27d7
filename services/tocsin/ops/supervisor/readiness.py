"""What `tocsin up` writes and says once its town is ready."""

import time

from tocsin.ops.data.folder import DataDir, Run
from tocsin.ops.supervisor.foreground import say
from tocsin.plan.model.plan import Plan
from tocsin.wording import listed

SLOW_START_SECONDS = 10.0
RUN_RETRY_SECONDS = 1.0


class RunFile:
    """`run.json` is written when it changes, as soon as the disk allows."""

    def __init__(self, data: DataDir) -> None:
        self._data = data
        self._written: Run | None = None
        self._try_at = 0.0

    def write(self, run: Run) -> None:
        if run == self._written or time.monotonic() < self._try_at:
            return
        try:
            self._data.write_run(run)
        except OSError as error:
            if not self._try_at:
                say(f"warning: could not write run.json, and will keep trying: {error}")
            self._try_at = time.monotonic() + RUN_RETRY_SECONDS
        else:
            self._written = run


def announce(plan: Plan, runs_on: str, data: DataDir, run: Run, show_link: bool) -> None:
    has = [f"{len(plan.boxes):,} boxes"] if plan.boxes or not plan.sites else []
    if plan.sites:
        has.append(f"{sum(site.channels for site in plan.sites):,} radio channels")
    say(f"{plan.name} is up: {', '.join(has)}, {runs_on}, data in {data.path}")
    if len(run.sip_servers) > 1:
        every = listed([f"sip:{each}" for each in run.sip_servers], most=5)
        say(f"Give each telephone {every}, since any of them may be the one that answers")
    elif run.sip:
        say(f"Telephones call sip:{run.sip}")
    if show_link:
        say(f"Open the console: {run.link}")
    else:
        where = run.console or run.urls[0]
        say(f"The console is at {where}; `tocsin link` prints a link that signs you in")
