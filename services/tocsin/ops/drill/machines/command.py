"""`tocsin drill --machines`: checks what was asked for, and makes the town."""

import shutil
import sys
import tempfile
from collections.abc import Callable, Collection, Coroutine
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from tocsin.ops.cluster.etcd.command import find_etcd
from tocsin.ops.cluster.loopback import MACHINES
from tocsin.ops.drill.machines.drill import run_machine_drill
from tocsin.ops.drill.machines.faults import Blow, MachineFault, choose_faults
from tocsin.ops.drill.machines.town import drill_town, read_plan
from tocsin.ops.drill.namespaces import why_unavailable
from tocsin.ops.errors import UsageError
from tocsin.ops.instances import instances
from tocsin.plan.load import EXAMPLE_PLAN


@dataclass(frozen=True)
class MachineChoice:
    count: int
    plan: Path | None
    etcd: str | None
    named: Collection[str]
    random: int
    seed: int

    def prepare(
        self, stack: ExitStack, passed: Callable[[], bool]
    ) -> tuple[list[MachineFault], "partial[Coroutine[None, None, None]]"]:
        """The faults, and what runs them. The town is removed when the stack closes."""
        if self.count not in (3, 5):
            raise UsageError("--machines takes 3 or 5")
        find_etcd(self.etcd)
        plan, files = read_plan(self.plan or EXAMPLE_PLAN)
        plan = replace(plan, machines=tuple(MACHINES[: self.count]))
        moving = [each.name for each in instances(plan) if each.name not in plan.pinned]
        uncut = why_unavailable()
        known = [*(each.name for each in plan.machines), *moving]
        faults = choose_faults(self.named, self.random, self.seed, known, not uncut)
        cuts = any(fault.how is Blow.CUT for fault in faults)
        if uncut and cuts:
            raise UsageError(f"no machine can be cut off here: {uncut}")
        if uncut and not self.named:
            print(f"warning: no machine will be cut off: {uncut}", file=sys.stderr)
        folder = Path(tempfile.mkdtemp(prefix="tocsin-drill-"))
        stack.callback(_tidy, folder, passed)
        town = stack.enter_context(drill_town(files, self.count, folder, cuts, self.etcd))
        return faults, partial(run_machine_drill, town, faults)


def _tidy(folder: Path, passed: Callable[[], bool]) -> None:
    if passed():
        shutil.rmtree(folder)
    else:
        print(f"The town's data and logs are kept in {folder}", file=sys.stderr)
