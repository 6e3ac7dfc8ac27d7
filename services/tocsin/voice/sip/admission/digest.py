"""Digest authentication of telephones. An answer to a challenge is good once."""

import hashlib
import hmac
import re
import secrets
from collections.abc import Callable
from typing import Literal, NamedTuple

from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.voice.sip.syntax.message import Message, params, unquoted
from tocsin.voice.sip.syntax.uris import host_of
from tocsin.wire.audio import REALM

NONCE_SECONDS = 300
MAX_DIGESTS = 3  # Each digest in a request may be a guess at a password.
# "stale" has the right password, and "unasked" is no answer to a challenge of ours.
Verdict = Literal["proved", "stale", "wrong", "unasked"]


class Digest(NamedTuple):
    username: str
    realm: str
    nonce: str
    uri: str
    response: str
    qop: str
    nc: str
    cnonce: str
    algorithm: str


def digest_params(header: str) -> dict[str, str]:
    """Returns the parameters of a challenge, or of its answer."""
    given = params(re.sub(r"(?i)^digest\b", "", header), ",")
    return {name: unquoted(value) for name, value in given.items()}


def digests(message: Message) -> list[Digest]:
    """Returns our realm's digests, if any. Some telephones answer a 401 as if it were a 407."""
    headers = message.every("authorization") + message.every("proxy-authorization")
    given = [digest_params(each) for each in headers]
    ours = ([fields for fields in given if fields.get("realm") == REALM] or given)[-MAX_DIGESTS:]
    return [Digest(*(fields.get(name, "") for name in Digest._fields)) for fields in ours]


def _md5(*parts: str | bytes) -> str:
    joined = b":".join(each.encode() if isinstance(each, str) else each for each in parts)
    return hashlib.md5(joined, usedforsecurity=False).hexdigest()


def _expected(given: Digest, secret: str, method: str, body: bytes) -> str:
    if given.algorithm.lower() == "md5-sess":
        secret = _md5(secret, given.nonce, given.cnonce)
    signed = (_md5(body),) if given.qop.lower() == "auth-int" else ()
    counted = (given.nc, given.cnonce, given.qop) if given.qop else ()
    return _md5(secret, given.nonce, *counted, _md5(method, given.uri, *signed))


class Challenges:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._key = clock, secrets.token_bytes()
        self._counts = BoundedMap[int]()  # Each nonce has the last count that was used with it.

    def header(self, host: str, stale: bool) -> str:
        """A nonce is signed and not stored, so a stranger costs no memory."""
        stamp = f"{int(self._clock()):x}.{secrets.token_hex(6)}"
        nonce = f"{stamp}.{self._sign(stamp, host)}"
        more = ", stale=true" if stale else ""
        fields = f'realm="{REALM}", nonce="{nonce}", algorithm=MD5, qop="auth"'
        return f"WWW-Authenticate: Digest {fields}{more}"

    def check(
        self, given: Digest, secret: str, method: str, uri: str, host: str, body: bytes = b""
    ) -> Verdict:
        """The digest must have been made for the host in `uri`."""
        if not (given.nonce and given.response):
            return "unasked"
        expected = _expected(given, secret, method, body)
        is_right = hmac.compare_digest(expected.encode(), given.response.lower().encode())
        is_right &= given.realm == REALM
        stamp, _, signature = given.nonce.rpartition(".")
        if not hmac.compare_digest(self._sign(stamp, host).encode(), signature.encode()):
            # The nonce is from before a restart, or was given to another address.
            return "stale" if secret and is_right else "unasked"
        if not (secret and is_right and host_of(given.uri) == host_of(uri)):
            return "wrong"
        is_counted = given.qop and re.fullmatch("[0-9A-Fa-f]{1,8}", given.nc)
        count = int(given.nc, 16) if is_counted else 2**32
        is_old = self._clock() - int(stamp.partition(".")[0], 16) > NONCE_SECONDS
        last = self._counts.get(given.nonce)
        if is_old or (last is not None and count <= last):
            return "stale"
        self._counts.set(given.nonce, count)
        return "proved"

    def _sign(self, stamp: str, host: str) -> str:
        return hmac.digest(self._key, f"{stamp} {host}".encode(), "sha256").hex()[:24]
