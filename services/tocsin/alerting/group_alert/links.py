"""Signs and checks members' links: one for each alert that they get, and a lasting personal one."""

import hmac
from collections.abc import Callable, Mapping, Sequence

from tocsin.runtime.core import Io
from tocsin.wire.alerting_pb2 import Delivery
from tocsin.wire.alerts import link_digest

_KEY = "link-secret"


class ResponseLinks:
    """A signed link in each notification lets one member answer one alert.

    The signature covers the member's *salt*, so a new salt ends every link that they were sent.
    """

    def __init__(self, io: Io) -> None:
        self._io = io
        # The edge supplies a secret, and a base if the plan has none.
        self.base, self.secret = io.plan.alerting.link, b""
        # This gives None for a member who has been removed, and so has no link.
        self.salt_of: Callable[[Delivery], str | None] = lambda _: ""

    def start(self, state: Mapping[str, bytes]) -> None:
        self.secret = state.get(_KEY, self.secret)
        self._io.put(_KEY, self.secret)

    def url(self, delivery: Delivery) -> str:
        return self._url("respond.html", self.token(delivery))

    def token(self, delivery: Delivery) -> str:
        signature = self._signature(delivery)
        return signature and f"{delivery.alert}.{delivery.index}.{signature}"

    def accepts(self, deliveries: Sequence[Delivery], member: int, signature: str) -> bool:
        valid = self._signature(deliveries[member]) if member < len(deliveries) else ""
        return bool(valid) and hmac.compare_digest(valid.encode(), signature.encode())

    def digest(self, delivery: Delivery) -> bytes:
        """That of a member who has been removed is the digest of no signature."""
        return link_digest(self._signature(delivery))

    def personal_token(self, nonce: str) -> str:
        return self._sign(f"personal\n{nonce}")[:32]

    def personal_url(self, nonce: str) -> str:
        return self._url("member.html", self.personal_token(nonce))

    def _url(self, page: str, token: str) -> str:
        """The token follows the #, so it is not sent to a server or kept in a proxy's log."""
        return f"{self.base.rstrip('/')}/{page}#{token}" if self.base and token else ""

    def _signature(self, delivery: Delivery) -> str:
        """With an empty salt, it is the signature that an earlier release made."""
        if (salt := self.salt_of(delivery)) is None:
            return ""
        return self._sign(f"{delivery.alert} {delivery.index} {salt}".rstrip())[:24]

    def _sign(self, text: str) -> str:
        return hmac.digest(self.secret, text.encode(), "sha256").hex()
