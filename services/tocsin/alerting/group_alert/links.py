"""Signs and checks the links by which members answer."""

import hmac
from collections.abc import Mapping

from tocsin.runtime.core import Io

_KEY = "link-secret"


class ResponseLinks:
    """A signed link in each notification lets one member answer one alert."""

    def __init__(self, io: Io) -> None:
        self._io = io
        # The edge supplies a secret, and a base if the plan has none.
        self.base, self.secret = io.plan.alerting.link, b""

    def start(self, state: Mapping[str, bytes]) -> None:
        self.secret = state.get(_KEY, self.secret)
        self._io.put(_KEY, self.secret)

    def link(self, alert: str, member: int) -> str:
        """The token follows the #, so it is not sent to a server or kept in a proxy's log."""
        token = f"{alert}.{member}.{self._sign(alert, member)}"
        return f"{self.base.rstrip('/')}/respond.html#{token}" if self.base else ""

    def check(self, alert: str, member: int, signature: str) -> bool:
        return hmac.compare_digest(self._sign(alert, member).encode(), signature.encode())

    def _sign(self, alert: str, member: int) -> str:
        return hmac.digest(self.secret, f"{alert} {member}".encode(), "sha256").hex()[:24]
