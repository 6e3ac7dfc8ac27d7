"""What `tocsin up` is told about a town on several machines, and the checks on it."""

from dataclasses import dataclass
from pathlib import Path

from tocsin.ops.data.folder import SECRETS_FILE, DataDir, Secrets
from tocsin.ops.errors import UsageError
from tocsin.ops.security.folders import ROOT
from tocsin.ops.supervisor.up import UpOptions
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.plan import Plan
from tocsin.wording import quoted


@dataclass(frozen=True)
class StoreOptions:
    etcd: str | None = None  # This binary replaces the one on PATH.
    urls: str | None = None  # An outside cluster replaces the town's own.


def check_options(options: UpOptions, store: StoreOptions) -> None:
    if options.outside_buses:
        raise UsageError("several machines run their own buses; leave out --primary and --backup")
    if store.etcd is not None and store.urls is not None:
        raise UsageError("give --etcd or --store, not both: an outside store needs no etcd here")


def find_machine(plan: Plan, source: Path, name: str) -> Machine:
    if not plan.machines:
        raise UsageError(
            f"{source} has no [[machine]], so it runs on one machine; leave out --machine, or add "
            "three of them to the plan"
        )
    for machine in plan.machines:
        if machine.name == name:
            return machine
    known = ", ".join(each.name for each in plan.machines)
    raise UsageError(f"{source} has no machine named {quoted(name)}; there are {known}")


def read_secrets(folder: Path | None) -> Secrets:
    """They are never made here, since each machine would make different ones."""
    advice = "run `tocsin secrets DIR PLAN` once, and copy the whole folder to each machine"
    if folder is None:
        raise UsageError(f"--machine needs --secrets DIR: {advice}")
    root = DataDir(folder / ROOT)
    try:
        (root.path / SECRETS_FILE).stat()
        return root.secrets()
    except OSError as error:
        cause = f"cannot read {root.path / SECRETS_FILE}: {error.strerror}"
        raise UsageError(f"{cause}; {advice}") from None
