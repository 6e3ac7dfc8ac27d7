"""Reading the options that say how people reach the consoles, and telephones the exchange."""

import re
import socket
from dataclasses import replace
from ipaddress import ip_network
from pathlib import Path

from tocsin.ops.errors import OpsError, UsageError
from tocsin.plan.telephony import SIP_PORT, Telephony
from tocsin.runtime.front import Front, Https, SipFront

_HOST = r"[A-Za-z0-9._-]{1,253}|\[[0-9A-Fa-f:.]{2,45}\]"
_DEFAULT_PORTS = {"http": 80, "https": 443}


def read_front(
    urls: str, proxies: str, https: str | None, certificate: Path | None, key: Path | None
) -> Front:
    try:
        networks = tuple(ip_network(each, strict=False) for each in _parted(proxies))
    except ValueError as error:
        raise UsageError(f"--proxies takes addresses or networks: {error}") from None
    if bool(https) != bool(certificate) or (key and not certificate):
        raise UsageError("--https and --certificate go together")
    secure = _https(https, certificate, key) if https and certificate else None
    return Front(tuple(map(_origin, _parted(urls))), networks, secure)


def paired(front: Front, ports: list[int]) -> list[Front]:
    """For consoles on one host, at these plain ports. Each takes the next port for HTTPS."""
    secure = front.https
    listeners = [secure and replace(secure, port=secure.port + n) for n in range(len(ports))]
    urls = [f"http://:{port}" for port in ports]
    urls += [f"https://:{each.port}" for each in listeners if each]
    return [replace(front, urls=(*front.urls, *urls), https=each) for each in listeners]


def _parted(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _origin(url: str) -> str:
    found = re.fullmatch(rf"(https?)://({_HOST})?(?::([0-9]{{1,5}}))?/?", url)
    if not found or not (found[2] or found[3]):
        raise UsageError("--console-urls takes addresses like https://HOST:PORT, with no path")
    port = int(found[3] or _DEFAULT_PORTS[found[1]])
    return f"{found[1]}://{(found[2] or '').lower()}:{port}"


def _https(address: str, certificate: Path, key: Path | None) -> Https:
    found = re.fullmatch(rf"({_HOST}):([0-9]{{1,5}})", address)
    if not found or not 0 < int(found[2]) < 65_535:
        raise UsageError("--https must be like 0.0.0.0:8443")
    https = Https(found[1].strip("[]"), int(found[2]), certificate, key)
    try:
        https.context()
    except OSError as error:
        cause = (
            error.strerror if error.errno in (2, 13, 21) else "it must be PEM, with its open key"
        )
        raise UsageError(f"cannot serve HTTPS with {https.files}: {cause}") from None
    return https


def sip_front(plan: Telephony, host: str, address: str = "") -> SipFront:
    if address and not re.fullmatch(r"([0-9]{1,3}\.){3}[0-9]{1,3}", address):
        raise UsageError("TOCSIN_SIP_ADDRESS must be an IPv4 address")
    reached = address or plan.address or ("127.0.0.1" if host == "0.0.0.0" else host)
    return SipFront(host, plan.port or SIP_PORT, reached, plan.rtp_ports)


def free_sip_front(plan: Telephony, any_ports: bool) -> SipFront:
    """On this host. A port that the plan names must be free; 5060 is only preferred."""
    front = sip_front(plan, plan.listen)
    tries = [0] if any_ports else [front.port] if plan.port else [front.port, 0]
    for port in tries:
        with socket.socket(type=socket.SOCK_DGRAM) as trial:
            try:
                trial.bind((front.host, port))
            except OSError as error:
                cause = error.strerror
            else:
                rtp = (0, 0) if any_ports else front.rtp_ports
                return replace(front, port=trial.getsockname()[1], rtp_ports=rtp)
    raise OpsError(f"cannot take SIP on {front.host}:{front.port}: {cause}")
