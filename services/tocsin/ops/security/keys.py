"""Every credential comes from a town's one bus secret, so there is one thing to keep or replace."""

import hmac

import bcrypt
import nkeys

BCRYPT_BYTES = 72  # bcrypt reads no more than this.


def derived(secret: str, purpose: str) -> str:
    return _digest(secret, purpose).hex()[:48]


def seed(secret: str, kind: str) -> str:
    """A kind's private NKey. It signs the server's challenge, and never crosses the network."""
    encoded: bytes = nkeys.encode_seed(_digest(secret, f"nkey {kind}"), nkeys.PREFIX_BYTE_USER)
    return encoded.decode()


def public_key(of_seed: str) -> str:
    try:
        key: bytes = nkeys.from_seed(of_seed.encode()).public_key
    except nkeys.NkeysError:
        raise ValueError("it is not an NKey seed") from None
    return key.decode()


def hashed(token: str) -> str:
    """The fewest rounds will do, since a token is long and random."""
    return bcrypt.hashpw(token.encode()[:BCRYPT_BYTES], bcrypt.gensalt(4)).decode()


def _digest(secret: str, purpose: str) -> bytes:
    return hmac.digest(secret.encode(), purpose.encode(), "sha256")
