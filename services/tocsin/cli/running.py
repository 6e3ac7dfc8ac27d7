"""Commands that run services: `up`, `serve` and `part`. Each imports what it needs when called."""

import os
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from tocsin.cli.options import DEFAULT_DATA, Data, Name, PlanFile, Secrets, Tls
from tocsin.ops.errors import UsageError

DEFAULT_PORT = 8520
TOKEN = re.compile(r"[A-Za-z0-9_-]{16,}")  # A page must be able to send it as a subprotocol.

_BUS = "URL of a NATS server for the {} bus; a token comes from TOCSIN_BUS_TOKEN."
PRIMARY = typer.Option(envvar="TOCSIN_PRIMARY", metavar="URL", help=_BUS.format("primary"))
BACKUP = typer.Option(envvar="TOCSIN_BACKUP", metavar="URL", help=_BUS.format("backup"))

ConsoleUrls = Annotated[
    str,
    typer.Option(
        envvar="TOCSIN_CONSOLE_URLS", metavar="URLS", help="Where browsers find the consoles."
    ),
]
Proxies = Annotated[
    str,
    typer.Option(
        envvar="TOCSIN_PROXIES",
        metavar="ADDRESSES",
        help="Those whose X-Forwarded-For is believed.",
    ),
]
Https = Annotated[
    str | None,
    typer.Option(envvar="TOCSIN_HTTPS", metavar="HOST:PORT", help="Also serve the console here."),
]
Certificate = Annotated[
    Path | None, typer.Option(envvar="TOCSIN_CERTIFICATE", metavar="PEM", help="For --https.")
]
PrivateKey = Annotated[
    Path | None,
    typer.Option(envvar="TOCSIN_PRIVATE_KEY", metavar="PEM", help="If it is in a file of its own."),
]


Store = Annotated[
    str | None, typer.Option(envvar="TOCSIN_STORE", metavar="URLS", help="An outside etcd cluster.")
]


def up(
    plan: PlanFile = None,
    data: Data = DEFAULT_DATA,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The first console's port; 0 takes free ports.")
    ] = DEFAULT_PORT,
    link: Annotated[
        bool, typer.Option("--link", help="Print the sign-in link even when not on a terminal.")
    ] = False,
    nats_server: Annotated[
        str | None,
        typer.Option(envvar="TOCSIN_NATS_SERVER", metavar="PATH", help="Another NATS binary."),
    ] = None,
    primary: Annotated[str | None, PRIMARY] = None,
    backup: Annotated[str | None, BACKUP] = None,
    tls: Tls = False,
    prometheus: Annotated[
        bool, typer.Option("--prometheus", help="Also run Prometheus, if it is installed.")
    ] = False,
    console_urls: ConsoleUrls = "",
    proxies: Proxies = "",
    https: Https = None,
    certificate: Certificate = None,
    private_key: PrivateKey = None,
    machine: Annotated[
        str | None,
        typer.Option(envvar="TOCSIN_MACHINE", metavar="NAME", help="Run this machine's share."),
    ] = None,
    secrets: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="With --machine: the folder from `tocsin secrets`."),
    ] = None,
    etcd: Annotated[
        str | None, typer.Option(envvar="TOCSIN_ETCD", metavar="PATH", help="Another etcd binary.")
    ] = None,
    store: Store = None,
    machines: Annotated[
        int | None, typer.Option(metavar="3|5", help="Try so many machines, all on this host.")
    ] = None,
) -> None:
    """Run both buses and every service, restarting any that dies or hangs."""
    from tocsin.ops.data.box_ids import load_town
    from tocsin.ops.endpoints import read_web_endpoints
    from tocsin.ops.serve import bus_addresses
    from tocsin.ops.supervisor import up as town
    from tocsin.plan.load import EXAMPLE_PLAN

    buses, show_link = bus_addresses(primary, backup), link or sys.stdout.isatty()
    front = read_web_endpoints(console_urls, proxies, https, certificate, private_key)
    options = town.UpOptions(
        data, port, nats_server, buses, show_link, tls, prometheus, front, plan
    )
    source = plan or EXAMPLE_PLAN
    if machines is not None:
        if machine is not None or secrets:
            raise UsageError("--machines makes its own machines and secrets; it takes neither")
        from tocsin.ops.cluster.loopback import up_on_loopback
        from tocsin.ops.cluster.options import StoreOptions

        up_on_loopback(source, machines, options, StoreOptions(etcd, store))
    elif machine is not None:
        from tocsin.ops.cluster.machine import up_machine
        from tocsin.ops.cluster.options import StoreOptions

        up_machine(source, machine, secrets, options, StoreOptions(etcd, store))
    else:
        loaded = load_town(source, data)
        if listed := ", ".join(each.name for each in loaded.machines):
            raise UsageError(
                f"{source} has several machines, so say which this is with --machine: {listed}. "
                f"To try them all on this host, give --machines {len(loaded.machines)}"
            )
        if secrets or store:
            raise UsageError("--secrets and --store are for a town with machines, with --machine")
        town.up(loaded, options)


def serve(
    name: Name,
    primary: Annotated[str, PRIMARY],
    backup: Annotated[str, BACKUP],
    plan: PlanFile = None,
    data: Data = DEFAULT_DATA,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="For health, metrics and a console's API.")
    ] = 0,
    secrets: Secrets = None,
    supervise: Annotated[
        bool, typer.Option("--supervise", help="Restart the instance when it dies or hangs.")
    ] = False,
    reset_port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="Where the supervisor takes Guardog's resets."),
    ] = None,
    reset: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="For Guardog: its Site Controller's --reset-port."),
    ] = None,
    console_urls: ConsoleUrls = "",
    proxies: Proxies = "",
    https: Https = None,
    certificate: Certificate = None,
    private_key: PrivateKey = None,
) -> None:
    """Run one instance against given buses. A console needs --secrets or TOCSIN_TOKEN."""
    from tocsin.ops import serve as one
    from tocsin.ops.data.box_ids import load_for_instance, store_ids
    from tocsin.ops.data.folder import DataDir
    from tocsin.ops.data.sip_port import port_in_use
    from tocsin.ops.endpoints import public_url, read_web_endpoints, sip_endpoint
    from tocsin.ops.instances import instances, no_such_instance
    from tocsin.ops.security.credentials import read_credentials
    from tocsin.ops.supervisor import container
    from tocsin.ops.supervisor import reset_port as resets
    from tocsin.plan.checks.link_warnings import link_warnings
    from tocsin.plan.load import EXAMPLE_PLAN
    from tocsin.runtime.endpoints import WebEndpoints
    from tocsin.runtime.shell import Settings

    town, shared = load_for_instance(plan or EXAMPLE_PLAN, data)
    one.check_one_machine(town)
    by_name = {instance.name: instance for instance in instances(town)}
    if name not in by_name:
        raise no_such_instance(name, by_name)
    instance, own = by_name[name], read_credentials(secrets)
    if instance.kind == "console" and not TOKEN.fullmatch(own.token):
        raise UsageError("a console needs TOCSIN_TOKEN: 16 or more letters, digits, - or _")
    if reset_port and not supervise:
        raise UsageError("--reset-port needs --supervise")
    if (reset or reset_port) and not own.reset:
        raise UsageError("only a Guardog and its Site Controller have resets, given --secrets")
    buses = one.bus_addresses(primary, backup, own)
    front = WebEndpoints()
    if instance.kind == "console":
        front = read_web_endpoints(console_urls, proxies, https, certificate, private_key)
    elif instance.kind == "alerting":  # Its members' links lead to the console.
        link = public_url(read_web_endpoints(console_urls, "", None, None, None))
        front = WebEndpoints((link,) if link else ())
        for warning in () if link else link_warnings(town.alerting):
            print(f"warning: {warning}", file=sys.stderr)
    settings = Settings(buses, data / name, host, port, api_token=own.token, front=front)
    if instance.kind == "sip" and (telephony := instance.context.plan.sip):
        listen = telephony.listen if host == "127.0.0.1" else host
        address = os.environ.get("TOCSIN_SIP_ADDRESS", "")
        telephony = replace(telephony, port=telephony.port or port_in_use(DataDir(data)))
        settings = replace(settings, sip=sip_endpoint(telephony, listen, address))
    line = resets.caller(instance, reset, own.reset) if reset else None
    # In a container, one that has no journal has only a small folder, which does not last.
    if instance.core.journaled or not supervise or (town.box_ids.needed and not shared):
        unstored = store_ids(town, None if shared else plan, data)
        for warning in (*town.box_ids.doubts, *unstored):
            print(f"warning: {warning}", file=sys.stderr)
    if supervise:
        container.supervise_one(instance, settings, line, reset_port, own.reset)
    else:
        one.serve(instance, settings, line)


def part(
    name: Name,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan with the machines.")],
    machine: Annotated[
        str, typer.Option(envvar="TOCSIN_MACHINE", metavar="NAME", help="Whose part it is.")
    ],
    machine_data: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder that the machine's parts share.")
    ],
    secrets: Annotated[
        Path,
        typer.Option(
            envvar="TOCSIN_SECRETS", metavar="DIR", help="Its own folder from `tocsin secrets`."
        ),
    ],
    data: Annotated[
        Path,
        typer.Option(envvar="TOCSIN_DATA", metavar="DIR", help="A folder for this part alone."),
    ] = DEFAULT_DATA,
    port: Annotated[int, typer.Option(help="The first of the machine's ports.")] = DEFAULT_PORT,
    machine_hosts: Annotated[
        str | None,
        typer.Option(
            metavar="NAMES",
            help="Host names that replace the machines' addresses. It then listens on all its own.",
        ),
    ] = None,
    probe_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Where its supervisor answers probes.")
    ] = None,
    store: Store = None,
    console_urls: ConsoleUrls = "",
    proxies: Proxies = "",
    https: Https = None,
    certificate: Certificate = None,
    private_key: PrivateKey = None,
) -> None:
    """Run one of a machine's processes in a container of its own, as `render` arranges."""
    from tocsin.ops.cluster.options import StoreOptions
    from tocsin.ops.cluster.parts.run import PartOptions, run_part
    from tocsin.ops.endpoints import read_web_endpoints
    from tocsin.ops.supervisor.up import UpOptions

    front = read_web_endpoints(console_urls, proxies, https, certificate, private_key)
    sip = os.environ.get("TOCSIN_SIP_ADDRESS", "")
    asked = PartOptions(name, machine, machine_data, secrets, machine_hosts, probe_port, sip)
    run_part(plan, asked, UpOptions(data, port, front=front), StoreOptions(urls=store))
