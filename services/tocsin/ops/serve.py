"""Runs one instance in this process."""

import asyncio
import gc
import logging
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

import uvloop

from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.instances import Instance
from tocsin.ops.security.credentials import Credentials, read_credentials
from tocsin.plan.model.plan import Plan
from tocsin.runtime.bus import BusAddress
from tocsin.runtime.recovery.successor import NewProgram, Successor
from tocsin.runtime.replication.log import DeposedError
from tocsin.runtime.shell import DEPOSED_STATUS, Settings, Shell, TwinError
from tocsin.runtime.storage.journal import FILE, DiskError, JournalError
from tocsin.runtime.telemetry.logs import JsonLog
from tocsin.wire import names

# The disk's thread needs the interpreter lock after each SQLite call, and cannot wait 5 ms for it.
SWITCH_SECONDS = 0.0002
COLLECT_AFTER = 2000, 5, 200  # These are the thresholds of Python's three generations.
MAX_JOURNAL_PATH_BYTES = 500  # SQLite takes 512, counting its own suffixes.


def check_journal_path(folder: Path) -> None:
    """Refuse a long path, or the instance would run and blame the disk for every lost commit."""
    if len(os.fsencode(os.path.realpath(folder / FILE))) > MAX_JOURNAL_PATH_BYTES:
        raise UsageError(
            f"the data folder's path is too long: with /{folder.name}/{FILE} it may have "
            f"{MAX_JOURNAL_PATH_BYTES} bytes"
        )


def check_one_machine(plan: Plan) -> None:
    if plan.machines:
        raise UsageError(
            "a plan with [[machine]] needs `tocsin up --machine`, `tocsin render compose "
            "--machine` or `tocsin render k8s --replicated`"
        )


def bus_addresses(
    primary: str | None, backup: str | None, secrets: Credentials | None = None
) -> dict[str, BusAddress]:
    """The outside buses that are given, each as one URL or a cluster's, parted by commas."""
    given = zip(names.BUSES, (primary, backup), strict=True)
    secrets = secrets or read_credentials(None)
    return {bus: _address(bus, urls, secrets) for bus, urls in given if urls is not None}


def _address(bus: str, urls: str, secrets: Credentials) -> BusAddress:
    listed = tuple(url.strip() for url in urls.split(","))
    for url in listed:
        try:
            parts = urlsplit(url)
            valid = parts.scheme in ("nats", "tls") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid:  # The URL is not repeated, since it may hold a password.
            raise UsageError(f"--{bus} must be like nats://HOST:PORT, or several with commas")
    return BusAddress(listed, os.environ.get("TOCSIN_BUS_TOKEN"), secrets.seed, secrets.authority)


def serve(
    instance: Instance,
    settings: Settings,
    watcher: Callable[[Shell], object] | None = None,
    successor: Successor | None = None,
) -> None:
    """Returns on SIGINT or SIGTERM. With no `successor`, a restart runs this program again."""

    async def run() -> None:
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        try:
            shell = Shell(instance.core, instance.context, settings, successor or NewProgram())
        except Exception:
            JsonLog(instance.name, settings.log_file).install()
            raise
        shell.log.install()
        for attach in (instance.edge, watcher):
            if attach:
                attach(shell)
        # Each try at a dead bus leaves cycles, so they are collected often. A full collection
        # stalls speech, so it is made rare and spared all that is loaded by now.
        gc.freeze()
        gc.set_threshold(*COLLECT_AFTER)
        await shell.run(stop)

    plan = instance.context.plan
    if plan.machines and instance.name not in plan.pinned and not settings.cluster:
        # With no term from the log, it would be believed in place of the run that has one.
        raise UsageError(f"the plan has machines, so only `tocsin up` may run {instance.name}")
    check_journal_path(settings.data)
    sys.setswitchinterval(SWITCH_SECONDS)
    try:
        uvloop.run(run())
    except DeposedError as error:
        logging.getLogger(__name__).warning("not starting: %s", error)
        os._exit(DEPOSED_STATUS)
    except TwinError as error:
        raise OpsError(f"{instance.name} is refused: {error}") from None
    except (JournalError, *DiskError) as error:
        if settings.log_file:  # The supervisor and `revive` send the reader there.
            logging.getLogger(__name__).error("cannot start: %s", error)
        raise OpsError(f"{instance.name} cannot start: {error}") from error
