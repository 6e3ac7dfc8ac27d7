"""The certificate by which the machines' Alertmanagers know each other.

Whoever can join their gossip can silence every alert. They have an authority of their own, since
a certificate from the machines' would also open etcd.
"""

from contextlib import suppress
from pathlib import Path

from cryptography import x509

from tocsin.ops.security import keys
from tocsin.ops.security.machine_tls import MachineTls, machine_tls
from tocsin.ops.supervisor.ports import HOST

ALERTMANAGER = "alertmanager"
SERVER_NAME = HOST  # Every member answers to this, so a new address needs no new certificate.
AUTHORITY_FILE, CERTIFICATE_FILE, KEY_FILE = FILES = "gossip-ca.pem", "gossip.pem", "gossip.key"


def gossip_files(secret: str, folder: Path) -> dict[str, str]:
    """A certificate that is there stays valid, unless the secret has been replaced."""
    tls = machine_tls(keys.derived(secret, "gossip"), ALERTMANAGER, SERVER_NAME)
    with suppress(OSError, ValueError):
        kept = MachineTls(*((folder / name).read_text() for name in FILES))
        kept.client_context()
        if _signer(kept) == _signer(tls):
            tls = kept
    # The authority is written last, so that a run which is cut short is done again.
    return {KEY_FILE: tls.key, CERTIFICATE_FILE: tls.certificate, AUTHORITY_FILE: tls.authority}


def _signer(tls: MachineTls) -> object:
    return x509.load_pem_x509_certificate(tls.authority.encode()).public_key()
