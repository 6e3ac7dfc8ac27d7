"""Where `sip` listens on one of several machines."""

from contextlib import suppress
from ipaddress import IPv4Address

from tocsin.ops.cluster.layout import SIP, Layout
from tocsin.ops.data.folder import DataDir
from tocsin.ops.data.sip_port import port_in_use
from tocsin.ops.endpoints import free_udp_port
from tocsin.ops.errors import OpsError
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.telephony import SIP_PORT, Telephony
from tocsin.runtime.endpoints import SipEndpoint


def machine_sip_endpoint(plan: Telephony, machine: Machine, layout: Layout) -> SipEndpoint:
    """The port never moves aside, since it must be the same on every machine."""
    # No real telephone calls a loopback address, and several towns may share those.
    on_loopback = IPv4Address(machine.address).is_loopback
    port = plan.port or (layout.first + SIP if on_loopback else SIP_PORT)
    host = str(plan.floating.ip) if plan.floating else machine.address
    return SipEndpoint(host, port, plan.address or host, plan.rtp_ports)


def sip_warnings(plan: Telephony, sip: SipEndpoint, machine: Machine, data: DataDir) -> list[str]:
    warnings = []
    if plan.listen not in (Telephony().listen, sip.host):
        warnings.append(f"`listen` under [sip] is for one machine; here SIP listens on {sip.host}")
    if not free_udp_port(machine.address, sip.port):
        warnings.append(
            f"port {sip.port} of {machine.address} is taken, so no telephone can call while sip "
            "runs on this machine"
        )
    with suppress(OpsError):  # Only a folder from a one-machine town has a record of the port.
        if (known := port_in_use(data)) and known != sip.port:
            warnings.append(
                f"this town's telephones called port {known}, and SIP is now on {sip.port}; to "
                "keep the old one, give `port` under [sip] on every machine"
            )
    return warnings
