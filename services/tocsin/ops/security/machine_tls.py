"""The certificates by which a town's machines know each other.

The authority's key is worked out from the town's bus secret, so every machine can issue its own
certificate when it starts. Nothing is stored, and a new address needs no new secrets.
"""

import ipaddress
import os
import ssl
from dataclasses import dataclass, field
from datetime import UTC, datetime

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from tocsin.ops.security import keys
from tocsin.ops.supervisor.memory_files import memory_file

AUTHORITY_NAME = "Tocsin machine authority"
P256_ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551
# A wrong clock must not cut a machine off, so the dates allow any. RFC 5280 gives the last as
# the way to say that a certificate does not expire.
VALID_FROM, VALID_UNTIL = (
    datetime(1970, 1, 1, tzinfo=UTC),
    datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC),
)


@dataclass(frozen=True)
class MachineTls:
    authority: str  # All three are PEM.
    certificate: str
    key: str = field(repr=False)

    def client_context(self) -> ssl.SSLContext:
        """It also requires that the server's certificate is for the address that was called."""
        return self._context(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))

    def server_context(self) -> ssl.SSLContext:
        return self._context(ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER))

    def _context(self, context: ssl.SSLContext) -> ssl.SSLContext:
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        context.verify_mode = ssl.CERT_REQUIRED
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        context.load_verify_locations(cadata=self.authority)
        descriptor = memory_file("tocsin")  # OpenSSL takes a key only from a file.
        try:
            os.write(descriptor, (self.certificate + self.key).encode())
            context.load_cert_chain(f"/proc/self/fd/{descriptor}")
        finally:
            os.close(descriptor)
        return context


def machine_tls(bus_secret: str, name: str, *addresses: str) -> MachineTls:
    """A new key and certificate, for a client and for a server at these addresses."""
    digits = "".join(keys.derived(bus_secret, f"machine authority {part}") for part in (1, 2))
    # A key is a number from 1 to the curve's order, and the surplus digits keep it unbiased.
    signer = ec.derive_private_key(int(digits, 16) % (P256_ORDER - 1) + 1, ec.SECP256R1())
    key = ec.generate_private_key(ec.SECP256R1())
    signs = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
    proves = x509.KeyUsage(True, False, False, False, False, False, False, False, False)
    uses = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH])
    where = [x509.IPAddress(ipaddress.ip_address(each)) for each in addresses]
    named = [x509.SubjectAlternativeName(where)] if where else []
    return MachineTls(
        _issue(signer, AUTHORITY_NAME, signer, signs),
        _issue(signer, f"machine {name}"[:64], key, proves, uses, *named),
        key.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        ).decode(),
    )


def _issue(
    signer: ec.EllipticCurvePrivateKey,
    name: str,
    owner: ec.EllipticCurvePrivateKey,
    *more: x509.ExtensionType,
) -> str:
    builder = x509.CertificateBuilder(
        x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, AUTHORITY_NAME)]),
        x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)]),
        owner.public_key(),
        x509.random_serial_number(),
        VALID_FROM,
        VALID_UNTIL,
    ).add_extension(x509.BasicConstraints(owner is signer, None), critical=True)
    for extension in (
        x509.SubjectKeyIdentifier.from_public_key(owner.public_key()),
        x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()),
        *more,
    ):
        builder = builder.add_extension(extension, isinstance(extension, x509.KeyUsage))
    return builder.sign(signer, hashes.SHA256()).public_bytes(serialization.Encoding.PEM).decode()
