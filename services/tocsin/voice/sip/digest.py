"""Digest authentication of telephones. An answer to a challenge is good once."""

import hashlib
import hmac
import re
import secrets
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

from tocsin.runtime.recent import Recent
from tocsin.voice.sip.uris import as_sip
from tocsin.wire.audio import REALM

if TYPE_CHECKING:
    from tocsin.voice.sip.stack import Digest

NONCE_SECONDS = 300
Verdict = Literal["proved", "stale", "wrong"]


def _md5(*parts: str) -> str:
    return hashlib.md5(":".join(parts).encode(), usedforsecurity=False).hexdigest()


def _place(uri: str) -> tuple[str, str]:
    """The user and the host. Telephones differ on whether a port or a parameter is repeated."""
    found = re.match(r"(?i)sips?:(?:([^@;]*)[^@]*@)?([^:;?>]*)", as_sip(uri))
    return (found[1] or "", found[2].lower()) if found else ("", uri)


class Challenges:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._key = clock, secrets.token_bytes()
        self._counts = Recent[int]()  # the last that was used with each nonce

    def header(self, host: str, stale: bool) -> str:
        """A nonce is signed and not stored, so a stranger costs no memory."""
        stamp = f"{int(self._clock()):x}.{secrets.token_hex(6)}"
        nonce = f"{stamp}.{self._sign(stamp, host)}"
        more = ", stale=true" if stale else ""
        terms = f'realm="{REALM}", nonce="{nonce}", algorithm=MD5, qop="auth"'
        return f"WWW-Authenticate: Digest {terms}{more}"

    def check(self, given: "Digest", secret: str, method: str, uri: str, host: str) -> Verdict:
        (signed_user, signed_host), (user, server) = _place(given.uri), _place(uri)
        if given.realm != REALM or signed_host != server or signed_user not in ("", user):
            return "wrong"
        if given.qop and not re.fullmatch("[0-9A-Fa-f]+", given.nc):
            return "wrong"
        counted = (given.nc, given.cnonce, given.qop) if given.qop else ()
        expected = _md5(secret, given.nonce, *counted, _md5(method, given.uri))
        if not (secret and hmac.compare_digest(expected.encode(), given.response.lower().encode())):
            return "wrong"
        stamp, _, signature = given.nonce.rpartition(".")
        if not hmac.compare_digest(self._sign(stamp, host).encode(), signature.encode()):
            return "stale"  # from before a restart, or from another address
        count = int(given.nc, 16) if given.qop else 2**32
        is_old = self._clock() - int(stamp.partition(".")[0], 16) > NONCE_SECONDS
        if is_old or count <= (self._counts.get(given.nonce) or 0):
            return "stale"
        self._counts.set(given.nonce, count)
        return "proved"

    def _sign(self, stamp: str, host: str) -> str:
        return hmac.digest(self._key, f"{stamp} {host}".encode(), "sha256").hex()[:24]
