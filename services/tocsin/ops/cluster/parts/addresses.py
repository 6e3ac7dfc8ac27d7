"""Finds the machines' addresses from their host names, once.

Under Kubernetes a machine's address is its Service's, which never changes. The cluster's DNS may
lose half its answers for a minute when a node dies, so a takeover must not need it.
"""

import socket
import time
from collections.abc import Callable
from dataclasses import replace

from tocsin.ops.errors import OpsError, UsageError
from tocsin.plan.model.plan import Plan

GIVE_UP_SECONDS, RETRY_SECONDS = 120.0, 1.0


def with_found_addresses(plan: Plan, hosts: str, say: Callable[[str], object]) -> Plan:
    listed = [each.strip() for each in hosts.split(",")]
    if len(listed) != len(plan.machines) or not all(listed):
        raise UsageError(
            f"--machine-hosts takes {len(plan.machines)} host names, in the order of the plan's "
            "machines, with commas between"
        )
    give_up = time.monotonic() + GIVE_UP_SECONDS
    machines = tuple(
        replace(machine, address=_address(host, give_up, say))
        for machine, host in zip(plan.machines, listed, strict=True)
    )
    return replace(plan, machines=machines)


def _address(host: str, give_up: float, say: Callable[[str], object]) -> str:
    said = False
    while True:
        try:
            return socket.gethostbyname(host)
        except UnicodeError:
            raise UsageError(f"--machine-hosts takes host names, not {host[:80]!r}") from None
        except OSError as error:
            if time.monotonic() > give_up:
                raise OpsError(f"cannot find the address of {host}: {error.strerror}") from None
            if not said:
                say(f"waiting for the address of {host}: {error.strerror}")
            said = True
            time.sleep(RETRY_SECONDS)
