"""Writes one machine's keepalived.conf, which brings the floating address to wherever `sip` is.

keepalived decides nothing about the town. It asks its own machine's `sip`, with two checks, and
runs each only once a second.
"""

import re
from ipaddress import IPv4Interface

from tocsin.ops.errors import UsageError
from tocsin.ops.render.interfaces import interface_with
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.plan import Plan
from tocsin.voice.sip.floating import SERVING, STORING
from tocsin.wording import listed, quoted

FILE = "keepalived.conf"
HEADING = "# Written by `tocsin render keepalived`"
ADVERT_SECONDS = 0.1  # Another machine takes the address after three or four of these are missed.
# keepalived skips a check if the last is still running, so each must end within its second.
WAITING_SECONDS, ANSWER_SECONDS = 0.85, 0.5
# The checks give up root by themselves. With any other script_user, keepalived 2.2.7 ends its
# --config-test with SIGTERM.
_AS_NOBODY = "/usr/bin/setpriv --reuid=65534 --regid=65534 --clear-groups"
_INTERFACE = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,14}")

_TEMPLATE = """\
{heading} for machine {name}. Change the plan, and render it again.

global_defs {{
    router_id tocsin-{name}
    vrrp_version 3
    enable_script_security
    script_user root
    max_auto_priority -1
}}

# Without a live sip, this machine gives the address up. The check waits for one for most of its
# second, so it passes as soon as sip starts, and a quick restart does not move the address.
vrrp_script sip_is_here {{
    script "{is_here}"
    interval 1
    timeout 1
    fall 2
    init_fail
}}

# A sip that has died, is frozen or is cut off from most machines gives way to one that is not.
vrrp_script sip_is_sound {{
    script "{is_sound}"
    interval 1
    timeout 1
    weight -100
}}

vrrp_instance tocsin_sip {{
    state BACKUP
    interface {interface}
    virtual_router_id {router_id}
    priority 200
    advert_int {advert}

    # VRRP has no authentication. This check of the sender's address stops only mistakes.
    unicast_src_ip {address}
    check_unicast_src
    unicast_peer {{
{peers}
    }}

    # After two machines have both had the address, the winner must have the last word in ARP.
    higher_prio_send_advert true
    garp_master_delay 1
    garp_master_refresh 5

    virtual_ipaddress {{
        {floating} dev {interface}
    }}
    track_script {{
        sip_is_here
        sip_is_sound
    }}
}}
"""


def render(plan: Plan, name: str, interface: str = "", router_id: int | None = None) -> str:
    """By default the interface is this host's, and the router id the address's last number."""
    if not (plan.sip and (floating := plan.sip.floating)):
        raise UsageError('the plan has no floating address; give [sip] floating = "10.0.0.10/24"')
    if not (machine := next((each for each in plan.machines if each.name == name), None)):
        known = listed([each.name for each in plan.machines])
        wrong = f"the plan has no machine {quoted(name)}" if name else "give --machine"
        raise UsageError(f"{wrong}; its machines are {known}")
    if not (interface := interface or interface_with(machine.address)):
        raise UsageError(
            f"no interface of this host has {machine.address}, so give --interface: the name of "
            f"the one that has it on machine {machine.name}"
        )
    if not _INTERFACE.fullmatch(interface):
        raise UsageError(f"--interface must be a name such as eth0, not {quoted(interface)}")
    return _TEMPLATE.format(
        heading=HEADING,
        name=machine.name,
        address=machine.address,
        peers="\n".join(f"        {each.address}" for each in plan.machines if each != machine),
        floating=floating,
        interface=interface,
        router_id=router_id or floating.ip.packed[-1] or 255,
        advert=ADVERT_SECONDS,
        **_checks(machine, floating, plan.sip.floating_check_port),
    )


def _checks(machine: Machine, floating: IPv4Interface, port: int) -> dict[str, str]:
    """These avoid $, ! and #, which keepalived would read before bash does."""
    sip = f"/dev/tcp/{machine.address}/{port}"
    has_address = f"grep -qwF {floating.ip} /proc/net/fib_trie"
    is_here = f"until grep -q {SERVING} <{sip}; do sleep 0.1; done"
    # A machine with neither sip nor the address passes, so that it is ready when sip comes.
    is_sound = f"if exec 3<{sip}; then grep -q {STORING} <&3; elif {has_address}; then exit 1; fi"
    return {
        "is_here": _command(is_here, WAITING_SECONDS),
        "is_sound": _command(is_sound, ANSWER_SECONDS),
    }


def _command(script: str, seconds: float) -> str:
    return f"{_AS_NOBODY} timeout {seconds} bash -c '{script}'"
