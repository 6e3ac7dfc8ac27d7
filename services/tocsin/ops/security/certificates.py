"""A town's own certificate for its buses. The authority's key is thrown away once it has signed."""

import ipaddress
import json
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError
from tocsin.ops.security.servers import cluster_hosts
from tocsin.ops.supervisor.ports import HOST
from tocsin.wire import names

FORMAT = 1
FILE = "certificates.json"
LIFE = timedelta(days=3650)


@dataclass(frozen=True)
class Certificates:
    authority: str  # All three are PEM.
    server: str
    key: str = field(repr=False)
    format: int = FORMAT


def certificates(data: DataDir) -> Certificates:
    """They are made once and kept, so that running services go on trusting their buses."""
    path = data.path / FILE
    if not path.exists():
        data.write_private(FILE, json.dumps(asdict(_make())))
    try:
        kept = Certificates(**json.loads(path.read_bytes()))
        ends = x509.load_pem_x509_certificate(kept.server.encode()).not_valid_after_utc
    except (ValueError, TypeError, AttributeError):
        kept = None
    if not (kept and kept.format == FORMAT):
        raise OpsError(f"{path} is damaged or from a later Tocsin; remove it for new certificates")
    if ends < datetime.now(UTC):
        raise OpsError(f"the certificates in {path} have expired; remove it for new ones")
    return kept


def _make() -> Certificates:
    signer, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    now = datetime.now(UTC)

    def named(name: str) -> x509.Name:
        return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])

    def issue(name: str, owner: ec.EllipticCurvePrivateKey, *more: x509.ExtensionType) -> str:
        is_authority = owner is signer
        builder = x509.CertificateBuilder(
            named("Tocsin bus authority"),
            named(name),
            owner.public_key(),
            x509.random_serial_number(),
            now - timedelta(days=1),  # A host's clock may be behind.
            now + LIFE,
        ).add_extension(x509.BasicConstraints(is_authority, None), critical=True)
        for extension in (
            x509.SubjectKeyIdentifier.from_public_key(owner.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()),
            *more,
        ):
            builder = builder.add_extension(extension, isinstance(extension, x509.KeyUsage))
        signed = builder.sign(signer, hashes.SHA256())
        return signed.public_bytes(serialization.Encoding.PEM).decode()

    hosts = ["localhost", *(h for b in names.BUSES for h in (names.bus(b), *cluster_hosts(b)))]
    addresses = [*map(x509.DNSName, hosts), x509.IPAddress(ipaddress.ip_address(HOST))]
    # A cluster's servers are each other's clients.
    uses = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH])
    signs_certificates = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
    return Certificates(
        issue("Tocsin bus authority", signer, signs_certificates),
        issue("Tocsin bus", key, x509.SubjectAlternativeName(addresses), uses),
        key.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        ).decode(),
    )
