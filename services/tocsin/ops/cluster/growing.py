"""`tocsin grow`: gets from a one-machine town what its other machines need to have too."""

from pathlib import Path

from tocsin.ops.cluster.layout import Layout
from tocsin.ops.cluster.telephones import machine_sip_endpoint
from tocsin.ops.data.box_ids import load_town
from tocsin.ops.data.folder import SECRETS_FILE, DataDir, write_whole
from tocsin.ops.data.left_behind import left_behind
from tocsin.ops.data.machine_mark import marked_machine
from tocsin.ops.data.sip_port import port_in_use
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.instances import instances
from tocsin.ops.security.folders import write_secrets
from tocsin.ops.security.importing import keep_secrets, kept_secrets
from tocsin.plan.box_ids.file import beside, encode
from tocsin.plan.model.plan import Plan


def grow(source: Path, data: DataDir, secrets: Path, port: int) -> tuple[Plan, list[str]]:
    """Returns the plan and any warnings. It changes no journal, so the town may be running."""
    if not (data.path / SECRETS_FILE).is_file():
        raise UsageError(
            f"no town on one machine has run in {data.path}; name its folder with --data"
        )
    if owner := marked_machine(data):
        raise UsageError(f"{data.path} already belongs to machine {owner} of several")
    plan = load_town(source, data.path)
    if not plan.machines:
        raise UsageError(f"{source} has no [[machine]]; add three or five to the plan first")
    _check_sip_port(plan, data, port)
    services = instances(plan)
    warnings = left_behind(data, {each.name for each in services})
    ours = data.secrets()
    try:
        if kept_secrets(secrets) not in (None, ours):
            raise UsageError(f"{secrets} holds other secrets than this town's; name a new folder")
        # A machine with an empty disk has only this copy to give the boxes the same ids.
        write_whole(beside(source), encode(plan.box_ids), 0o644)
        keep_secrets(secrets, ours)
    except OSError as error:
        raise OpsError(f"cannot write {error.filename}: {error.strerror}") from None
    write_secrets(secrets, services, tls=False)
    return plan, warnings


def _check_sip_port(plan: Plan, data: DataDir, port: int) -> None:
    """Only this folder knows a port that `up` chose, and every machine must use the same."""
    layout, telephony = Layout(plan, port), plan.telephones
    if not telephony or telephony.port:
        return
    known = port_in_use(data, bool(telephony.trusted or telephony.trunk))
    if known and known != machine_sip_endpoint(telephony, plan.machines[0], layout).port:
        raise UsageError(
            f"this town's telephones call port {known}; add `port = {known}` under [sip] in the "
            "plan, so that every machine answers there"
        )
