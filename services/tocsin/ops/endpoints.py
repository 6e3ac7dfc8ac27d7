"""Reads the options that say where the consoles and the SIP exchange are reached."""

import re
import socket
from contextlib import suppress
from dataclasses import replace
from ipaddress import ip_network
from pathlib import Path
from urllib.parse import urlsplit

from cryptography import x509

from tocsin.ops.errors import OpsError, UsageError
from tocsin.plan.checks.link_warnings import is_local
from tocsin.plan.model.telephony import SIP_PORT, Telephony
from tocsin.runtime.endpoints import Https, SipEndpoint, WebEndpoints

_HOST = r"[A-Za-z0-9._-]{1,253}|\[[0-9A-Fa-f:.]{2,45}\]"
_DEFAULT_PORTS = {"http": 80, "https": 443}


def read_web_endpoints(
    urls: str, proxies: str, https: str | None, certificate: Path | None, key: Path | None
) -> WebEndpoints:
    try:
        networks = tuple(ip_network(each, strict=False) for each in _parted(proxies))
    except ValueError as error:
        raise UsageError(f"--proxies takes addresses or networks: {error}") from None
    if bool(https) != bool(certificate) or (key and not certificate):
        raise UsageError("--https and --certificate go together")
    secure = _https(https, certificate, key) if https and certificate else None
    return WebEndpoints(tuple(map(_origin, _parted(urls))), networks, secure)


def paired(front: WebEndpoints, ports: list[int]) -> list[WebEndpoints]:
    """Give each console on one host its endpoints. Each takes the next port for HTTPS."""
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


def sip_endpoint(plan: Telephony, host: str, address: str = "") -> SipEndpoint:
    if address and not re.fullmatch(r"([0-9]{1,3}\.){3}[0-9]{1,3}", address):
        raise UsageError("TOCSIN_SIP_ADDRESS must be an IPv4 address")
    reached = address or plan.address or ("127.0.0.1" if host == "0.0.0.0" else host)
    return SipEndpoint(host, plan.port or SIP_PORT, reached, plan.rtp_ports)


def free_sip_endpoint(plan: Telephony, any_ports: bool) -> SipEndpoint:
    """Find a free port for a town whose telephones know none yet, preferring 5060."""
    front = sip_endpoint(plan, plan.listen)
    tries = [0] if any_ports else [front.port] if plan.port else [front.port, 0]
    for port in tries:
        if found := free_udp_port(front.host, port):
            return replace(front, port=found, rtp_ports=(0, 0) if any_ports else front.rtp_ports)
    raise OpsError(f"cannot take SIP on {front.host}:{front.port}")


def free_udp_port(host: str, port: int) -> int:
    """The port if it can be had, or for 0 one that can; otherwise 0."""
    with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as trial:
        trial.bind((host, port))
        return int(trial.getsockname()[1])
    return 0


def public_url(front: WebEndpoints) -> str:
    """The consoles' address for people elsewhere, if the options give one. HTTPS is preferred."""
    public = [url for url in front.urls if not is_local(urlsplit(url).hostname or "")]
    secure = None if public else front.https
    if secure and (secure.host in ("0.0.0.0", "::") or not is_local(secure.host)):
        hosts = (host for host in (*_certified_hosts(secure), secure.host) if not is_local(host))
        public = [f"https://{f'[{host}]' if ':' in host else host}:{secure.port}" for host in hosts]
    best = min(public, key=lambda url: not url.startswith("https:"), default="")
    return best.removesuffix(":443" if best.startswith("https:") else ":80")


def _certified_hosts(secure: Https) -> list[str]:
    with suppress(OSError, ValueError, x509.ExtensionNotFound):
        certificate = x509.load_pem_x509_certificates(secure.certificate.read_bytes())[0]
        known = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        hosts = *known.get_values_for_type(x509.DNSName), *known.get_values_for_type(x509.IPAddress)
        return [str(host) for host in hosts if re.fullmatch(_HOST, str(host))]
    return []
